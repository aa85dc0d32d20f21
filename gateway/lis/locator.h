/* Our dealings with location servers: those that we ask or publish to, and our own LIS. For the SIP thread.
 */
#pragma once

#include "config/config.h"
#include "lis/finder.h"
#include "lis/listener.h"

/* Freed with mem_deref(), after the calls and before the stack. */
struct locator {
    struct config *config;
    struct sip_stack *stack;
    struct finder finder;
    struct lis_store *store;
    struct lis_listener *listener; /* NULL without lis.listen */
    struct publications *publications;
    struct sip_taker *taker;
    struct list publishers;
};

/* Opens lis.listen if that is set, and takes PUBLISH from `stack`. It keeps a reference to `config`. */
int locator_alloc(struct locator **locatorp, struct config *config, struct sip_stack *stack,
                  struct fetcher *fetcher, struct problem *problem);

/* What calls in progress have asked or been given stays good. */
void locator_reconfigure(struct locator *locator, struct config *config);
