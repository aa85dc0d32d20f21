/* One request: its options, its limits and its result. */
#include <errno.h>
#include <string.h>

#include "fetch/private.h"

enum {
    MAX_HEADER_SIZE = 64 * 1024,
    FIRST_BODY_SIZE = 1024,
};

struct fetch {
    struct fetcher *fetcher;
    CURL *curl;
    struct curl_slist *headers;
    struct mbuf *body;
    size_t max_body_size;
    size_t header_size;
    bool too_large;
    fetch_done_h *doneh;
    void *arg;
};

static size_t count_header(const char *bytes, size_t size, size_t count, void *arg)
{
    struct fetch *fetch = arg;

    (void)bytes;
    fetch->header_size += size * count;
    fetch->too_large = fetch->header_size > MAX_HEADER_SIZE;
    return fetch->too_large ? 0 : size * count;
}

static size_t keep_body(const char *bytes, size_t size, size_t count, void *arg)
{
    struct fetch *fetch = arg;

    fetch->too_large = fetch->body->end + size * count > fetch->max_body_size;
    if (fetch->too_large || mbuf_write_mem(fetch->body, (const uint8_t *)bytes, size * count) != 0)
        return 0;
    return size * count;
}

/* libcurl's detailed messages may quote the URL, so only its general ones are used. */
static int explain(struct problem *problem, const struct fetch *fetch, CURLcode code)
{
    long cause = 0;

    (void)curl_easy_getinfo(fetch->curl, CURLINFO_OS_ERRNO, &cause);
    if (fetch->too_large)
        return problem_set(problem, EMSGSIZE, "the answer is too large");
    if (code == CURLE_OPERATION_TIMEDOUT)
        return problem_set(problem, ETIMEDOUT, "no answer in time");
    if (code == CURLE_COULDNT_CONNECT && cause)
        return problem_set(problem, EIO, "cannot connect: %s", strerror((int)cause));
    return problem_set(problem, EIO, "%s", curl_easy_strerror(code));
}

void fetch_finish(struct fetch *fetch, CURLcode code)
{
    struct fetch_result result = {.body = (const char *)fetch->body->buf, .body_size = fetch->body->end};
    long status = 0;

    (void)curl_easy_getinfo(fetch->curl, CURLINFO_RESPONSE_CODE, &status);
    result.status = (unsigned)status;
    if (code != CURLE_OK)
        result.err = explain(&result.problem, fetch, code);
    fetch->doneh(&result, fetch->arg);
}

static int add_header(struct fetch *fetch, const char *start, const char *value)
{
    char *line = NULL;

    if (re_sdprintf(&line, "%s %s", start, value) != 0)
        return ENOMEM;

    struct curl_slist *headers = curl_slist_append(fetch->headers, line);
    mem_deref(line);
    if (!headers)
        return ENOMEM;
    fetch->headers = headers;
    return 0;
}

/*
 * libcurl parses the whole file of roots for each new connection, which stalls the loop. From the system's
 * folder of the same roots it reads only the one that it needs.
 */
static CURLcode prefer_folder_of_roots(CURL *curl)
{
    char *folder = NULL;

    if (curl_easy_getinfo(curl, CURLINFO_CAPATH, &folder) != CURLE_OK || !folder)
        return CURLE_OK;
    return curl_easy_setopt(curl, CURLOPT_CAINFO, NULL);
}

static int set_options(struct fetch *fetch, const struct fetch_request *request)
{
    CURL *curl = fetch->curl;

    if (add_header(fetch, "Accept:", request->accept) ||
        (request->bearer_token && add_header(fetch, "Authorization: Bearer", request->bearer_token)))
        return ENOMEM;

    /* QUICK_EXIT: giving a request up would otherwise wait for its name look-up. */
    if (curl_easy_setopt(curl, CURLOPT_URL, request->url) ||
        curl_easy_setopt(curl, CURLOPT_PROTOCOLS_STR, "http,https") ||
        curl_easy_setopt(curl, CURLOPT_PROXY, "") || prefer_folder_of_roots(curl) ||
        curl_easy_setopt(curl, CURLOPT_HTTP_VERSION, (long)CURL_HTTP_VERSION_1_1) ||
        curl_easy_setopt(curl, CURLOPT_USERAGENT, "ng112/" NG112_VERSION) ||
        curl_easy_setopt(curl, CURLOPT_HTTPHEADER, fetch->headers) ||
        curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L) || curl_easy_setopt(curl, CURLOPT_QUICK_EXIT, 1L) ||
        curl_easy_setopt(curl, CURLOPT_TIMEOUT_MS, (long)request->timeout_ms) ||
        curl_easy_setopt(curl, CURLOPT_HEADERFUNCTION, count_header) ||
        curl_easy_setopt(curl, CURLOPT_HEADERDATA, fetch) ||
        curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, keep_body) ||
        curl_easy_setopt(curl, CURLOPT_WRITEDATA, fetch) || curl_easy_setopt(curl, CURLOPT_PRIVATE, fetch))
        return ENOMEM;
    return 0;
}

static void destroy_fetch(void *arg)
{
    struct fetch *fetch = arg;

    if (fetch->curl)
        fetcher_remove(fetch->fetcher, fetch->curl);
    curl_easy_cleanup(fetch->curl);
    curl_slist_free_all(fetch->headers);
    mem_deref(fetch->body);
    mem_deref(fetch->fetcher);
}

int fetch_start(struct fetch **fetchp, struct fetcher *fetcher, const struct fetch_request *request,
                fetch_done_h *doneh, void *arg)
{
    struct fetch *fetch = mem_zalloc(sizeof(*fetch), destroy_fetch);

    if (!fetch)
        return ENOMEM;
    fetch->fetcher = mem_ref(fetcher);
    fetch->curl = curl_easy_init();
    fetch->body = mbuf_alloc(FIRST_BODY_SIZE);
    fetch->max_body_size = request->max_body_size;
    fetch->doneh = doneh;
    fetch->arg = arg;
    if (!fetch->curl || !fetch->body || set_options(fetch, request) || fetcher_add(fetcher, fetch->curl)) {
        mem_deref(fetch);
        return ENOMEM;
    }
    *fetchp = fetch;
    return 0;
}
