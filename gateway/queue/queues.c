#include "queue/queues.h"

#include <errno.h>

int queues_alloc(struct queues **queuesp, struct config *config, struct media_engine *engine,
                 const struct media_addresses *addresses)
{
    (void)config;
    (void)engine;
    (void)addresses;
    *queuesp = NULL;
    return 0;
}

void queues_reconfigure(struct queues *queues, struct config *config)
{
    (void)queues;
    (void)config;
}

void queues_take_command(struct queues *queues, struct command *command)
{
    (void)queues;
    command_fail(command, 501, "pending", "Not available in this version.");
}

bool queues_are_staffed(const struct queues *queues)
{
    return queues != NULL;
}

int queues_enter(struct queue_ticket **ticketp, struct queues *queues, const struct queue_entry *entry,
                 const struct queue_handlers *handlers, void *arg)
{
    (void)ticketp;
    (void)queues;
    (void)entry;
    (void)handlers;
    (void)arg;
    return ENOSYS;
}

struct media_stream *queue_ticket_stream(const struct queue_ticket *ticket)
{
    (void)ticket;
    return NULL;
}

void queue_ticket_note_typing(struct queue_ticket *ticket)
{
    (void)ticket;
}

void queue_ticket_set_caller_away(struct queue_ticket *ticket, bool away)
{
    (void)ticket;
    (void)away;
}
