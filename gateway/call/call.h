/* One emergency call: the caller's leg, the destination's leg, and what we have learnt. Private to this
 * folder. */
#pragma once

#include "call/switchboard.h"
#include "esrp/classify.h"
#include "leg/leg.h"

struct switchboard {
    const struct config *config;
    struct router *router;
    struct journal *journal;
    struct gateway_status *status;
    struct agent *agent;
    struct list calls;
    bool closed;
    uint64_t refusal_logged_ms;
};

/* The network's position and the vehicle's are kept apart: neither replaces the other. */
struct whereabouts {
    struct location *network;
    json_t *network_update; /* as last reported */
    struct location *vehicle;
    bool vehicle_trusted;
};

/* The search for someone to take the call. */
struct hunt {
    struct leg *leg;
    struct route *route;
    bool is_last_resort; /* nothing comes after `route` in this round */
    char *reported_uri;  /* of the latest call.routed */
    struct tmr response_timer;
    struct tmr timer; /* ringing, or the pause between rounds */
    bool held;        /* a whole round has failed */
};

struct call {
    struct le le;
    struct switchboard *board;
    struct journal_call *record;
    const char *id;
    uint64_t started_ms;

    struct classification kind;
    struct caller_identity *caller;
    struct leg *caller_leg;
    struct whereabouts whereabouts;
    struct hunt hunt;
    struct list pending_acks;
    struct tmr test_timer;
    bool answered; /* as call.answered has told */
};

/* call.c. Both may free the call. */
void call_start(struct switchboard *board, const struct sip_msg *invite);
void call_end(struct call *call, const char *reason);

/* hunt.c. It may free the call. */
void hunt_start(struct call *call);
void hunt_stop(struct hunt *hunt);

/* whereabouts.c */
enum {
    WHEREABOUTS_MAX_PLACES = 2,
};
json_t *whereabouts_read_message(struct call *call, const struct sip_msg *message, const struct body *body,
                                 json_t *warnings);
json_t *whereabouts_read_position(struct call *call, double latitude, double longitude, bool trusted);
size_t whereabouts_places(const struct whereabouts *whereabouts,
                          struct route_place places[WHEREABOUTS_MAX_PLACES]);
void whereabouts_forget(struct whereabouts *whereabouts);

/* dtmf.c */
void dtmf_relay_info(const struct body *body, struct leg *to);

/* events.c. Each takes over the JSON that it is given. */
void event_started(struct call *call, const struct sip_msg *invite, json_t *warnings);
void event_routed(struct call *call, const struct route *route);
void event_held(struct call *call, const char *why);
void event_answered(struct call *call, const struct route *route);
void event_ended(struct call *call, const char *reason);
void event_location(struct call *call, json_t *update);
