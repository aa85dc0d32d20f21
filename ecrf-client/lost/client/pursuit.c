#include "lost/client/pursuit.h"

#include <errno.h>
#include <string.h>

#include "base/clock.h"
#include "ecrf/unaptr.h"
#include "lost/client/exchange.h"
#include "lost/client/harvest.h"
#include "lost/message/vocabulary.h"

enum {
    MAX_URLS = 8,
};

/* The way to one server. Its URLs are equals, so the first to answer speaks for all. */
struct hop {
    struct peer *domain; /* NULL if the server was given by its URL */
    struct unaptr_search *search;
    uint64_t started_us;
    struct peer *peers[MAX_URLS];
    struct exchange *exchanges[MAX_URLS];
    struct race race;
    int err;                      /* of the first URL that failed */
    struct lost_response *errors; /* a fault that another URL may not have */
};

struct pursuit {
    struct le le;
    struct lost_client *client;
    struct lost_request *request; /* its path grows with each redirect */
    char *cache_as;
    bool secure;
    struct patience patience;
    struct hop hop;
    char visited[LOST_MAX_VIAS][LOST_DOMAIN_SIZE]; /* redirects' targets, which need not call themselves so */
    size_t redirect_count;
    pursuit_done_h *doneh;
    void *arg;
};

static enum race_start begin_hop(struct pursuit *pursuit, const char *server);

static void end_hop(struct hop *hop)
{
    lost_race_stop(&hop->race);
    for (size_t i = 0; i < MAX_URLS; i++) {
        if (hop->exchanges[i])
            lost_exchange_abandon(hop->exchanges[i]);
        mem_deref(hop->peers[i]);
    }
    mem_deref(hop->search);
    mem_deref(hop->domain);
    mem_deref(hop->errors);
    *hop = (struct hop){0};
}

static void destroy(void *arg)
{
    struct pursuit *pursuit = arg;

    end_hop(&pursuit->hop);
    list_unlink(&pursuit->le);
    mem_deref(pursuit->patience.trace);
    mem_deref(pursuit->cache_as);
    mem_deref(pursuit->request);
}

static void finish(struct pursuit *pursuit, struct pursuit_result result)
{
    pursuit_done_h *doneh = pursuit->doneh;
    void *arg = pursuit->arg;

    mem_ref(result.response);
    mem_deref(pursuit);
    if (doneh)
        doneh(&result, arg);
    mem_deref(result.response);
}

static void fail(struct pursuit *pursuit)
{
    struct hop *hop = &pursuit->hop;

    finish(pursuit, (struct pursuit_result){.err = hop->errors ? ENOENT : hop->err, .response = hop->errors});
}

static enum race_start note_failure(struct hop *hop, int err)
{
    if (!hop->err)
        hop->err = err == ETIMEDOUT || err == ELOOP || err == EBADMSG ? err : EIO;
    return RACE_FAILED;
}

static void conclude(struct pursuit *pursuit, struct peer *peer, struct lost_response *response)
{
    struct pursuit_result result = {.err = response->outcome == LOST_FAILED ? ENOENT : 0,
                                    .response = response};

    if (pursuit->cache_as) {
        const struct harvest harvest = {
            .server = pursuit->cache_as,
            .request = pursuit->request,
            .response = response,
            .peer = peer,
            .redirected_to = pursuit->hop.domain && strcmp(pursuit->hop.domain->name, pursuit->cache_as) != 0
                                 ? pursuit->hop.domain->name
                                 : NULL,
            .secure = pursuit->secure,
            .trace = pursuit->patience.trace,
        };

        result.entry = lost_harvest_response(&harvest);
        if (!result.err && !result.entry)
            result = (struct pursuit_result){.err = EBADMSG};
    }
    finish(pursuit, result);
    mem_deref(result.entry);
}

static bool has_visited(const struct pursuit *pursuit, const char *domain)
{
    for (size_t i = 0; i < pursuit->redirect_count; i++) {
        if (strcmp(pursuit->visited[i], domain) == 0)
            return true;
    }
    return false;
}

/* RFC 5222 §6: a client that iterates lists the servers that it has asked. */
static int extend_path(struct pursuit *pursuit, const char *source)
{
    struct lost_request extended = *pursuit->request;

    if (!source || lost_path_has(&extended.path, source))
        return 0;
    extended.path.vias[extended.path.count++] = source;

    struct lost_request *copy = lost_request_copy(&extended);
    if (!copy)
        return ENOMEM;
    mem_deref(pursuit->request);
    pursuit->request = copy;
    return 0;
}

static int check_redirect(struct pursuit *pursuit, const struct peer *peer, const char *target)
{
    const size_t limit = MIN(pursuit->client->settings.max_redirects, LOST_MAX_VIAS);

    if (!target)
        return EBADMSG;
    if (has_visited(pursuit, target) || lost_path_has(&pursuit->request->path, target))
        trace_add(pursuit->patience.trace, "lost", "loop", lost_peer_details(peer, clock_monotonic_us()),
                  "%s has been asked already, so the redirects form a loop.", target);
    else if (pursuit->redirect_count >= limit || pursuit->request->path.count == LOST_MAX_VIAS)
        trace_add(pursuit->patience.trace, "lost", "too_many_redirects",
                  lost_peer_details(peer, clock_monotonic_us()),
                  "%s is not asked, because the limit is %zu redirects.", target, limit);
    else
        return 0;
    return ELOOP;
}

static void follow(struct pursuit *pursuit, const struct peer *peer, const struct lost_response *redirect)
{
    char target[LOST_DOMAIN_SIZE];
    int err = check_redirect(pursuit, peer, lost_redirect_domain(target, redirect));

    end_hop(&pursuit->hop);
    if (!err)
        err = extend_path(pursuit, redirect->source);
    if (!err)
        str_ncpy(pursuit->visited[pursuit->redirect_count++], target, LOST_DOMAIN_SIZE);
    if ((err ? note_failure(&pursuit->hop, err) : begin_hop(pursuit, target)) == RACE_FAILED)
        fail(pursuit);
}

static bool is_passing_fault(const struct lost_response *response)
{
    return response->outcome == LOST_FAILED && (lost_response_exception(response, LOST_INTERNAL_ERROR) ||
                                                lost_response_exception(response, LOST_SERVER_ERROR) ||
                                                lost_response_exception(response, LOST_SERVER_TIMEOUT));
}

static void on_exchanged(struct exchange *exchange, int err, struct lost_response *response, void *arg)
{
    struct pursuit *pursuit = arg;
    struct hop *hop = &pursuit->hop;
    size_t index = 0;

    while (hop->exchanges[index] != exchange)
        index++;
    hop->exchanges[index] = NULL;

    if (err || is_passing_fault(response)) {
        (void)note_failure(hop, err);
        if (!hop->errors)
            hop->errors = mem_ref(response);
        if (!lost_race_note_failure(&hop->race))
            fail(pursuit);
        return;
    }
    pursuit->secure |= lost_server_is_secure(hop->peers[index]->name);
    if (response->outcome == LOST_REDIRECTED)
        follow(pursuit, hop->peers[index], response);
    else
        conclude(pursuit, hop->peers[index], response);
}

static enum race_start ask_url(size_t index, void *arg)
{
    struct pursuit *pursuit = arg;
    struct hop *hop = &pursuit->hop;
    struct peer *peer = hop->peers[index];

    if (!peer)
        return note_failure(hop, ENOMEM);
    if (pursuit->secure && !lost_server_is_secure(peer->name) && !pursuit->client->settings.allow_downgrade) {
        trace_add(pursuit->patience.trace, "lost", "insecure", lost_peer_details(peer, clock_monotonic_us()),
                  "%s is not asked, because a query that began with https does not go on in clear text.",
                  peer->label);
        return note_failure(hop, EIO);
    }
    if (lost_peer_is_dead(peer)) {
        lost_peer_trace_skip(peer, pursuit->patience.trace);
        return note_failure(hop, ETIMEDOUT);
    }

    const bool is_lagging = lost_peer_is_lagging(peer);
    const int err = lost_exchange_start(&hop->exchanges[index], peer, pursuit->request,
                                        pursuit->cache_as != NULL, &pursuit->patience, on_exchanged, pursuit);
    return err ? note_failure(hop, err) : is_lagging ? RACE_LAGGING : RACE_RUNNING;
}

static bool ask_urls(struct pursuit *pursuit, const char *const *urls, size_t count)
{
    struct hop *hop = &pursuit->hop;

    hop->race = (struct race){
        .count = MIN(count, MAX_URLS),
        .hedge_ms = pursuit->client->settings.hedge_ms,
        .deadline_ms = pursuit->patience.deadline_ms,
        .starth = ask_url,
        .arg = pursuit,
    };
    for (size_t i = 0; i < hop->race.count; i++)
        hop->peers[i] = lost_peer_get(pursuit->client, urls[i]);
    return lost_race_advance(&hop->race);
}

static void on_resolved(int err, const char *const *urls, size_t count, void *arg)
{
    struct pursuit *pursuit = arg;
    struct hop *hop = &pursuit->hop;

    if (!err || err == ENOENT)
        lost_peer_note_answer(hop->domain);
    else
        lost_peer_note_failure(hop->domain, (clock_monotonic_us() - hop->started_us) / 1000,
                               err == ETIMEDOUT ? "no answer in time" : "the look-up failed");
    if (err)
        trace_add(pursuit->patience.trace, "lost", "failed", lost_peer_details(hop->domain, hop->started_us),
                  "%s cannot be asked, because DNS %s.", hop->domain->label,
                  err == ENOENT ? "names no LoST server for it" : "has failed");
    if (!err && ask_urls(pursuit, urls, count)) {
        hop->search = mem_deref(hop->search);
        return;
    }
    (void)note_failure(hop, err);
    fail(pursuit);
}

static enum race_start resolve(struct pursuit *pursuit, const char *domain)
{
    struct lost_client *client = pursuit->client;
    struct hop *hop = &pursuit->hop;

    hop->started_us = clock_monotonic_us();
    hop->domain = lost_peer_get(client, domain);
    if (!hop->domain)
        return note_failure(hop, ENOMEM);
    if (lost_path_has(&pursuit->request->path, domain)) {
        trace_add(pursuit->patience.trace, "lost", "loop", lost_peer_details(hop->domain, hop->started_us),
                  "%s is in the request's path, so asking it would form a loop.", domain);
        return note_failure(hop, ELOOP);
    }
    if (lost_peer_is_dead(hop->domain)) {
        lost_peer_trace_skip(hop->domain, pursuit->patience.trace);
        return note_failure(hop, ETIMEDOUT);
    }

    const bool is_lagging = lost_peer_is_lagging(hop->domain);
    const int err = unaptr_find(&hop->search, client->resolver, domain, "LoST", client->settings.timeout_ms,
                                pursuit->patience.trace, on_resolved, pursuit);
    if (err) {
        trace_add(pursuit->patience.trace, "lost", "failed", lost_peer_details(hop->domain, hop->started_us),
                  "%s cannot be looked up: %s.", domain, strerror(err));
        return note_failure(hop, err);
    }
    lost_peer_note_question(hop->domain, pursuit->patience.deadline_ms);
    return is_lagging ? RACE_LAGGING : RACE_RUNNING;
}

static enum race_start begin_hop(struct pursuit *pursuit, const char *server)
{
    if (!lost_server_is_url(server))
        return resolve(pursuit, server);
    if (!ask_urls(pursuit, &server, 1))
        return RACE_FAILED;
    return lost_peer_is_lagging(pursuit->hop.peers[0]) ? RACE_LAGGING : RACE_RUNNING;
}

enum race_start lost_pursuit_start(struct pursuit **pursuitp, int *errp, struct lost_client *client,
                                   const struct pursuit_order *order, pursuit_done_h *doneh, void *arg)
{
    struct pursuit *pursuit = mem_zalloc(sizeof(*pursuit), destroy);

    *errp = EIO;
    if (!pursuit)
        return RACE_FAILED;
    pursuit->client = client;
    pursuit->request = lost_request_copy(order->request);
    pursuit->secure = order->secure;
    pursuit->patience = (struct patience){order->patience.deadline_ms, mem_ref(order->patience.trace)};
    pursuit->doneh = doneh;
    pursuit->arg = arg;
    list_append(&client->pursuits, &pursuit->le, pursuit);

    const bool is_whole =
        pursuit->request && (!order->cache_as || str_dup(&pursuit->cache_as, order->cache_as) == 0);
    const enum race_start start =
        is_whole ? begin_hop(pursuit, order->server) : note_failure(&pursuit->hop, ENOMEM);
    *errp = pursuit->hop.err;
    if (start == RACE_FAILED)
        mem_deref(pursuit);
    else
        *pursuitp = pursuit;
    return start;
}

void lost_pursuit_abandon(struct pursuit *pursuit, bool is_overdue)
{
    struct hop *hop = &pursuit->hop;

    if (hop->search)
        trace_add(pursuit->patience.trace, "lost", is_overdue ? "timeout" : "overtaken",
                  lost_peer_details(hop->domain, hop->started_us), "DNS has not answered for %s %s.",
                  hop->domain->label,
                  is_overdue ? "by the deadline" : "yet, and its answer is no longer needed");
    for (size_t i = 0; i < MAX_URLS; i++) {
        if (hop->exchanges[i])
            lost_exchange_hush(hop->exchanges[i], is_overdue);
    }
    pursuit->patience.trace = mem_deref(pursuit->patience.trace);
    pursuit->doneh = NULL;
}
