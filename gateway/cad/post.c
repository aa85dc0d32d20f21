#include "cad/post.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <openssl/evp.h>

#include "base/clock.h"

enum {
    CONNECT_TIMEOUT_MS = 4000,
    MAX_RESPONSE_SIZE = 64 * 1024,
};

int post_sign(char signature[POST_SIGNATURE_SIZE], const struct webhook_config *config, const char *id,
              long long unix_s, const char *body)
{
    uint8_t digest[32];
    char *content;
    const int size = asprintf(&content, "%s.%lld.%s", id, unix_s, body);

    if (size < 0)
        return ENOMEM;

    const bool made = EVP_Q_mac(NULL, "HMAC", NULL, "SHA256", NULL, config->secret, config->secret_size,
                                (const uint8_t *)content, (size_t)size, digest, sizeof(digest), NULL);
    free(content);
    if (!made)
        return ENOMEM;
    (void)EVP_EncodeBlock((uint8_t *)stpcpy(signature, "v1,"), digest, sizeof(digest));
    return 0;
}

static size_t discard_response(const char *bytes, size_t size, size_t count, void *arg)
{
    struct post *post = arg;

    (void)bytes;
    post->response_size += size * count;
    return post->response_size > MAX_RESPONSE_SIZE ? 0 : size * count;
}

static int open_handle(struct post *post)
{
    CURL *curl = curl_easy_init();

    /* QUICK_EXIT: giving a POST up would otherwise wait for its name look-up, and hold up the others. */
    if (!curl || curl_easy_setopt(curl, CURLOPT_PROTOCOLS_STR, "http,https") ||
        curl_easy_setopt(curl, CURLOPT_PROXY, "") ||
        curl_easy_setopt(curl, CURLOPT_HTTP_VERSION, (long)CURL_HTTP_VERSION_1_1) ||
        curl_easy_setopt(curl, CURLOPT_USERAGENT, "ng112/" NG112_VERSION) ||
        curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L) || curl_easy_setopt(curl, CURLOPT_QUICK_EXIT, 1L) ||
        curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT_MS, (long)CONNECT_TIMEOUT_MS) ||
        curl_easy_setopt(curl, CURLOPT_TIMEOUT_MS, (long)POST_TIMEOUT_MS) ||
        curl_easy_setopt(curl, CURLOPT_UPLOAD_BUFFERSIZE, 16384L) ||
        curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, discard_response) ||
        curl_easy_setopt(curl, CURLOPT_WRITEDATA, post) ||
        curl_easy_setopt(curl, CURLOPT_HEADERFUNCTION, discard_response) ||
        curl_easy_setopt(curl, CURLOPT_HEADERDATA, post) || curl_easy_setopt(curl, CURLOPT_PRIVATE, post)) {
        curl_easy_cleanup(curl);
        return ENOMEM;
    }
    post->curl = curl;
    return 0;
}

__attribute__((format(printf, 2, 3))) static bool add_header(struct post *post, const char *format, ...)
{
    char line[128];
    va_list arguments;

    va_start(arguments, format);
    (void)vsnprintf(line, sizeof(line), format, arguments);
    va_end(arguments);

    struct curl_slist *headers = curl_slist_append(post->headers, line);
    if (headers)
        post->headers = headers;
    return headers != NULL;
}

static bool add_headers(struct post *post, const struct webhook_config *config, const struct event *event)
{
    const long long unix_s = clock_unix_ms() / 1000;
    char signature[POST_SIGNATURE_SIZE];
    char id[EVENT_ID_SIZE];

    /* The empty Expect saves a round trip. */
    if (!add_header(post, "Content-Type: application/cloudevents+json") || !add_header(post, "Expect:") ||
        !add_header(post, "webhook-id: %s", event_id(id, event->call_id, event->sequence)) ||
        !add_header(post, "webhook-timestamp: %lld", unix_s))
        return false;
    return !config->secret || (post_sign(signature, config, id, unix_s, event->json) == 0 &&
                               add_header(post, "webhook-signature: %s", signature));
}

int post_prepare(struct post *post, const struct webhook_config *config, struct event *event)
{
    if ((!post->curl && open_handle(post)) || curl_easy_setopt(post->curl, CURLOPT_URL, config->url) ||
        !add_headers(post, config, event) ||
        curl_easy_setopt(post->curl, CURLOPT_HTTPHEADER, post->headers) ||
        curl_easy_setopt(post->curl, CURLOPT_POSTFIELDSIZE, (long)event->size) ||
        curl_easy_setopt(post->curl, CURLOPT_POSTFIELDS, &event->json[0])) {
        post_finish(post);
        return ENOMEM;
    }
    post->event = event_hold(event);
    post->response_size = 0;
    return 0;
}

bool post_succeeded(const struct post *post, CURLcode result, struct problem *why_not)
{
    long status = 0;
    long cause = 0;

    /* The status decides, whatever becomes of the body after it. */
    (void)curl_easy_getinfo(post->curl, CURLINFO_RESPONSE_CODE, &status);
    if (status >= 200 && status < 300)
        return true;

    (void)curl_easy_getinfo(post->curl, CURLINFO_OS_ERRNO, &cause);
    if (status >= 300)
        problem_set(why_not, 0, "HTTP status %ld%s", status,
                    status < 400 ? " (redirects are not followed)" : "");
    else if (result == CURLE_COULDNT_CONNECT && cause)
        problem_set(why_not, 0, "cannot connect: %s", strerror((int)cause));
    else if (result == CURLE_OPERATION_TIMEDOUT)
        problem_set(why_not, 0, "no answer in time");
    else
        problem_set(why_not, 0, "%s", result ? curl_easy_strerror(result) : "no final HTTP status");
    return false;
}

void post_finish(struct post *post)
{
    curl_slist_free_all(post->headers);
    event_release(post->event);
    post->headers = NULL;
    post->event = NULL;
}

void post_close(struct post *post)
{
    curl_easy_cleanup(post->curl);
    post->curl = NULL;
    post_finish(post);
}
