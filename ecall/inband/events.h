/* The few events that wait for a procedure's owner. */
#pragma once

#include <stddef.h>
#include <string.h>

/* The owner empties it after each step, and no step makes as many. 0 stands for no event. */
struct event_queue {
    int events[8];
    size_t count;
};

static inline void event_queue_add(struct event_queue *queue, int event)
{
    if (event != 0 && queue->count < sizeof(queue->events) / sizeof(queue->events[0]))
        queue->events[queue->count++] = event;
}

static inline int event_queue_take(struct event_queue *queue)
{
    if (queue->count == 0)
        return 0;

    const int event = queue->events[0];
    memmove(queue->events, queue->events + 1, --queue->count * sizeof(event));
    return event;
}
