/* What the parts of a call's whereabouts share. */
#pragma once

#include "call/call.h"

/* The `source` of an event. */
#define SOURCE_VALUE       "pidf-lo"
#define SOURCE_REFERENCE   "reference"
#define SOURCE_QUERY       "held"
#define SOURCE_PUBLICATION "publish"
#define SOURCE_BROWSER     "browser"

/* docs/location-servers.md lists these. */
enum {
    INQUIRY_MAX_REFERENCES = 8,
    INQUIRY_MAX_WAITING_COMMANDS = 16,
};

/* A call's dealings with location servers. Its look-ups keep it alive after the call. */
struct inquiry {
    struct call *call; /* NULL once it has ended */
    struct journal_call *record;
    struct list look_ups;
    char *references[INQUIRY_MAX_REFERENCES];
    size_t reference_count;
    bool number_asked;
    struct tmr hedge; /* until the number is asked for although references are still being fetched */

    char *given_uri; /* a server's URI for the caller, for the next hop */
    int64_t given_uri_expires_unix_ms;

    void (*settledh)(struct call *call); /* while routing waits */
    struct tmr patience;

    bool cad_asked; /* and has had no outcome yet */
    struct list waiting_commands;
};

/* whereabouts.c */
int location_worth(const struct location *location);
bool whereabouts_are_known(const struct whereabouts *whereabouts); /* well enough to route by */
json_t *whereabouts_update(const struct location *location, const char *source);

/* Takes a location of the network's. Returns false if `update` is what `source`, a constant, gave last. */
bool whereabouts_adopt(struct call *call, struct location *location, const char *source,
                       const json_t *update);

/* inquiry.c */
int inquiry_fetch(struct call *call, const struct pl *uri, struct problem *why_not);
void inquiry_open(struct call *call);
void inquiry_close(struct inquiry *inquiry);

/* Fetches the references again and asks about the number. Returns NULL, or why there is no one to ask. */
const char *inquiry_ask_again(struct call *call);

/* A step of the call's trace. `look_up` may be NULL for one that was never made. */
void inquiry_trace(const struct call *call, const struct look_up *look_up, bool is_reference,
                   const char *result, const char *cause);

/* wait.c. `inquiry` may be NULL. */
uint32_t inquiry_patience_ms(const struct config *config);
bool inquiry_is_awaited(const struct inquiry *inquiry);
void inquiry_review_wait(struct inquiry *inquiry);

/* request.c: the outcome of the CAD's request. */
void request_succeed(struct inquiry *inquiry, const json_t *update);
void request_fail(struct inquiry *inquiry, const char *reason, const char *detail);
void request_abandon(struct inquiry *inquiry);

/* sharing.c */
void sharing_open(struct call *call);
void sharing_offer(struct call *call, struct location *location, int worth, const char *source);
