/* What requests share: connections, a resolver and credentials. */
#include <errno.h>

#include "fetch/private.h"

static void destroy(void *arg)
{
    struct fetcher *fetcher = arg;

    mem_deref(fetcher->pool);
    mem_deref(fetcher->resolver);
    mem_deref(fetcher->credentials);
}

int fetcher_alloc(struct fetcher **fetcherp)
{
    *fetcherp = mem_zalloc(sizeof(**fetcherp), destroy);
    return *fetcherp ? 0 : ENOMEM;
}

/* The old connections are not used again: they were made to other addresses, or believed other authorities.
 */
void fetcher_configure(struct fetcher *fetcher, struct resolver *resolver, struct credentials *credentials)
{
    struct fetcher old = *fetcher;

    *fetcher = (struct fetcher){.resolver = mem_ref(resolver), .credentials = mem_ref(credentials)};
    destroy(&old);
}
