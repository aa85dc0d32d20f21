#include "stack/targets/candidates.h"

#include <errno.h>

#include "base/log.h"
#include "stack/stack_private.h"
#include "stack/targets/search.h"

enum {
    MAX_UDP_REQUEST_SIZE = 1300, /* RFC 3261 §18.1.1 */
};

struct candidate {
    struct target target; /* first, so that a target leads back here */
    struct le le;
    bool given_out;
    bool retried;
    bool has_rivals;            /* its name has other servers */
    struct candidate *over_udp; /* set if this one is TCP only because the message is large */
};

struct candidates {
    struct sip_stack *stack;
    struct candidates_options options;
    struct sip_msg *flow;
    struct hops hops;
    size_t next_hop;
    struct sip_search *search;
    struct list found;
    bool went_by_tls;
};

static bool is_same_way(const struct target *one, const struct target *other)
{
    /* A TLS flow is a connection of its own, whatever its address. */
    return one->transport == other->transport && sa_cmp(&one->address, &other->address, SA_ALL) &&
           (one->transport != SIP_TRANSP_TLS || one->flow == other->flow);
}

/* NULL if it is there already. */
static struct candidate *add(struct candidates *candidates, const struct target *target, bool has_rivals)
{
    for (struct le *le = list_head(&candidates->found); le; le = le->next) {
        if (is_same_way(le->data, target))
            return NULL;
    }

    struct candidate *candidate = mem_zalloc(sizeof(*candidate), NULL);
    if (candidate) {
        *candidate = (struct candidate){.target = *target, .has_rivals = has_rivals};
        list_append(&candidates->found, &candidate->le, candidate);
    }
    return candidate;
}

static void add_server(struct candidates *candidates, const struct hop *hop, struct target server,
                       bool has_rivals)
{
    struct candidate *over_tcp = NULL;

    server.name = hop->name;
    if (server.transport == SIP_TRANSP_UDP && hop->transport == SIP_TRANSP_NONE &&
        candidates->options.message_size > MAX_UDP_REQUEST_SIZE)
        over_tcp = add(candidates, &(struct target){.transport = SIP_TRANSP_TCP, .address = server.address},
                       has_rivals);

    struct candidate *added = add(candidates, &server, has_rivals);
    if (over_tcp)
        over_tcp->over_udp = added;
}

static const struct hop *current_hop(const struct candidates *candidates)
{
    return &candidates->hops.items[candidates->next_hop - 1];
}

static void on_found(int err, const struct sip_servers *servers, void *arg)
{
    struct candidates *candidates = arg;

    for (size_t i = 0; i < servers->count; i++)
        add_server(candidates, current_hop(candidates), servers->items[i], servers->count > 1);
    candidates->search = mem_deref(candidates->search);

    /* The fallback to clear text comes last, and would wait for the same DNS again. */
    if (err == EREMOTEIO && candidates->next_hop < candidates->hops.count &&
        !candidates->hops.items[candidates->hops.count - 1].flow)
        candidates->hops.count--;
    candidates->options.readyh(err, candidates->options.arg);
}

static int enter_hop(struct candidates *candidates, const struct hop *hop)
{
    const struct sip_msg *flow = hop->flow;
    struct target server = {.transport = sip_default_transport(hop), .address = hop->address};

    if (flow) {
        (void)add(candidates, &(struct target){.transport = flow->tp, .address = flow->src, .flow = flow},
                  false);
        return 0;
    }
    if (sa_af(&hop->address) != AF_UNSPEC) {
        sa_set_port(&server.address, sip_transp_port(server.transport, hop->port));
        add_server(candidates, hop, server, false);
        return 0;
    }

    struct resolver *resolver = sip_stack_resolver(candidates->stack);
    return resolver ? sip_search_start(&candidates->search, resolver, hop, candidates->options.sort_key,
                                       on_found, candidates)
                    : EREMOTEIO;
}

/* Within a dialog, the server that it is with comes before its name's others. */
static int standing_of(const struct candidates *candidates, const struct candidate *candidate)
{
    if (!candidate->has_rivals)
        return 0;
    if (candidates->flow && sa_cmp(&candidates->flow->src, &candidate->target.address, SA_ALL))
        return 1;
    if (!outages_contain(&candidates->stack->outages, &candidate->target))
        return 0;

    /* A firewall may drop TCP alone, so of a dead server it is UDP that gets the next chance. */
    return candidate->over_udp ? -2 : -1;
}

static struct candidate *best_waiting(const struct candidates *candidates)
{
    struct candidate *best = NULL;

    for (struct le *le = list_head(&candidates->found); le; le = le->next) {
        struct candidate *candidate = le->data;

        if (!candidate->given_out &&
            (!best || standing_of(candidates, candidate) > standing_of(candidates, best)))
            best = candidate;
    }
    return best;
}

static void warn_of_fallback(struct candidates *candidates, const struct target *target)
{
    const bool by_tls = target->transport == SIP_TRANSP_TLS;

    if (candidates->went_by_tls && !by_tls && sip_tls_options(candidates->stack->tls)->allow_clear_fallback)
        log_warning(NULL, "TLS has failed, so a request goes to %J in clear text", &target->address);
    candidates->went_by_tls = by_tls;
}

int candidates_next(const struct target **targetp, struct candidates *candidates)
{
    struct candidate *candidate;

    while (!(candidate = best_waiting(candidates))) {
        if (candidates->search)
            return EINPROGRESS;
        if (candidates->next_hop == candidates->hops.count)
            return ENOENT;

        const int err = enter_hop(candidates, &candidates->hops.items[candidates->next_hop++]);
        if (err)
            return err;
    }
    candidate->given_out = true;
    warn_of_fallback(candidates, &candidate->target);
    *targetp = &candidate->target;
    return 0;
}

bool candidates_remain(const struct candidates *candidates)
{
    return candidates->search || candidates->next_hop < candidates->hops.count || best_waiting(candidates);
}

/* A 503 is an answer. Only another server of the same name may do better (RFC 3263 §4.3). */
static void keep_only_rivals(struct candidates *candidates, const struct target *target)
{
    candidates->search = mem_deref(candidates->search);
    candidates->next_hop = candidates->hops.count;
    for (struct le *le = list_head(&candidates->found); le; le = le->next) {
        struct candidate *candidate = le->data;

        if (!candidate->has_rivals || sa_cmp(&candidate->target.address, &target->address, SA_ALL))
            candidate->given_out = true;
    }
}

void candidates_note(struct candidates *candidates, const struct target *target, enum target_news news)
{
    struct candidate *candidate = (struct candidate *)target;
    struct candidate *over_udp = candidate->over_udp;

    if (news == TARGET_REACHED && over_udp) {
        over_udp->given_out = true;
    } else if (news == TARGET_RESPONDED && candidate->has_rivals) {
        outages_remove(&candidates->stack->outages, target);
    } else if (news == TARGET_OVERLOADED) {
        keep_only_rivals(candidates, target);
    } else if (news == TARGET_DESERVES_RETRY) {
        candidate->given_out = candidate->retried;
        candidate->retried = true;
    } else if (news == TARGET_SILENT && over_udp && candidate->has_rivals) {
        /* The whole host is probably down, so its UDP should not hold up the others. */
        outages_add(&candidates->stack->outages, &over_udp->target);
    }

    /* That a UDP server refuses TCP is no outage. */
    if (candidate->has_rivals && (news == TARGET_SILENT || (news == TARGET_FAILED && !over_udp)))
        outages_add(&candidates->stack->outages, target);
}

static void destroy(void *arg)
{
    struct candidates *candidates = arg;

    mem_deref(candidates->search);
    list_flush(&candidates->found);
    mem_deref(candidates->flow);
}

int candidates_alloc(struct candidates **candidatesp, struct sip_stack *stack,
                     const struct candidates_options *options)
{
    struct candidates *candidates = mem_zalloc(sizeof(*candidates), destroy);

    if (!candidates)
        return ENOMEM;
    candidates->stack = stack;
    candidates->options = *options;
    candidates->flow = mem_ref((void *)options->question.flow);

    const int err = hops_choose(&candidates->hops, &options->question);
    if (err)
        mem_deref(candidates);
    else
        *candidatesp = candidates;
    return err;
}
