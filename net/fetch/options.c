/* What libcurl is told of one request: its headers, its limits and its TLS. */
#include <errno.h>

#include "fetch/private.h"

enum {
    MAX_HEADER_SIZE = 64 * 1024,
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

static CURLcode on_tls_context(CURL *curl, void *context, void *credentials)
{
    (void)curl;
    return credentials_apply(context, credentials) == 0 ? CURLE_OK : CURLE_SSL_CERTPROBLEM;
}

static bool set_tls(CURL *curl, struct credentials *credentials)
{
    if (!credentials)
        return prefer_folder_of_roots(curl) == CURLE_OK;
    return !curl_easy_setopt(curl, CURLOPT_CAINFO, NULL) && !curl_easy_setopt(curl, CURLOPT_CAPATH, NULL) &&
           !curl_easy_setopt(curl, CURLOPT_SSL_CTX_FUNCTION, on_tls_context) &&
           !curl_easy_setopt(curl, CURLOPT_SSL_CTX_DATA, credentials);
}

/* An empty Expect saves the wait for "100 Continue". */
static bool set_body(struct fetch *fetch, const struct fetch_request *request)
{
    return !add_header(fetch, "Content-Type:", request->content_type) &&
           !add_header(fetch, "Cache-Control:", "no-cache") && !add_header(fetch, "Expect:", "") &&
           !curl_easy_setopt(fetch->curl, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)request->body_size) &&
           !curl_easy_setopt(fetch->curl, CURLOPT_COPYPOSTFIELDS, request->body ? request->body : "");
}

int fetch_set_options(struct fetch *fetch, const struct fetch_request *request)
{
    CURL *curl = fetch->curl;

    if ((request->accept && add_header(fetch, "Accept:", request->accept)) ||
        (request->bearer_token && add_header(fetch, "Authorization: Bearer", request->bearer_token)) ||
        (request->content_type && !set_body(fetch, request)) || !set_tls(curl, fetch->credentials))
        return ENOMEM;

    /* QUICK_EXIT: giving a request up would otherwise wait for the system's name look-up. */
    if (curl_easy_setopt(curl, CURLOPT_CURLU, fetch->url) ||
        curl_easy_setopt(curl, CURLOPT_PROTOCOLS_STR, "http,https") ||
        curl_easy_setopt(curl, CURLOPT_PROXY, "") ||
        curl_easy_setopt(curl, CURLOPT_HTTP_VERSION, (long)CURL_HTTP_VERSION_1_1) ||
        curl_easy_setopt(curl, CURLOPT_USERAGENT, "ng112/" NG112_VERSION) ||
        curl_easy_setopt(curl, CURLOPT_HTTPHEADER, fetch->headers) ||
        curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L) || curl_easy_setopt(curl, CURLOPT_QUICK_EXIT, 1L) ||
        curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, fetch->detail) ||
        curl_easy_setopt(curl, CURLOPT_MAXFILESIZE_LARGE, (curl_off_t)request->max_body_size) ||
        curl_easy_setopt(curl, CURLOPT_HEADERFUNCTION, count_header) ||
        curl_easy_setopt(curl, CURLOPT_HEADERDATA, fetch) ||
        curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, keep_body) ||
        curl_easy_setopt(curl, CURLOPT_WRITEDATA, fetch) || curl_easy_setopt(curl, CURLOPT_PRIVATE, fetch))
        return ENOMEM;
    return 0;
}
