#include "resolver/name_server.h"

#include "base/clock.h"
#include "base/log.h"

enum {
    PROMPT_MS = 700, /* with the wait before the probe, just within a call's usual deadline */
    PROBE_LIFE_MS = 4000,
    PROBE_PAUSE_MS = 1000,
};

static void probe(void *arg);

static void set_delay(struct name_server *server, uint32_t delay_ms)
{
    if (delay_ms && !server->delay_ms)
        log_warning(NULL, "the DNS server %J does not answer in time", &server->address);
    else if (!delay_ms && server->delay_ms)
        log_info(NULL, "the DNS server %J answers again", &server->address);
    server->delay_ms = delay_ms;
}

static void stop_probing(void *arg)
{
    struct name_server *server = arg;

    tmr_cancel(&server->timer);
    server->probe = mem_deref(server->probe);
}

void name_server_answered(struct name_server *server, uint64_t took_ms)
{
    if (took_ms <= PROMPT_MS) {
        stop_probing(server);
        set_delay(server, 0);
        server->suspect = false;
    } else if (server->delay_ms) {
        set_delay(server, (uint32_t)took_ms);
    }
}

/* A refusal is as good as an answer: it keeps no one waiting. */
static void on_probe_done(int err, struct record_set *set, void *arg)
{
    struct name_server *server = arg;

    (void)err;
    (void)set;
    stop_probing(server);
    tmr_start(&server->timer, PROBE_PAUSE_MS, probe, server);
    name_server_answered(server, clock_monotonic_ms() - server->probed_ms);
}

static void on_probe_lost(void *server)
{
    set_delay(server, NAME_SERVER_SILENT);
    probe(server);
}

static void on_probe_late(void *arg)
{
    struct name_server *server = arg;

    if (!server->delay_ms)
        set_delay(server, NAME_SERVER_SILENT);
    tmr_start(&server->timer, PROBE_LIFE_MS - PROMPT_MS, on_probe_lost, server);
}

static void probe(void *arg)
{
    static const struct dns_question root = {"", DNS_TYPE_NS};
    struct name_server *server = arg;

    stop_probing(server);
    server->probed_ms = clock_monotonic_ms();
    if (dns_exchange_start(&server->probe, &server->address, &root, on_probe_done, server) == 0)
        tmr_start(&server->timer, PROMPT_MS, on_probe_late, server);
    else
        tmr_start(&server->timer, PROBE_PAUSE_MS, probe, server);
}

void name_server_suspect(struct name_server *server)
{
    if (!server->suspect)
        probe(server);
    server->suspect = true;
}

struct name_server *name_server_alloc(const struct sa *address)
{
    struct name_server *server = mem_zalloc(sizeof(*server), stop_probing);

    if (server)
        server->address = *address;
    return server;
}
