#include "lis/locator.h"

int locator_alloc(struct locator **locatorp, struct config *config, struct sip_stack *stack,
                  struct fetcher *fetcher, struct problem *problem)
{
    (void)config;
    (void)stack;
    (void)fetcher;
    (void)problem;
    *locatorp = NULL;
    return 0;
}

void locator_reconfigure(struct locator *locator, struct config *config)
{
    (void)locator;
    (void)config;
}
