/* POST /confirmations. Each SMS costs money and may annoy a stranger, so there are three limits. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/clock.h"
#include "web/proof.h"
#include "web/sms.h"

enum {
    FEWEST_DIGITS = 7,
    HOUR_S = 60 * 60,
};

/* "+385 91 234-5678" or "00385912345678". */
static bool read_number(char digits[PROOF_DIGITS_SIZE], const char *text)
{
    size_t count = 0;

    text += strspn(text, " ");
    if (text[0] != '+' && strncmp(text, "00", 2) != 0)
        return false;
    for (const char *at = text + (text[0] == '+' ? 1 : 2); *at; at++) {
        if (strchr(" -./()", *at))
            continue;
        if (*at < '0' || *at > '9' || count == PROOF_DIGITS_SIZE - 1)
            return false;
        digits[count++] = *at;
    }
    digits[count] = '\0';
    return count >= FEWEST_DIGITS && digits[0] != '0';
}

static bool has_allowed_prefix(const struct sms_config *sms, const char *digits)
{
    for (size_t i = 0; i < sms->prefix_count; i++) {
        if (strncmp(digits, sms->prefixes[i], strlen(sms->prefixes[i])) == 0)
            return true;
    }
    return sms->prefix_count == 0;
}

/* A refusal by one limit costs nothing of the others. */
static bool is_within_limits(struct web_edge *edge, const struct sms_config *sms, const char *digits,
                             const struct sa *client)
{
    const uint64_t now_us = clock_monotonic_us();
    const struct {
        struct limiter *limiter;
        struct limit limit;
        uint64_t key;
    } buckets[] = {
        {&edge->sms_numbers,
         {sms->hourly_per_number / HOUR_S, sms->hourly_per_number},
         strtoull(digits, NULL, 10)},
        {&edge->sms_addresses,
         {sms->hourly_per_address / HOUR_S, sms->hourly_per_address},
         http_address_key(client)},
        {&edge->sms_total, {sms->hourly / HOUR_S, sms->hourly}, 0},
    };

    for (size_t i = 0; i < ARRAY_SIZE(buckets); i++) {
        if (!limiter_has_token(buckets[i].limiter, buckets[i].limit, buckets[i].key, now_us))
            return false;
    }
    for (size_t i = 0; i < ARRAY_SIZE(buckets); i++)
        (void)limiter_take(buckets[i].limiter, buckets[i].limit, buckets[i].key, now_us);
    return true;
}

/* Another site's page could use up its visitors' limits, but browsers do not let it send JSON as such. */
static bool may_be_from_other_site(const struct http_exchange *exchange)
{
    return *http_header(exchange, HTTP_HEADER_ORIGIN) &&
           strncasecmp(http_header(exchange, HTTP_HEADER_CONTENT_TYPE), "application/json",
                       strlen("application/json")) != 0;
}

void web_serve_confirmation(struct web_edge *edge, struct http_exchange *exchange)
{
    const struct sa client = http_client(exchange);
    const struct web_config *config = web_edge_config(edge);
    const struct pl body = http_body(exchange);
    json_t *request = json_loadb(body.p, body.l, 0, NULL);
    const char *number = json_string_value(json_object_get(request, "number"));
    const char *language = json_string_value(json_object_get(request, "language"));
    char digits[PROOF_DIGITS_SIZE];

    if (!config->sms.url)
        http_respond_cause(exchange, 404, "not-offered", "This gateway does not confirm numbers.");
    else if (!number || may_be_from_other_site(exchange))
        http_respond_cause(exchange, 400, "bad-json",
                           "The body must be application/json, with a \"number\".");
    else if (!read_number(digits, number))
        http_respond_cause(exchange, 400, "bad-number", "The number must begin with + and its country code.");
    else if (!has_allowed_prefix(&config->sms, digits))
        http_respond_cause(exchange, 403, "number-not-allowed", "No SMS is sent to such a number.");
    else if (!is_within_limits(edge, &config->sms, digits, &client))
        http_respond_cause(exchange, 429, "too-many", "Too many were asked for. Calls work without one.");
    else if (web_sms_send(edge, config, digits, language ? language : "") != 0)
        http_respond_cause(exchange, 503, "unavailable", "Out of memory.");
    else
        http_respond_json(exchange, 202, json_object());
    json_decref(request);
}
