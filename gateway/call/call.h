/* One emergency call: the caller's leg, the destination's leg, and what we have learnt. Private to this
 * folder. */
#pragma once

#include "call/recent.h"
#include "call/switchboard.h"
#include "call/whereabouts.h"
#include "ecall/msd.h"
#include "esrp/history_info.h"
#include "esrp/identifiers.h"
#include "esrp/proxy.h"
#include "inband/psap_modem.h"
#include "lis/locator.h"
#include "policy/policy.h"
#include "queue/queues.h"
#include "registry/registry.h"

struct switchboard {
    struct config *config; /* a reload replaces it */
    struct router *router;
    struct policy *policy;
    struct locator *locator;
    struct journal *journal;
    struct gateway_status *status;
    struct agent *agent;
    struct proxy *proxy;
    struct queues *queues;
    struct command_desk desk;
    struct recent_calls *recent;
    struct registry *registry;
    struct list calls;
    bool closed;
    uint64_t refusal_logged_ms;
};

/* The search for someone to take the call. */
struct hunt {
    struct leg *leg;                       /* to the destination of a bridged call */
    struct proxy_call *proxied;            /* or the call is forwarded, and has no legs */
    struct queue_ticket *ticket;           /* or it is in the console */
    char call_taker[CALL_TAKER_NAME_SIZE]; /* who took that ticket last */
    bool begun;
    uint64_t deadline_ms; /* of the round's look-ups */
    struct route_search *search;
    struct itinerary *itinerary;
    struct route *route;
    struct history_info *history; /* NULL in a callback */
    char *msd_request_id;         /* the Content-ID of an ng112 destination's open request for an MSD */
    char *reserved_for;           /* the call taker who has asked for this callback, or NULL */
    bool only_for_reserver;       /* all have paused, so the console is open to this round for them alone */
    enum destination_kind first_kind;
    char *first_choice; /* a URI to try before the default in place of routing, or NULL */
    char *reported_uri; /* of the latest call.routed */
    int send_error;     /* of the present try */
    struct tmr response_timer;
    struct tmr timer; /* ringing, or the pause between rounds */
    bool held;        /* a whole round has failed */
    bool taken;       /* a call taker has the call */
};

enum msd_transport {
    MSD_BY_NOTHING,
    MSD_BY_SIP,
    MSD_INBAND,
};

/* Our dealings with the vehicle's data. */
struct vehicle {
    struct psap_modem *modem;  /* once it has been needed */
    enum msd_transport proven; /* how the latest good MSD came */
    bool info_refused;         /* so further requests go in-band */
    struct list pending_acks;
    uint8_t latest[MSD_MAX_SIZE]; /* the last good MSD, for an ng112 destination */
    size_t latest_size;
    char vin[MSD_VIN_LENGTH + 1]; /* that the registry was asked about */

    enum msd_transport awaited; /* one transfer is open at a time */
    bool owes_info;             /* an MSD in an INFO answers us, however late */
    struct list waiting_commands;
    struct tmr deadline;
    struct tmr repeat;
    bool clearing_down;
};

struct call {
    struct le le;
    struct switchboard *board;
    struct journal_call *record;
    const char *id;
    uint64_t started_ms;

    struct sip_msg *invite; /* NULL in a callback, like the next three */
    struct held_invite *held;
    struct body *body;
    struct identifiers *identifiers;
    struct classification kind;
    const char *class;      /* a constant; call_class() has the last word */
    struct web_caller *web; /* NULL unless it comes from a browser, like `chat` */
    struct chat *chat;
    struct caller_identity *caller;
    struct leg *caller_leg; /* only once it is clear that the call is bridged */
    bool caller_on_line;    /* answered, by us or in a callback by them: to be held, and never refused */
    bool dispatched;  /* it has gone to a call taker or to the test echo, and no longer waits for an MSD */
    bool answered;    /* as call.answered has told */
    bool has_moved;   /* a later request has brought another location than the INVITE's */
    struct tmr timer; /* the end of a test call, of a callback's ringing, or of a clear-down */

    struct call_facts facts;
    struct trace *trace; /* of the hunt's present round, or of its first */
    struct whereabouts whereabouts;
    struct hunt hunt;
    struct vehicle vehicle;
};

/* call.c. call_end() frees the call, and call_dispatch() may. */
int call_alloc(struct call **callp, struct switchboard *board);
struct call *call_find(const struct switchboard *board, const struct pl *id);
void call_dispatch(struct call *call);
void call_connect(struct call *call);
void call_join_media(struct call *call);
void call_reclassify(struct call *call, const struct vehicle_hint *hint);
void call_set_filler(struct media_stream *stream, enum media_filler filler);
void call_end(struct call *call, const char *reason);

const char *call_class(const struct call *call);
const char *call_class_of_offer(const struct call *call);
bool call_is_echoed(const struct call *call);
void call_read_location(struct call *call, const struct sip_msg *request, const struct body *body);

/* For the caller's leg, whichever side placed it. */
void call_on_caller_update(const struct sip_msg *request, const struct body *body, void *arg);
void call_on_caller_info(const struct sip_msg *request, const struct body *body, void *arg);
void call_on_caller_end(enum leg_end why, uint16_t status, void *arg);

/* intake.c */
void intake_call(struct switchboard *board, const struct sip_msg *invite);

/* For an INVITE that has come through the web's door, whose user agent `agent` is. */
void intake_web_call(struct switchboard *board, struct agent *agent, const struct sip_msg *invite);

/* web_caller.c: the WebSocket has closed whose messages came from `flow`. */
void web_caller_lose_flow(struct switchboard *board, const struct sa *flow);

/* console.c */
int console_offer(struct call *call, const struct route *route);

/* Gives the caller a leg. After a failure the call can still be forwarded, or else given to intake_refuse().
 */
int intake_accept(struct call *call, bool takes_video);
const char *intake_obstacle(int err);
void intake_refuse(struct call *call, int err);

/* Follows intake_accept(). Returns false if no call taker is to be rung now. */
bool intake_bridge(struct call *call);

/* Takes an unanswered caller's leg away again, so that the call can be forwarded. */
void intake_unbridge(struct call *call);

/* forward.c */
int forward_send(struct call *call, const struct route *route);

/* callback.c. The first returns false, having sent nothing, for a number that may not be called. */
bool callback_from_phone_system(struct switchboard *board, const struct sip_msg *invite);
void callback_by_command(struct switchboard *board, struct command *command);

/* commands.c: the desk's `take`. */
void commands_take(struct command *command, void *arg);

/* hunt.c. hunt_start() may free the call. */
void hunt_start(struct call *call);
void hunt_stop(struct hunt *hunt);
void hunt_give_up(struct call *call, struct setback setback); /* may free the call */

/* attempt.c. attempt_start() and attempt_fail() may free the call. */
void attempt_start(struct call *call, struct route *route);
void attempt_await_answer(struct call *call);
void attempt_note_response(struct call *call);
void attempt_note_answer(struct call *call);
void attempt_fail(struct call *call, int err, uint16_t status);
void attempt_on_info(const struct sip_msg *request, const struct body *body, void *arg);
struct media_stream *hunt_stream(const struct hunt *hunt);

/* dtmf.c */
void dtmf_relay_info(const struct body *body, struct media_stream *to);

/* events.c. Each takes over the JSON that it is given. */
void event_started(struct call *call, const char *linked_call_id, json_t *warnings);
void event_reclassified(struct call *call);
void event_routed(struct call *call, const struct route *route);
void event_held(struct call *call, const char *why);
void event_answered(struct call *call, const char *by, const char *uri, const char *call_taker);
void event_ended(struct call *call, const char *reason);
void event_location(struct call *call, json_t *update);
