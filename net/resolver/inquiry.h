/* One question to all servers, the best first. The next is asked too when one fails or lets it wait. */
#pragma once

#include "resolver/name_server.h"

enum {
    INQUIRY_PATIENCE_MS = 200,
    INQUIRY_LIFE_MS = 5000,
};

/* mem_deref() gives it up. */
struct inquiry;

/*
 * `question` must outlive it. `doneh` is called once, never from in here, and its `err` may also be
 * ETIMEDOUT.
 */
int dns_inquiry_start(struct inquiry **inquiryp, struct name_server *const *servers, size_t count,
                      const struct dns_question *question, exchange_done_h *doneh, void *arg);
