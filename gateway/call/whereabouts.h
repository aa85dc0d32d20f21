/* Where a call's caller is. Private to this folder. */
#pragma once

#include "api/command.h"
#include "esrp/body.h"
#include "routing/route.h"

struct call;

/* The network's position and the vehicle's are kept apart: neither replaces the other. */
struct whereabouts {
    struct location *network;
    const char *network_source;
    struct location *vehicle;
    bool vehicle_trusted;

    json_t *reported;        /* for each of the network's sources, its latest update */
    struct inquiry *inquiry; /* once there is a location server to ask */
    unsigned refusal_count;  /* of references that were not fetched */
    struct sharing *sharing;
};

enum {
    WHEREABOUTS_MAX_PLACES = 2,
};
json_t *whereabouts_read_message(struct call *call, const struct sip_msg *message, const struct body *body,
                                 json_t *warnings);
json_t *whereabouts_read_position(struct call *call, double latitude, double longitude, bool trusted);
json_t *whereabouts_read_fix(struct call *call, const struct location_fix *fix);
size_t whereabouts_places(const struct whereabouts *whereabouts,
                          struct route_place places[WHEREABOUTS_MAX_PLACES]);
void whereabouts_forget(struct whereabouts *whereabouts);

/* For a new call, once its INVITE has been read and reported: asks location servers for what it lacks. */
void whereabouts_open(struct call *call);

/*
 * Returns false if routing has nothing to wait for. Otherwise calls `settledh` once, early enough before
 * `deadline_ms` (a clock_monotonic_ms()) to leave LoST its time, unless whereabouts_stop_waiting() comes
 * first.
 */
bool whereabouts_await(struct call *call, uint64_t deadline_ms, void (*settledh)(struct call *call));
void whereabouts_stop_waiting(struct whereabouts *whereabouts);

/*
 * The Geolocation lines that an ng112 hop gets after those that came with the call: the URI at our LIS, or
 * one that another LIS gave us. It may print nothing. `arg` is a struct call.
 */
int whereabouts_print_references(struct re_printf *printer, void *arg);

/* Concludes a COMMAND_LOCATE, sooner or later. */
void whereabouts_take_command(struct call *call, struct command *command);
