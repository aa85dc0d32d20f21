#include "lis/locator.h"

#include <errno.h>

#include "call/door.h"
#include "lis/publications.h"

/* Anyone else is refused by those who take the rest of SIP. */
static bool take_publish(const struct sip_msg *message, void *arg)
{
    struct locator *locator = arg;

    if (!message->req || pl_strcmp(&message->met, "PUBLISH") != 0 || pl_isset(&message->to.tag) ||
        door_role_of(&locator->config->sip, message) != DOOR_TRUNK)
        return false;
    publications_take(locator->publications, message);
    return true;
}

static struct lis_answer on_question(const struct lis_question *question, void *arg)
{
    const struct locator *locator = arg;

    return lis_answer(locator->store, locator->config, lis_listener_url(locator->listener), question);
}

static int open_listener(struct locator *locator, struct problem *problem)
{
    if (sa_af(&locator->config->lis.listen) == AF_UNSPEC)
        return 0;
    return lis_listener_open(&locator->listener, locator->config, on_question, locator, problem);
}

static void destroy(void *arg)
{
    struct locator *locator = arg;

    mem_deref(locator->listener);
    mem_deref(locator->taker);
    list_flush(&locator->publishers);
    finder_stop(&locator->finder);
    mem_deref(locator->finder.silence.fetcher);
    mem_deref(locator->publications);
    mem_deref(locator->store);
    mem_deref(locator->config);
}

int locator_alloc(struct locator **locatorp, struct config *config, struct sip_stack *stack,
                  struct fetcher *fetcher, struct problem *problem)
{
    struct locator *locator = mem_zalloc(sizeof(*locator), destroy);

    if (!locator)
        return problem_set(problem, ENOMEM, "out of memory");
    locator->config = mem_ref(config);
    locator->stack = stack;
    locator->finder.silence.fetcher = mem_ref(fetcher);

    int err = lis_store_alloc(&locator->store);
    if (!err)
        err = publications_alloc(&locator->publications, locator->store, stack);
    if (!err)
        err = sip_stack_add_taker(&locator->taker, stack, take_publish, locator);
    err = err ? problem_set(problem, err, "out of memory") : open_listener(locator, problem);
    if (err)
        mem_deref(locator);
    else
        *locatorp = locator;
    return err;
}

void locator_reconfigure(struct locator *locator, struct config *config)
{
    struct config *former = locator->config;

    locator->config = mem_ref(config);
    mem_deref(former);

    /* A host that is no longer allowed is not probed either. */
    silence_forget_all(&locator->finder.silence);
    if (locator->listener)
        lis_listener_reconfigure(locator->listener, config);
}
