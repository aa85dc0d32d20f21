#include "lis/origin.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include <curl/curl.h>

static bool is_plain(const char *url)
{
    for (const unsigned char *at = (const unsigned char *)url; *at; at++) {
        if (*at <= ' ' || *at > '~' || strchr("<>\"\\", *at))
            return false;
    }
    return true;
}

static bool has_part(CURLU *url, CURLUPart part)
{
    char *text = NULL;
    const bool found =
        curl_url_get(url, part, &text, 0) == CURLUE_OK && (part != CURLUPART_PATH || strcmp(text, "/") != 0);

    curl_free(text);
    return found;
}

/* libcurl has undone percent escapes by now, so anything may be in it. */
static bool copy_host(struct origin *origin, const char *host)
{
    size_t length = strlen(host);

    if (length > 0 && host[length - 1] == '.')
        length--;
    if (length >= sizeof(origin->host))
        return false;
    for (size_t i = 0; i < length; i++) {
        if (!isalnum((unsigned char)host[i]) && !strchr("-._[]:", host[i]))
            return false;
        origin->host[i] = (char)tolower((unsigned char)host[i]);
    }
    return length > 0;
}

bool origin_read(struct origin *origin, const char *url)
{
    *origin = (struct origin){.secure = strncasecmp(url, "https://", strlen("https://")) == 0};
    if (!is_plain(url) || (!origin->secure && strncasecmp(url, "http://", strlen("http://")) != 0))
        return false;

    CURLU *parsed = curl_url();
    char *host = NULL;
    char *port = NULL;
    const bool usable = parsed && curl_url_set(parsed, CURLUPART_URL, url, 0) == CURLUE_OK &&
                        curl_url_get(parsed, CURLUPART_HOST, &host, 0) == CURLUE_OK &&
                        curl_url_get(parsed, CURLUPART_PORT, &port, CURLU_DEFAULT_PORT) == CURLUE_OK &&
                        !has_part(parsed, CURLUPART_ZONEID) && copy_host(origin, host);
    if (usable) {
        origin->port = (uint16_t)strtoul(port, NULL, 10);
        origin->port_given = has_part(parsed, CURLUPART_PORT);
        origin->has_credentials = has_part(parsed, CURLUPART_USER) || has_part(parsed, CURLUPART_PASSWORD);
        origin->has_path = has_part(parsed, CURLUPART_PATH) || has_part(parsed, CURLUPART_QUERY);
    }
    curl_free(host);
    curl_free(port);
    curl_url_cleanup(parsed);
    return usable;
}

bool host_pattern_read(struct host_pattern *pattern, const char *text)
{
    const char *separator = strstr(text, "://");
    const char *host = separator ? separator + strlen("://") : text;
    char url[2 * ORIGIN_TEXT_SIZE];

    pattern->subdomains = strncmp(host, "*.", 2) == 0;

    const int length = snprintf(url, sizeof(url), "%s%.*s%s", separator ? "" : "https://", (int)(host - text),
                                text, pattern->subdomains ? host + 2 : host);
    return length < (int)sizeof(url) && origin_read(&pattern->origin, url) && !pattern->origin.has_path &&
           !pattern->origin.has_credentials;
}

bool origin_equals(const struct origin *one, const struct origin *other)
{
    return one->secure == other->secure && one->port == other->port && strcmp(one->host, other->host) == 0;
}

static bool is_under(const char *host, const char *domain)
{
    const char *dot = strchr(host, '.');

    while (dot && strcmp(dot + 1, domain) != 0)
        dot = strchr(dot + 1, '.');
    return dot && dot != host;
}

bool host_pattern_matches(const struct host_pattern *pattern, const struct origin *origin)
{
    const struct origin *allowed = &pattern->origin;

    return (origin->secure || !allowed->secure) && (!allowed->port_given || allowed->port == origin->port) &&
           (pattern->subdomains ? is_under(origin->host, allowed->host)
                                : strcmp(origin->host, allowed->host) == 0);
}

const char *origin_format(char text[ORIGIN_TEXT_SIZE], const struct origin *origin)
{
    (void)snprintf(text, ORIGIN_TEXT_SIZE, "%s://%s:%u", origin->secure ? "https" : "http", origin->host,
                   origin->port);
    return text;
}
