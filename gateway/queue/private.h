/* What the parts of the queues share. */
#pragma once

#include "queue/queues.h"

struct queues {
    struct config *config;
    struct media_engine *engine;
    struct media_addresses addresses;
    struct list tickets; /* the oldest call first */
    struct list seats;
    struct console_map *map; /* NULL until it is asked for */

    uint64_t version;
    json_t *calls; /* these two as of `version`, or NULL */
    json_t *call_takers;
    struct list polls; /* of commands */
    struct tmr announcement;
    struct tmr watch;
};

/* A browser that is logged in and has not been lost. */
struct seat {
    struct le le;
    struct session session;
    uint64_t asked_ms;
    struct queue_ticket *ticket;
};

struct queue_ticket {
    struct le le;
    struct queues *queues;
    const struct queue_handlers *handlers;
    void *arg;

    char call_id[JOURNAL_CALL_ID_SIZE];
    char *class;
    char *destination;
    int64_t since_unix_ms;
    bool has_audio;
    bool has_video;
    struct video_format video;
    char reserved_for[CALL_TAKER_NAME_SIZE];
    uint64_t typed_ms; /* 0 unless the caller is typing */
    bool caller_is_away;
    bool knows_unstaffed;

    struct seat *seat; /* NULL while it waits */
    bool is_taken;
    struct negotiation *offered; /* and not yet answered */
    struct negotiation *media;
    uint64_t step_ms; /* of the latest offer or answer */
};

/* queues.c. Has the polls answered, and staffing reviewed, once the present work is done. */
void queues_note_change(struct queues *queues);

/* Whether the call is reserved for someone who is there. */
bool queues_hold_reservation(const struct queues *queues, const struct queue_ticket *ticket);

/* ticket.c. Carries out a claim, an answer, a release or a typing notice. */
void ticket_take_command(struct queues *queues, struct seat *seat, struct command *command);

/* The ticket may be freed by this. */
void ticket_return(struct queue_ticket *ticket, const char *why);

/* When the call taker's media was last heard, or 0. */
uint64_t ticket_heard_ms(const struct queue_ticket *ticket);

/* state.c. What a poll is answered with. */
json_t *queues_state_for(struct queues *queues, const struct seat *seat);
