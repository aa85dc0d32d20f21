#include "lis/silence.h"

#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "ecrf/held_client.h"

enum {
    MAX_SERVERS = 64,
    PROBE_TIMEOUT_MS = 2000,
    PROBE_PAUSE_MS = 1000,
    FORGET_AFTER_MS = 24 * 3600 * 1000, /* without a call that has to do with it */
    QUICK_FAILURE_US = 250000,
};

struct silent_server {
    struct le le;
    struct silence_watch *watch;
    char *url;
    char *name;
    uint64_t needed_ms;
    struct held_query *probe;
    uint64_t probed_us;
    struct tmr pause;
};

static void destroy(void *arg)
{
    struct silent_server *server = arg;

    list_unlink(&server->le);
    tmr_cancel(&server->pause);
    mem_deref(server->probe);
    mem_deref(server->url);
    mem_deref(server->name);
}

static struct silent_server *find(const struct silence_watch *watch, const char *url)
{
    for (const struct le *le = watch->servers.head; le; le = le->next) {
        struct silent_server *server = le->data;

        if (strcmp(server->url, url) == 0)
            return server;
    }
    return NULL;
}

/* A server that refuses at once costs a call nothing, and is used again the moment it is back. */
static bool is_silence(const char *result, uint64_t started_us)
{
    return strcmp(result, "timeout") == 0 ||
           (strcmp(result, "unreachable") == 0 && clock_monotonic_us() - started_us > QUICK_FAILURE_US);
}

static void clear(struct silent_server *server)
{
    log_info(NULL, "the location server %s is no longer silent", server->name);
    mem_deref(server);
}

static void probe(void *arg);

static void on_probed(const struct held_outcome *outcome, void *arg)
{
    struct silent_server *server = arg;

    server->probe = mem_deref(server->probe);
    if (!is_silence(outcome->result, server->probed_us))
        clear(server);
    else
        tmr_start(&server->pause, PROBE_PAUSE_MS, probe, server);
}

/* It names no one. Any answer will do, and a refusal is the usual one. */
static void probe(void *arg)
{
    struct silent_server *server = arg;
    const struct held_question question = {
        .url = server->url, .response_time = "0", .timeout_ms = PROBE_TIMEOUT_MS};

    server->probed_us = clock_monotonic_us();
    if (clock_monotonic_ms() - server->needed_ms > FORGET_AFTER_MS ||
        held_ask(&server->probe, server->watch->fetcher, &question, on_probed, server) != 0)
        mem_deref(server);
}

/* The first probe goes at once: the server may have been slow about one caller only. */
void silence_note(struct silence_watch *watch, const char *url, const char *name)
{
    if (find(watch, url) || list_count(&watch->servers) >= MAX_SERVERS)
        return;

    struct silent_server *server = mem_zalloc(sizeof(*server), destroy);
    if (!server || str_dup(&server->url, url) != 0 || str_dup(&server->name, name) != 0) {
        mem_deref(server);
        return;
    }
    server->watch = watch;
    server->needed_ms = clock_monotonic_ms();
    list_append(&watch->servers, &server->le, server);
    tmr_start(&server->pause, 0, probe, server);
    log_warning(NULL, "the location server %s is silent; no call waits for it until it answers", name);
}

void silence_judge(struct silence_watch *watch, const char *url, const char *name, const char *result,
                   uint64_t started_us)
{
    struct silent_server *server = find(watch, url);

    if (is_silence(result, started_us))
        silence_note(watch, url, name);
    else if (server)
        clear(server);
}

bool silence_holds(struct silence_watch *watch, const char *url)
{
    struct silent_server *server = find(watch, url);

    if (server)
        server->needed_ms = clock_monotonic_ms();
    return server != NULL;
}

void silence_forget_all(struct silence_watch *watch)
{
    list_flush(&watch->servers);
}
