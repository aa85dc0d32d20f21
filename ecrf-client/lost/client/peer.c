#include "lost/client/peer.h"

#include <errno.h>
#include <string.h>
#include <strings.h>

#include "base/clock.h"
#include "base/log.h"
#include "ecrf/service.h"
#include "ecrf/unaptr.h"
#include "lost/client/decoding.h"

enum {
    MAX_PEERS = 256,
    MAX_QUICK_FAILURES = 3,
    TIMER_SLACK_MS = 2, /* by which the deadline's timer may fire before our clock says so */
    EAGER_PROBING_MS = 5 * 60 * 1000,
    LAZY_PROBING_FACTOR = 10,
    FORGET_AFTER_MS = 24 * 60 * 60 * 1000,
};

bool lost_server_is_url(const char *server)
{
    return strstr(server, "://") != NULL;
}

bool lost_server_is_secure(const char *server)
{
    return strncasecmp(server, "https:", strlen("https:")) == 0;
}

/* Without the user, the password, the query and the fragment. */
static int make_label(char **labelp, const char *name)
{
    const char *authority = lost_server_is_url(name) ? strstr(name, "://") + strlen("://") : name;
    const char *at = memrchr(authority, '@', strcspn(authority, "/?#"));
    const char *host = at ? at + 1 : authority;

    return re_sdprintf(labelp, "%b%b", name, (size_t)(authority - name), host, strcspn(host, "?#"));
}

static void stop_probing(struct peer *peer)
{
    tmr_cancel(&peer->timer);
    peer->probe = mem_deref(peer->probe);
}

static void destroy(void *arg)
{
    struct peer *peer = arg;

    stop_probing(peer);
    mem_deref(peer->name);
    mem_deref(peer->label);
}

static void forget(struct peer *peer)
{
    stop_probing(peer);
    list_unlink(&peer->le);
    mem_deref(peer);
}

static struct peer *find(const struct lost_client *client, const char *name)
{
    for (const struct le *le = client->peers.head; le; le = le->next) {
        struct peer *peer = le->data;

        if (strcmp(peer->name, name) == 0)
            return peer;
    }
    return NULL;
}

void lost_client_forget(struct lost_client *client, const char *server)
{
    struct peer *peer = find(client, server);

    if (peer)
        forget(peer);
}

struct peer *lost_peer_get(struct lost_client *client, const char *name)
{
    struct peer *peer = find(client, name);

    if (!peer) {
        peer = mem_zalloc(sizeof(*peer), destroy);
        if (!peer || str_dup(&peer->name, name) != 0 || make_label(&peer->label, name) != 0)
            return mem_deref(peer);
        peer->client = client;
        if (list_count(&client->peers) == MAX_PEERS)
            forget(client->peers.tail->data);
    }
    list_unlink(&peer->le);
    list_prepend(&client->peers, &peer->le, peer);
    peer->wanted_ms = clock_monotonic_ms();
    return mem_ref(peer);
}

bool lost_peer_is_dead(const struct peer *peer)
{
    return peer->dead_ms && clock_monotonic_ms() >= peer->dead_ms;
}

bool lost_peer_is_lagging(const struct peer *peer)
{
    return peer->asked_ms &&
           clock_monotonic_ms() + TIMER_SLACK_MS >= peer->asked_ms + peer->client->settings.hedge_ms;
}

static const char *subject_of(const struct peer *peer)
{
    return lost_server_is_url(peer->name) ? "the LoST server" : "DNS for the LoST server";
}

static bool is_lost_response(const struct fetch_result *result)
{
    struct lost_response *response = NULL;
    const bool is_read = result->body_size < DECODING_WORTH_SIZE &&
                         lost_response_decode(&response, result->body, result->body_size, NULL) == 0;

    mem_deref(response);
    return is_read;
}

/* Some servers say "not found" in HTTP's way, and a prompt answer of any kind costs a call little. */
static void on_probe_answer(const struct fetch_result *result, void *arg)
{
    struct peer *peer = arg;
    const bool is_prompt = clock_monotonic_ms() - peer->probed_ms < peer->client->settings.hedge_ms;

    if (!result->err && (is_prompt || is_lost_response(result)))
        lost_peer_note_answer(peer);
    peer->probe = mem_deref(peer->probe);
}

static void on_probe_records(int err, const char *const *urls, size_t count, void *arg)
{
    struct peer *peer = arg;

    (void)urls;
    (void)count;
    if (!err || err == ENOENT)
        lost_peer_note_answer(peer);
    peer->probe = mem_deref(peer->probe);
}

/* findService is the one request that every server knows. This one names no caller's place. */
static void send_probe(struct peer *peer, uint32_t timeout_ms)
{
    struct lost_client *client = peer->client;
    struct unaptr_search *search = NULL;
    struct fetch *fetch = NULL;
    struct location *nowhere = NULL;

    peer->probed_ms = clock_monotonic_ms();
    if (!lost_server_is_url(peer->name)) {
        (void)unaptr_find(&search, client->resolver, peer->name, "LoST", timeout_ms, NULL, on_probe_records,
                          peer);
        peer->probe = search;
    } else if (location_from_point(&nowhere, 0, 0) == 0) {
        const struct lost_request request = {
            .location = nowhere, .location_id = "probe", .service = SERVICE_PREFIX "test.sos"};

        (void)lost_client_post(&fetch, client, peer->name, &request, timeout_ms, on_probe_answer, peer);
        peer->probe = fetch;
    }
    mem_deref(nowhere);
}

static void on_probe_due(void *arg)
{
    struct peer *peer = arg;
    const struct lost_settings *settings = &peer->client->settings;
    const uint64_t unwanted_ms = clock_monotonic_ms() - peer->wanted_ms;

    if (unwanted_ms > FORGET_AFTER_MS) {
        forget(peer);
        return;
    }
    if (!peer->mourned)
        log_warning(NULL, "%s %s is away, and calls go on without it: %s", subject_of(peer), peer->label,
                    peer->cause);
    else if (!peer->probe)
        send_probe(peer, MAX(settings->probe_ms, 4 * settings->hedge_ms));
    peer->mourned = true;
    tmr_start(&peer->timer,
              (uint64_t)settings->probe_ms * (unwanted_ms > EAGER_PROBING_MS ? LAZY_PROBING_FACTOR : 1),
              on_probe_due, peer);
}

static void doom(struct peer *peer, uint64_t dead_ms)
{
    const uint64_t now_ms = clock_monotonic_ms();

    if (!peer->le.list || (peer->dead_ms && peer->dead_ms <= dead_ms))
        return;
    peer->dead_ms = dead_ms;
    tmr_start(&peer->timer, dead_ms > now_ms ? dead_ms - now_ms : 0, on_probe_due, peer);
}

/* A call that has little time left must not make a healthy server look dead to the next. */
void lost_peer_note_question(struct peer *peer, uint64_t deadline_ms)
{
    const uint64_t now_ms = clock_monotonic_ms();

    if (!peer->asked_ms)
        peer->asked_ms = now_ms;
    if (!peer->dead_ms)
        str_ncpy(peer->cause, "no answer in time", sizeof(peer->cause));
    doom(peer, MAX(deadline_ms, now_ms + 2 * (uint64_t)peer->client->settings.hedge_ms) - TIMER_SLACK_MS);
}

static void acquit(struct peer *peer)
{
    if (peer->mourned)
        log_info(NULL, "%s %s is back", subject_of(peer), peer->label);
    peer->mourned = false;
    peer->asked_ms = 0;
    peer->dead_ms = 0;
    stop_probing(peer);
}

void lost_peer_note_answer(struct peer *peer)
{
    peer->answered_ms = clock_monotonic_ms();
    peer->failures = 0;
    acquit(peer);
}

/* A quick failure costs a call next to nothing, and a server that restarts is then missed by no call. */
void lost_peer_note_failure(struct peer *peer, uint64_t took_ms, const char *cause)
{
    if (clock_monotonic_ms() - took_ms + TIMER_SLACK_MS < peer->answered_ms)
        return; /* it has answered since this question left */
    str_ncpy(peer->cause, cause, sizeof(peer->cause));
    if (++peer->failures >= MAX_QUICK_FAILURES || took_ms >= peer->client->settings.hedge_ms)
        doom(peer, clock_monotonic_ms());
    else if (!lost_peer_is_dead(peer))
        acquit(peer);
}

json_t *lost_peer_details(const struct peer *peer, uint64_t started_us)
{
    return json_pack("{s:o, s:o}", "server", json_from_text(peer->label), "took_ms",
                     trace_time_since(started_us));
}

void lost_peer_trace_skip(const struct peer *peer, struct trace *trace)
{
    trace_add(trace, "lost", "skipped", lost_peer_details(peer, clock_monotonic_us()),
              "%s%s has been away for %.1f s (%s), so it is not asked until it answers a probe.",
              lost_server_is_url(peer->name) ? "" : "DNS for ", peer->label,
              (double)(clock_monotonic_ms() - peer->dead_ms) / 1000, peer->cause);
}
