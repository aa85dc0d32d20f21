#include <errno.h>
#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "call/call.h"
#include "call/door.h"
#include "call/web_door.h"
#include "esrp/header.h"

enum {
    REFUSAL_LOG_INTERVAL_MS = 10000,
    MAX_BRIDGES_IN_A_LOOP = 8,
};

/* With what the calls need not see. */
struct whole_board {
    struct switchboard board;
    struct resolver *resolver;
    struct fetcher *fetcher;
    struct web_door *web_door; /* NULL without web.listen */
};

static void count_refusal(struct switchboard *board, const struct sip_msg *request, const char *why)
{
    const unsigned long count = atomic_fetch_add(&board->status->untrusted_requests, 1) + 1;

    if (count == 1 || clock_monotonic_ms() >= board->refusal_logged_ms + REFUSAL_LOG_INTERVAL_MS) {
        board->refusal_logged_ms = clock_monotonic_ms();
        log_warning(NULL, "refused a request from %j, which %s (%lu refused so far)", &request->src, why,
                    count);
    }
}

static bool admits(const struct sip_msg *request, void *arg)
{
    struct switchboard *board = arg;

    if (door_role_of(&board->config->sip, request) != DOOR_STRANGER)
        return true;
    count_refusal(board, request, "is not in sip.trusted");
    return false;
}

struct id_search {
    const struct switchboard *board;
    unsigned count;
    bool found;
};

static bool look_for_call(const struct pl *id, void *arg)
{
    struct id_search *search = arg;

    search->found = call_find(search->board, id) != NULL;
    return search->found || ++search->count == MAX_BRIDGES_IN_A_LOOP;
}

/* A destination that leads back to us would otherwise make calls without end. */
static bool is_our_own(const struct switchboard *board, const struct sip_msg *invite)
{
    struct id_search search = {.board = board};

    (void)header_each(invite, CALL_ID_HEADER, look_for_call, &search);
    return search.found || proxy_detects_loop(board->proxy, invite);
}

static bool is_from_trunk(const struct sip_msg *request, void *arg)
{
    const struct switchboard *board = arg;

    return door_role_of(&board->config->sip, request) == DOOR_TRUNK;
}

static void on_called(const struct sip_msg *invite, void *arg)
{
    struct switchboard *board = arg;
    const struct sip_config *sip = &board->config->sip;

    if (board->closed) {
        agent_refuse(board->agent, invite, 503);
    } else if (is_our_own(board, invite)) {
        agent_refuse(board->agent, invite, 482);
    } else if (door_role_of(sip, invite) == DOOR_TRUNK) {
        intake_call(board, invite);
    } else if (!callback_from_phone_system(board, invite)) {
        count_refusal(board, invite,
                      sip->callback_trunk ? "is a phone system, and dialled no recent caller"
                                          : "is a phone system, while there is no sip.callback_trunk");
        agent_refuse(board->agent, invite, 403);
    }
}

void switchboard_close(struct switchboard *board)
{
    board->closed = true;
    while (!list_isempty(&board->calls))
        call_end(list_head(&board->calls)->data, "gateway-stopped");
}

static void destroy(void *arg)
{
    struct whole_board *whole = arg;
    struct switchboard *board = &whole->board;

    switchboard_close(board);
    mem_deref(board->queues);
    mem_deref(board->proxy);
    mem_deref(board->policy);
    mem_deref(board->locator);
    mem_deref(whole->web_door);
    mem_deref(board->agent); /* and with it the media thread, which posts to the mailbox */
    mem_deref(board->desk.mailbox);
    mem_deref(board->recent);
    mem_deref(board->registry);
    mem_deref(board->router);
    mem_deref(whole->fetcher);
    mem_deref(whole->resolver);
    mem_deref(board->config);
}

static int open_network(struct whole_board *whole, const struct config *config)
{
    int err = resolver_alloc(&whole->resolver, config->routing.dns, config->routing.dns_count);

    if (!err)
        err = fetcher_alloc(&whole->fetcher);
    if (!err)
        fetcher_configure(whole->fetcher, whole->resolver, config->tls.credentials);
    return err;
}

int switchboard_alloc(struct switchboard **boardp, struct config *config, struct atlas *atlas,
                      struct journal *journal, struct gateway_status *status, struct problem *problem)
{
    static const struct agent_handlers handlers = {.admits = admits, .called = on_called};
    struct whole_board *whole = mem_zalloc(sizeof(*whole), destroy);
    struct agent_options options = {
        .listen = config->sip.listen,
        .listen_count = config->sip.listen_count,
        .media_addresses = {config->media.address_v4, config->media.address_v6},
        .silence_probe_ms = config->media.silence_probe_ms,
    };

    if (!whole)
        return problem_set(problem, ENOMEM, "out of memory");

    struct switchboard *board = &whole->board;
    *board = (struct switchboard){.config = mem_ref(config), .journal = journal, .status = status};

    board->desk = (struct command_desk){.take = commands_take, .arg = board};

    int err = mailbox_alloc(&board->desk.mailbox);
    if (!err)
        err = recent_calls_alloc(&board->recent, journal, config->sip.callback_window_ms);
    if (!err)
        err = registry_alloc(&board->registry, &config->vehicle_registry);
    if (!err)
        err = open_network(whole, config);
    if (!err)
        err = router_alloc(&board->router, config, atlas, whole->resolver, whole->fetcher);
    if (err)
        err = problem_set(problem, err, "the switchboard cannot start: %s", strerror(err));
    if (!err)
        err = media_engine_start(&options.media, config->media.first_port, config->media.last_port, problem);
    if (!err)
        err = agent_alloc(&board->agent, &options, &handlers, board, problem);
    if (!err)
        sip_stack_set_resolver(agent_stack(board->agent), whole->resolver);
    if (!err)
        err = switchboard_set_certificates(board, config, problem);
    if (!err && (proxy_alloc(&board->proxy, agent_stack(board->agent), is_from_trunk, board) != 0 ||
                 policy_alloc(&board->policy, config, agent_stack(board->agent)) != 0))
        err = problem_set(problem, ENOMEM, "out of memory");
    if (!err)
        err = locator_alloc(&board->locator, config, agent_stack(board->agent), whole->fetcher, problem);
    if (!err && queues_alloc(&board->queues, config, options.media, &options.media_addresses) != 0)
        err = problem_set(problem, ENOMEM, "out of memory");
    if (!err && sa_af(&config->web.listen) != AF_UNSPEC)
        err = web_door_open(&whole->web_door, board, options.media, whole->fetcher, problem);
    if (!err)
        policy_watch_staffing(board->policy, board->queues);
    mem_deref(options.media);
    if (err)
        mem_deref(board);
    else
        *boardp = board;
    return err;
}

int switchboard_set_certificates(struct switchboard *board, const struct config *config,
                                 struct problem *problem)
{
    const int err = door_configure_stack(agent_stack(board->agent), config);

    return err ? problem_set(problem, err, "SIP cannot use the certificate: %s", strerror(err)) : 0;
}

/* A longer window takes in calls that only the journal still knows. */
static void reread_recent_calls(struct switchboard *board, uint32_t window_ms)
{
    struct recent_calls *recent = NULL;

    if (recent_calls_alloc(&recent, board->journal, window_ms) != 0) {
        log_error(NULL, "out of memory: sip.callback_window_s keeps its old value");
        return;
    }
    mem_deref(board->recent);
    board->recent = recent;
}

void switchboard_reconfigure(struct switchboard *board, struct config *config, struct atlas *atlas)
{
    struct whole_board *whole = (struct whole_board *)board;
    struct config *old = board->config;

    board->config = mem_ref(config);
    resolver_set_servers(whole->resolver, config->routing.dns, config->routing.dns_count);
    fetcher_configure(whole->fetcher, whole->resolver, config->tls.credentials);
    router_reconfigure(board->router, config, atlas);
    policy_reconfigure(board->policy, config);
    locator_reconfigure(board->locator, config);
    queues_reconfigure(board->queues, config);
    if (whole->web_door)
        web_door_reconfigure(whole->web_door, config);
    if (registry_reconfigure(&board->registry, &config->vehicle_registry) != 0)
        log_error(NULL, "out of memory: the vehicle registry is not asked");
    if (config->sip.callback_window_ms != old->sip.callback_window_ms)
        reread_recent_calls(board, config->sip.callback_window_ms);
    mem_deref(old);
}

const struct agent *switchboard_agent(const struct switchboard *board)
{
    return board->agent;
}

const struct sa *switchboard_web_address(const struct switchboard *board)
{
    const struct web_door *door = ((const struct whole_board *)board)->web_door;

    return door ? web_door_address(door) : NULL;
}

bool switchboard_is_idle(const struct switchboard *board)
{
    const struct web_door *door = ((const struct whole_board *)board)->web_door;

    return agent_is_idle(board->agent) && (!door || web_door_is_idle(door));
}

const struct command_desk *switchboard_desk(const struct switchboard *board)
{
    return &board->desk;
}
