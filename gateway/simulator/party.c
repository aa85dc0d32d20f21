#include "simulator/party.h"

enum {
    SILENCE_PROBE_MS = 30000,
};

int party_agent_alloc(struct agent **agentp, const struct sa *local, enum sip_transp transport,
                      const struct agent_handlers *handlers, void *arg, struct problem *problem)
{
    struct sip_listen_address listen = {transport, *local};
    struct agent_options options = {
        .listen = &listen, .listen_count = 1, .silence_probe_ms = SILENCE_PROBE_MS};

    sa_set_port(&listen.address, 0);

    int err = media_engine_start(&options.media, 0, 0, problem);
    if (!err)
        err = agent_alloc(agentp, &options, handlers, arg, problem);
    mem_deref(options.media);
    return err;
}
