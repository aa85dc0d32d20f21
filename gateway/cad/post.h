/* One event's POST, in the manner of Standard Webhooks 1.0. */
#pragma once

#include <curl/curl.h>

#include "journal/event.h"

enum {
    POST_TIMEOUT_MS = 10000,
    POST_SIGNATURE_SIZE = sizeof("v1,") + 44,
};

/* Zeroed before its first use. It keeps its curl handle from one POST to the next. */
struct post {
    CURL *curl;
    struct curl_slist *headers;
    struct event *event; /* NULL between POSTs */
    size_t response_size;
};

/* Makes `post->curl` ready for a multi handle. */
int post_prepare(struct post *post, const struct webhook_config *config, struct event *event);

/* Whether the event was taken. `why_not` never quotes the URL. */
bool post_succeeded(const struct post *post, CURLcode result, struct problem *why_not);

/* After the handle has left the multi handle. */
void post_finish(struct post *post);
void post_close(struct post *post);

/* The value of the header webhook-signature. */
int post_sign(char signature[POST_SIGNATURE_SIZE], const struct webhook_config *config, const char *id,
              long long unix_s, const char *body);
