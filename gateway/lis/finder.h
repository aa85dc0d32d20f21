/* All look-ups at location servers: which may be made, and how many. They outlast the calls that began them.
 */
#pragma once

#include "config/config.h"
#include "ecrf/held_client.h"
#include "lis/silence.h"

/* docs/location-servers.md lists these. */
enum {
    FINDER_MAX_LOOK_UPS = 512,
    FINDER_MAX_LOOK_UPS_OF_SERVER = 128,
    FINDER_MAX_LOOK_UPS_OF_SILENT_SERVER = 32,
};

struct finder {
    struct silence_watch silence;
    struct list look_ups;
};

struct look_up;

/* The look-up is freed afterwards, and has already left its asker's list. */
typedef void(look_up_done_h)(const struct look_up *look_up, const struct held_outcome *outcome, void *arg);

struct look_up {
    struct le of_asker; /* for the asker's use */
    char server[ORIGIN_TEXT_SIZE];
    char *url;
    bool is_reference;
    bool for_routing;
    bool awaited; /* it is for routing, and its server is not known to be silent */
    uint64_t started_us;

    struct le of_finder;
    struct finder *finder;
    struct held_query *query;
    look_up_done_h *doneh;
    void *arg;
};

/* Whether a caller may have us fetch `url`. `why_not` quotes no more of it than the host. */
bool finder_may_fetch(const struct location_config *config, const char *url, struct problem *why_not);

/* `arg` gets a reference until the end. EBUSY past a limit. */
int finder_start(struct look_up **look_upp, struct finder *finder, const struct held_question *question,
                 look_up_done_h *doneh, void *arg);

/* Routing has had to go on without it. */
void finder_give_up_waiting(struct look_up *look_up);

/* Drops all look-ups without a word. */
void finder_stop(struct finder *finder);
