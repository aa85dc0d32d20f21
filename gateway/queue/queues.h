/* The built-in queues and the call takers who answer them in the console. For the SIP thread. */
#pragma once

#include "api/command.h"
#include "sdp/negotiation.h"

struct queues;

/* A call's place: it waits, or exactly one call taker has it. mem_deref() takes it out. */
struct queue_ticket;

/* The ticket takes its own copy. */
struct queue_entry {
    const char *call_id;
    const char *class;       /* as in events, which is also its queue */
    const char *destination; /* the route's name */
    int64_t since_unix_ms;   /* the call's start */
    bool has_audio;
    const struct video_format *video; /* or NULL */
    const char *reserved_for;         /* a callback is for the call taker who asked for it; or NULL */
};

/* None is called from inside a queue_ function, or after the ticket is freed. Each may free it. */
struct queue_handlers {
    /* With media, once the browser has answered our offer. */
    void (*taken)(const char *call_taker, void *arg);

    /* The call taker's browser is lost, or they have put the call back. It waits again, in its old place. */
    void (*returned)(const char *why, void *arg);

    void (*typing)(void *arg);

    /* The last call taker has left while the call waits. */
    void (*unstaffed)(void *arg);
};

/* `addresses` are where a call taker's media is bound. It keeps references to `config` and `engine`. */
int queues_alloc(struct queues **queuesp, struct config *config, struct media_engine *engine,
                 const struct media_addresses *addresses);
void queues_reconfigure(struct queues *queues, struct config *config);

/* Concludes a COMMAND_CONSOLE, sooner or later. */
void queues_take_command(struct queues *queues, struct command *command);

/* Whether any call taker is logged in and takes calls, busy or not. */
bool queues_are_staffed(const struct queues *queues);

/* Whether this one is logged in, paused or not. */
bool queues_have_call_taker(const struct queues *queues, const char *name);

int queues_enter(struct queue_ticket **ticketp, struct queues *queues, const struct queue_entry *entry,
                 const struct queue_handlers *handlers, void *arg);

/* The call taker's media. NULL while the call waits, for a call without audio and video, and for no ticket.
 */
struct media_stream *queue_ticket_stream(const struct queue_ticket *ticket);

/* What the console shows of the caller beside the journal's events. `ticket` may be NULL. */
void queue_ticket_note_typing(struct queue_ticket *ticket);
void queue_ticket_set_caller_away(struct queue_ticket *ticket, bool away);
