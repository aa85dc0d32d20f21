/* One request, from its name look-up to its result. */
#include <errno.h>
#include <string.h>

#include "base/clock.h"
#include "fetch/private.h"

enum {
    FIRST_BODY_SIZE = 1024,
};

void fetch_finish(struct fetch *fetch, CURLcode code)
{
    struct fetch_result result = {.body = (const char *)fetch->body->buf, .body_size = fetch->body->end};
    char *content_type = NULL;
    long status = 0;

    (void)curl_easy_getinfo(fetch->curl, CURLINFO_RESPONSE_CODE, &status);
    (void)curl_easy_getinfo(fetch->curl, CURLINFO_CONTENT_TYPE, &content_type);
    result.status = (unsigned)status;
    result.content_type = content_type ? content_type : "";
    if (code != CURLE_OK)
        result.err = fetch_explain(&result.problem, fetch, code);
    fetch->doneh(&result, fetch->arg);
}

static uint32_t time_left_ms(const struct fetch *fetch)
{
    const uint64_t now_ms = clock_monotonic_ms();

    /* To libcurl, 0 is for ever. */
    return fetch->deadline_ms > now_ms ? (uint32_t)(fetch->deadline_ms - now_ms) : 1;
}

static int send_request(struct fetch *fetch)
{
    if (curl_easy_setopt(fetch->curl, CURLOPT_TIMEOUT_MS, (long)time_left_ms(fetch)) != CURLE_OK)
        return ENOMEM;
    return fetch_pool_add(fetch->pool, fetch->curl);
}

static int print_addresses(struct re_printf *out, const struct dns_answer *answer)
{
    int err = 0;

    for (size_t i = 0; !err && i < answer->count; i++) {
        struct sa address;

        resolver_address_of(&address, answer->records[i], 0);
        err = re_hprintf(out, sa_af(&address) == AF_INET ? "%s%j" : "%s[%j]", i ? "," : "", &address);
    }
    return err;
}

static int keep_system_resolver_out(void *state, void *reserved, void *arg)
{
    (void)state;
    (void)reserved;
    (void)arg;
    return 1;
}

/* The plus lets the entry age out of libcurl's own cache, which would otherwise only grow. */
static int hand_over_addresses(struct fetch *fetch, const struct dns_answer *answer)
{
    char *host = NULL;
    char *port = NULL;
    char *entry = NULL;

    if (!curl_url_get(fetch->url, CURLUPART_HOST, &host, 0) &&
        !curl_url_get(fetch->url, CURLUPART_PORT, &port, CURLU_DEFAULT_PORT) &&
        !re_sdprintf(&entry, "+%s:%s:%H", host, port, print_addresses, answer))
        fetch->addresses = curl_slist_append(NULL, entry);
    curl_free(host);
    curl_free(port);
    mem_deref(entry);
    if (!fetch->addresses || curl_easy_setopt(fetch->curl, CURLOPT_RESOLVE, fetch->addresses) ||
        curl_easy_setopt(fetch->curl, CURLOPT_RESOLVER_START_FUNCTION, keep_system_resolver_out))
        return ENOMEM;
    return 0;
}

static void on_addresses(const struct dns_answer *answer, void *arg)
{
    struct fetch *fetch = arg;
    struct fetch_result result = {.body = "", .content_type = ""};

    if (answer->err)
        result.err = fetch_explain_dns(&result.problem, answer->err);
    else if (hand_over_addresses(fetch, answer) != 0 || send_request(fetch) != 0)
        result.err = problem_set(&result.problem, EIO, "out of memory");
    if (result.err)
        fetch->doneh(&result, fetch->arg);
}

static void refuse_url(void *fetch)
{
    fetch_finish(fetch, CURLE_URL_MALFORMAT);
}

static bool is_address(const char *host)
{
    struct sa address;

    return host[0] == '[' || sa_set_str(&address, host, 0) == 0;
}

static int begin(struct fetch *fetch, const char *url)
{
    struct resolver *resolver = fetch->fetcher->resolver;
    char *scheme = NULL;
    char *host = NULL;
    int err = 0;

    if (curl_url_set(fetch->url, CURLUPART_URL, url, 0) ||
        curl_url_get(fetch->url, CURLUPART_SCHEME, &scheme, 0) ||
        curl_url_get(fetch->url, CURLUPART_HOST, &host, 0) ||
        (strcmp(scheme, "http") != 0 && strcmp(scheme, "https") != 0))
        tmr_start(&fetch->failure_timer, 0, refuse_url, fetch);
    else if (resolver && !is_address(host))
        err =
            resolver_ask_addresses(&fetch->lookup, resolver, host, time_left_ms(fetch), on_addresses, fetch);
    else
        err = send_request(fetch);
    curl_free(scheme);
    curl_free(host);
    return err;
}

static void destroy_fetch(void *arg)
{
    struct fetch *fetch = arg;

    tmr_cancel(&fetch->failure_timer);
    mem_deref(fetch->lookup);
    if (fetch->curl)
        fetch_pool_remove(fetch->pool, fetch->curl);
    curl_easy_cleanup(fetch->curl);
    curl_url_cleanup(fetch->url);
    curl_slist_free_all(fetch->headers);
    curl_slist_free_all(fetch->addresses);
    mem_deref(fetch->body);
    mem_deref(fetch->credentials);
    mem_deref(fetch->pool);
    mem_deref(fetch->fetcher);
}

int fetch_start(struct fetch **fetchp, struct fetcher *fetcher, const struct fetch_request *request,
                fetch_done_h *doneh, void *arg)
{
    if (!fetcher->pool && fetch_pool_alloc(&fetcher->pool) != 0)
        return ENOMEM;

    struct fetch *fetch = mem_zalloc(sizeof(*fetch), destroy_fetch);
    if (!fetch)
        return ENOMEM;
    fetch->fetcher = mem_ref(fetcher);
    fetch->pool = mem_ref(fetcher->pool);
    fetch->credentials = mem_ref(fetcher->credentials);
    fetch->curl = curl_easy_init();
    fetch->url = curl_url();
    fetch->deadline_ms = clock_monotonic_ms() + request->timeout_ms;
    fetch->body = mbuf_alloc(FIRST_BODY_SIZE);
    fetch->max_body_size = request->max_body_size;
    fetch->doneh = doneh;
    fetch->arg = arg;
    if (!fetch->curl || !fetch->url || !fetch->body || fetch_set_options(fetch, request) ||
        begin(fetch, request->url)) {
        mem_deref(fetch);
        return ENOMEM;
    }
    *fetchp = fetch;
    return 0;
}
