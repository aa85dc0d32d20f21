/* The targets of one request, given out one by one. A hop's names are looked up when its turn comes. */
#pragma once

#include "stack/client/channel.h"
#include "stack/targets/hops.h"

struct candidates;

struct candidates_options {
    struct hop_question question;
    size_t message_size;
    uint32_t sort_key;
    void (*readyh)(int err, void *arg); /* a look-up has ended; the error is why it found nothing */
    void *arg;
};

enum target_news {
    TARGET_REACHED, /* the request has left for it */
    TARGET_RESPONDED,
    TARGET_OVERLOADED, /* it said 503 */
    TARGET_SILENT,
    TARGET_FAILED,
    TARGET_DESERVES_RETRY,
};

int candidates_alloc(struct candidates **candidatesp, struct sip_stack *stack,
                     const struct candidates_options *options);

/* ENOENT if none is left. After EINPROGRESS, ask again from `readyh`. A target lives as long as the list. */
int candidates_next(const struct target **targetp, struct candidates *candidates);

bool candidates_remain(const struct candidates *candidates);

/* It changes what comes next, for this request and for later ones. */
void candidates_note(struct candidates *candidates, const struct target *target, enum target_news news);
