#include <errno.h>

#include "base/clock.h"
#include "base/log.h"
#include "call/call.h"
#include "esrp/header.h"

enum {
    REFUSAL_LOG_INTERVAL_MS = 10000,
};

static bool admits(const struct sip_msg *request, void *arg)
{
    struct switchboard *board = arg;
    const struct sip_config *sip = &board->config->sip;

    /* A phone system may check our health, but never brings an emergency call. */
    if (networks_contain(sip->phone_systems, &request->src) ? pl_strcmp(&request->met, "INVITE") != 0
                                                            : networks_contain(sip->trusted, &request->src))
        return true;

    const unsigned long count = atomic_fetch_add(&board->status->untrusted_requests, 1) + 1;
    if (count == 1 || clock_monotonic_ms() >= board->refusal_logged_ms + REFUSAL_LOG_INTERVAL_MS) {
        board->refusal_logged_ms = clock_monotonic_ms();
        log_warning(NULL, "refused a request from %j, which %s (%lu refused so far)", &request->src,
                    networks_contain(sip->phone_systems, &request->src) ? "is in sip.phone_systems"
                                                                        : "is not in sip.trusted",
                    count);
    }
    return false;
}

/* A destination that leads back to us would otherwise make calls without end. */
static bool is_our_own(const struct switchboard *board, const struct sip_msg *invite)
{
    struct pl id;

    if (!header_first(&id, invite, CALL_ID_HEADER))
        return false;
    for (struct le *le = list_head(&board->calls); le; le = le->next) {
        const struct call *call = le->data;

        if (pl_strcmp(&id, call->id) == 0)
            return true;
    }
    return false;
}

static void on_called(const struct sip_msg *invite, void *arg)
{
    struct switchboard *board = arg;

    if (board->closed)
        agent_refuse(board->agent, invite, 503);
    else if (is_our_own(board, invite))
        agent_refuse(board->agent, invite, 482);
    else
        call_start(board, invite);
}

void switchboard_close(struct switchboard *board)
{
    board->closed = true;
    while (!list_isempty(&board->calls))
        call_end(list_head(&board->calls)->data, "gateway-stopped");
}

static void destroy(void *arg)
{
    struct switchboard *board = arg;

    switchboard_close(board);
    mem_deref(board->agent);
}

int switchboard_alloc(struct switchboard **boardp, const struct config *config, struct router *router,
                      struct journal *journal, struct gateway_status *status, struct problem *problem)
{
    static const struct agent_handlers handlers = {.admits = admits, .called = on_called};
    struct switchboard *board = mem_zalloc(sizeof(*board), destroy);
    struct agent_options options = {
        .listen = config->sip.listen,
        .listen_count = config->sip.listen_count,
        .media_addresses = {config->media.address_v4, config->media.address_v6},
        .silence_probe_ms = config->media.silence_probe_ms,
    };

    if (!board)
        return problem_set(problem, ENOMEM, "out of memory");
    *board = (struct switchboard){.config = config, .router = router, .journal = journal, .status = status};

    int err = media_engine_start(&options.media, config->media.first_port, config->media.last_port, problem);
    if (!err)
        err = agent_alloc(&board->agent, &options, &handlers, board, problem);
    mem_deref(options.media);
    if (err)
        mem_deref(board);
    else
        *boardp = board;
    return err;
}

const struct agent *switchboard_agent(const struct switchboard *board)
{
    return board->agent;
}
