#include "server/server.h"

#include <errno.h>

#include "base/clock.h"
#include "call/switchboard.h"
#include "lost_server/lost_server.h"
#include "server/reloader.h"
#include "webrtc/terms.h"

enum {
    HEARTBEAT_MS = 1000,
    STOP_POLL_MS = 10,
    STOP_DEADLINE_MS = 1000, /* enough for one retransmission of a BYE */
};

struct server {
    struct config *first_config; /* later ones borrow from it what only a restart can change */
    struct config *config;
    struct atlas *atlas;
    struct reloader *reloader; /* NULL until the first reload */
    struct journal *journal;
    struct cad *cad;
    struct switchboard *board;
    struct lost_server *lost_server;
    struct api *api;
    struct gateway_status status;
    struct tmr heartbeat;

    struct tmr stop_timer;
    uint64_t stop_deadline_ms;
    tmr_h *stoppedh;
    void *arg;
};

static void beat(void *arg)
{
    struct server *server = arg;

    atomic_store(&server->status.heartbeat_ms, clock_monotonic_ms());
    tmr_start(&server->heartbeat, HEARTBEAT_MS, beat, server);
}

static void destroy(void *arg)
{
    struct server *server = arg;

    tmr_cancel(&server->heartbeat);
    tmr_cancel(&server->stop_timer);
    mem_deref(server->reloader);
    mem_deref(server->api);
    mem_deref(server->lost_server);
    mem_deref(server->board);
    mem_deref(server->cad);
    mem_deref(server->journal);
    mem_deref(server->atlas);
    mem_deref(server->config);
    mem_deref(server->first_config);
}

/* WebRTC's libraries are loaded only for those who need them, and then before any call waits for that. */
static bool takes_browsers(const struct config *config)
{
    return sa_af(&config->web.listen) != AF_UNSPEC || config->console.takes_calls;
}

int server_start(struct server **serverp, struct config *config, struct atlas *atlas, struct problem *problem)
{
    struct server *server = mem_zalloc(sizeof(*server), destroy);

    if (!server)
        return problem_set(problem, ENOMEM, "out of memory");
    server->first_config = mem_ref(config);
    server->config = mem_ref(config);
    server->atlas = mem_ref(atlas);

    int err = takes_browsers(config) ? webrtc_prepare(problem) : 0;
    if (!err)
        err = journal_open(&server->journal, config, problem);
    if (!err)
        err = cad_start(&server->cad, &config->cad, server->journal, problem);
    if (!err)
        err = switchboard_alloc(&server->board, config, server->atlas, server->journal, &server->status,
                                problem);
    if (!err)
        err = lost_server_start(&server->lost_server, config, atlas, problem);

    /* The API comes last: once /healthz answers, calls are taken. */
    beat(server);
    if (!err && sa_af(&config->api.listen) != AF_UNSPEC)
        err = api_start(&server->api, config, server->journal, server->cad, &server->status,
                        switchboard_desk(server->board), problem);
    if (err)
        mem_deref(server);
    else
        *serverp = server;
    return err;
}

const struct sa *server_sip_address(const struct server *server, size_t index)
{
    return agent_address(switchboard_agent(server->board), index);
}

const struct sa *server_lost_address(const struct server *server)
{
    return server->lost_server ? lost_server_address(server->lost_server) : NULL;
}

const struct sa *server_web_address(const struct server *server)
{
    return switchboard_web_address(server->board);
}

const struct sa *server_api_address(const struct server *server)
{
    return server->api ? api_address(server->api) : NULL;
}

/* What can fail comes first, so that the gateway has either all of the old or all of the new. */
static int swap(struct config *config, struct atlas *atlas, void *arg, struct problem *problem)
{
    struct server *server = arg;
    struct cad_leavers *leavers = NULL;

    if (server->stoppedh)
        return problem_set(problem, ECANCELED, "the gateway is stopping");

    int err = switchboard_set_certificates(server->board, config, problem);
    if (err)
        return err;
    err = cad_reconfigure(server->cad, &config->cad, &leavers, problem);
    if (err) {
        (void)switchboard_set_certificates(server->board, server->config, NULL);
        return err;
    }
    log_configure(config->log.level, config->log.personal_data);
    switchboard_reconfigure(server->board, config, atlas);
    lost_server_reconfigure(server->lost_server, config, atlas);
    api_reconfigure(server->api, config);

    reloader_discard(server->reloader, leavers);
    reloader_discard(server->reloader, server->atlas);
    mem_deref(server->config);
    server->atlas = mem_ref(atlas);
    server->config = mem_ref(config);
    return 0;
}

void server_reload(struct server *server, const char *path)
{
    if (server->stoppedh)
        return;

    const int err =
        server->reloader ? 0 : reloader_alloc(&server->reloader, server->first_config, swap, server);
    if (err)
        log_error(NULL, "not reloaded: %m", err);
    else
        reloader_request(server->reloader, path);
}

static void check_stopped(void *arg)
{
    struct server *server = arg;

    if (switchboard_is_idle(server->board) || clock_monotonic_ms() >= server->stop_deadline_ms)
        server->stoppedh(server->arg);
    else
        tmr_start(&server->stop_timer, STOP_POLL_MS, check_stopped, server);
}

void server_stop(struct server *server, tmr_h *stoppedh, void *arg)
{
    if (server->stoppedh)
        return;
    server->stoppedh = stoppedh;
    server->arg = arg;
    server->stop_deadline_ms = clock_monotonic_ms() + STOP_DEADLINE_MS;
    switchboard_close(server->board);
    tmr_start(&server->stop_timer, 0, check_stopped, server);
}
