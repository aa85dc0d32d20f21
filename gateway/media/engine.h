/* The media thread. */
#pragma once

#include <pthread.h>
#include <semaphore.h>

#include "base/mailbox.h"
#include "media/media.h"
#include "media/opus/budget.h"
#include "media/rtp/ports.h"

struct media_engine {
    pthread_t thread;
    bool running;
    sem_t started;
    int start_error;
    struct letter stop;
    struct port_pool ports;

    struct conversion_budget budget; /* the media thread's own */

    /* The media thread makes and frees these two. */
    struct mailbox *mailbox;
    struct hash *directory;
};
