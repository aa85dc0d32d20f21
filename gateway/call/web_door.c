#include "call/web_door.h"

#include <errno.h>
#include <unistd.h>

#include "base/clock.h"
#include "call/web_caller.h"
#include "esrp/header.h"
#include "esrp/screen.h"
#include "http/http.h"
#include "web/edge.h"

enum {
    REFUSAL_LOG_INTERVAL_MS = 10000,
    FILES_FOR_A_CALL = 16, /* it opens about half as many, and the trunks keep the rest */
    TAG_DIGITS = 16,       /* libre writes a message's `tag` in hex */
};

struct web_door {
    struct switchboard *board;
    struct agent *agent;
    struct sip_taker *guard;
    struct web_edge *edge;
    struct media_addresses outward; /* the default routes' own, if web.listen is a wildcard */
    unsigned long refusals;
    uint64_t refusal_logged_ms;
};

/* Our tag in a dialog ends with the number of the tunnel that opened it. */
static bool is_in_anothers_dialog(const struct web_door *door, const struct sip_msg *request, uint16_t tunnel)
{
    const uint16_t owner = request->to.tag.l == TAG_DIGITS ? (uint16_t)pl_x64(&request->to.tag) : 0;

    return owner != tunnel && web_edge_has_tunnel(door->edge, owner);
}

/* Takes, and so hides from the user agent, what did not come from the edge or is not its sender's business.
 */
static bool guard(const struct sip_msg *message, void *arg)
{
    const struct web_door *door = arg;
    struct sip *sip = sip_stack_libre(agent_stack(door->agent));
    const uint16_t tunnel = web_edge_tunnel_at(door->edge, &message->src);

    if (!message->req)
        return true;
    if (tunnel == 0) {
        (void)sip_reply(sip, message, 403, "Forbidden");
        return true;
    }
    if (is_in_anothers_dialog(door, message, tunnel)) {
        (void)sip_reply(sip, message, 481, "Call/Transaction Does Not Exist");
        return true;
    }
    ((struct sip_msg *)message)->tag = (rand_u64() & ~(uint64_t)UINT16_MAX) | tunnel;
    return false;
}

static bool read_source_key(uint64_t *key, const struct sip_msg *invite)
{
    struct pl value;
    struct sa source;

    if (!header_first(&value, invite, WEB_SOURCE_HEADER) || sa_set(&source, &value, 0) != 0)
        return false;
    *key = http_address_key(&source);
    return true;
}

/* The limit that one more call would pass, or NULL. */
static const char *limit_reached(const struct switchboard *board, uint64_t source_key)
{
    const struct web_config *config = &board->config->web;
    unsigned total = 0;
    unsigned own = 0;

    for (const struct le *le = list_head(&board->calls); le; le = le->next) {
        const struct call *call = le->data;
        uint64_t key = 0;

        total += call->web != NULL;
        own += call->web && read_source_key(&key, call->invite) && key == source_key;
    }
    if (total >= config->max_calls)
        return "web.max_calls";
    if (total >= (unsigned)getdtablesize() / FILES_FOR_A_CALL)
        return "the web's share of the limit on open files";
    return own >= config->max_calls_per_address ? "web.max_calls_per_address" : NULL;
}

static bool has_room(struct web_door *door, uint64_t source_key)
{
    const char *limit = limit_reached(door->board, source_key);

    if (limit && (door->refusals++ == 0 ||
                  clock_monotonic_ms() >= door->refusal_logged_ms + REFUSAL_LOG_INTERVAL_MS)) {
        door->refusal_logged_ms = clock_monotonic_ms();
        log_error(NULL, "refused a web call, since %s is reached (%lu refused so far)", limit,
                  door->refusals);
    }
    return !limit;
}

static bool is_loopback(const struct sa *address)
{
    return sa_af(address) == AF_INET ? sa_in(address) >> 24 == IN_LOOPBACKNET : sa_is_loopback(address);
}

/* A leg takes its Contact, and without media.address its media's address, from where its INVITE arrived. */
static void move_arrival(const struct web_door *door, const struct sip_msg *invite)
{
    struct pl value;
    struct sa arrival;

    if (!header_first(&value, invite, WEB_ARRIVAL_HEADER) || sa_decode(&arrival, value.p, value.l) != 0)
        return;

    /* What comes by loopback may come from a proxy, and a browser on this machine reaches either address. */
    struct sa outward = sa_isset(&door->outward.v4, SA_ADDR) ? door->outward.v4 : door->outward.v6;
    sa_set_port(&outward, sa_port(&arrival));
    ((struct sip_msg *)invite)->dst =
        is_loopback(&arrival) && sa_isset(&outward, SA_ADDR) ? outward : arrival;
}

/* The edge has judged the target too, but with another parser. A resumed call needs no room. */
static void on_called(const struct sip_msg *invite, void *arg)
{
    struct web_door *door = arg;
    uint64_t source_key = 0;

    move_arrival(door, invite);
    agent_set_public_address(door->agent, &door->board->config->media.public_address);
    if (!screen_is_emergency_target(invite->ruri) || !read_source_key(&source_key, invite))
        agent_refuse(door->agent, invite, 403);
    else if (!door->board->closed && has_room(door, source_key))
        intake_web_call(door->board, door->agent, invite);
    else if (!web_caller_resume(door->board, invite))
        agent_refuse(door->agent, invite, 503);
}

static void on_flow_lost(const struct sa *flow, void *arg)
{
    const struct web_door *door = arg;

    web_caller_lose_flow(door->board, flow);
}

static void destroy(void *arg)
{
    struct web_door *door = arg;

    mem_deref(door->edge);
    mem_deref(door->guard);
    mem_deref(door->agent);
}

static void find_outward(struct sa *address, int family)
{
    char interface[64];

    if (net_rt_default_get(family, interface, sizeof(interface)) != 0 ||
        net_if_getaddr(interface, family, address) != 0 || sa_is_linklocal(address))
        sa_init(address, AF_UNSPEC);
}

static int open_agent(struct web_door *door, struct media_engine *media, struct problem *problem)
{
    static const struct agent_handlers handlers = {.called = on_called};
    const struct media_config *config = &door->board->config->media;
    struct sip_listen_address inner = {.transport = SIP_TRANSP_TCP};
    const struct agent_options options = {
        .listen = &inner,
        .listen_count = 1,
        .media = media,
        .media_addresses = {config->address_v4, config->address_v6},
        .silence_probe_ms = config->silence_probe_ms,
        .webrtc = true,
    };

    sa_set_in(&inner.address, INADDR_LOOPBACK, 0);

    const int err = agent_alloc(&door->agent, &options, &handlers, door, problem);
    if (err)
        return err;
    sip_stack_keep_to_flows(agent_stack(door->agent));
    if (sip_stack_add_taker(&door->guard, agent_stack(door->agent), guard, door) != 0)
        return problem_set(problem, ENOMEM, "out of memory");
    return 0;
}

int web_door_open(struct web_door **doorp, struct switchboard *board, struct media_engine *media,
                  struct fetcher *fetcher, struct problem *problem)
{
    struct web_door *door = mem_zalloc(sizeof(*door), destroy);

    if (!door)
        return problem_set(problem, ENOMEM, "out of memory");
    door->board = board;
    if (sa_is_any(&board->config->web.listen)) {
        find_outward(&door->outward.v4, AF_INET);
        find_outward(&door->outward.v6, AF_INET6);
    }

    int err = open_agent(door, media, problem);
    if (!err) {
        const struct web_edge_options options = {
            .stack = *agent_address(door->agent, 0), .fetcher = fetcher, .losth = on_flow_lost, .arg = door};

        err = web_edge_open(&door->edge, board->config, &options, problem);
    }
    if (err)
        mem_deref(door);
    else
        *doorp = door;
    return err;
}

void web_door_reconfigure(struct web_door *door, struct config *config)
{
    web_edge_reconfigure(door->edge, config);
}

const struct sa *web_door_address(const struct web_door *door)
{
    return web_edge_address(door->edge);
}

bool web_door_is_idle(const struct web_door *door)
{
    return agent_is_idle(door->agent);
}
