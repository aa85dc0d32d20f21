/* A command for a call, on its way from the API's thread to the SIP thread, and its outcome on the way back.
 */
#pragma once

#include <pthread.h>

#include "base/mailbox.h"
#include "console/session.h"
#include "journal/journal.h"

enum {
    MESSAGE_MAX_SIZE = 4096, /* of a line of chat, in bytes */
};

enum command_kind {
    COMMAND_REQUEST_MSD,
    COMMAND_CALL_BACK,
    COMMAND_HANG_UP,
    COMMAND_LOCATE,
    COMMAND_SEND_MESSAGE,
    COMMAND_DESTINATIONS, /* concerns no call */
    COMMAND_CONSOLE,
};

struct command_outcome {
    unsigned status;   /* of HTTP. 404 says only that the SIP thread does not know the call. */
    const char *cause; /* of a failure; a constant */
    char detail[256];
    json_t *body; /* of a success */
};

/* What a COMMAND_DESTINATIONS asks for. The command owns both values, and the API leaves them alone. */
struct destinations_request {
    enum {
        DESTINATIONS_SHOW,
        DESTINATIONS_OVERRIDE,
        DESTINATIONS_RESTORE,
    } action;
    json_t *name; /* an id or a URI; NULL to show all */
    json_t *override;
};

/* What a COMMAND_CONSOLE asks for. An answer's SDP is the command's `text`. */
struct console_request {
    enum console_action {
        CONSOLE_POLL,
        CONSOLE_PAUSE, /* or go on, as the session says */
        CONSOLE_LEAVE,
        CONSOLE_CLAIM,
        CONSOLE_ANSWER,
        CONSOLE_RELEASE,
        CONSOLE_TYPE,
        CONSOLE_MAP,
    } action;
    struct session session;
    uint64_t version;  /* of the state that a poll has already */
    struct sa browser; /* where the request came from */
    struct sa listener;
    uint64_t held_since_ms; /* for the SIP thread */
};

/* Each thread gives it up once: the API with command_release(), the SIP thread by concluding it. */
struct command {
    enum command_kind kind;
    char call_id[JOURNAL_CALL_ID_SIZE];
    bool waits; /* for the MSD or the location, and not just for the request to leave */
    char call_taker[CALL_TAKER_NAME_SIZE]; /* who sent it from the console; empty for the CAD */
    bool unconfirmed;                      /* a callback may dial a number that the caller merely typed */
    json_t *text; /* of a message: a string that is not empty. The command owns it. */
    struct destinations_request destinations;
    struct console_request console;
    struct le le; /* for the SIP thread, while it waits */

    struct letter letter;
    const struct command_desk *desk;
    pthread_mutex_t lock;
    bool concluded;
    struct command_outcome outcome;
    void (*wake)(void *arg); /* NULL once the API has given it up */
    void *wake_arg;
};

/* Where the SIP thread takes commands. */
struct command_desk {
    struct mailbox *mailbox;
    void (*take)(struct command *command, void *arg);
    void *arg;
};

/* For the API. `wanted` has the kind, the call, `waits`, and whom to wake at the end. NULL without memory. */
struct command *command_send(const struct command_desk *desk, const struct command *wanted);

/* NULL until it is concluded. */
struct command_outcome *command_outcome(struct command *command);
void command_release(struct command *command);

/* For the SIP thread. The first takes over `body`. */
void command_succeed(struct command *command, unsigned status, json_t *body);
void command_fail(struct command *command, unsigned status, const char *cause, const char *detail);
