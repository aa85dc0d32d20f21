/* Where a URL leads, as libcurl will see it: a second parser could be made to see another host. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    ORIGIN_HOST_SIZE = 256,
    ORIGIN_TEXT_SIZE = ORIGIN_HOST_SIZE + sizeof("https://:65535"),
};

struct origin {
    bool secure;
    char host[ORIGIN_HOST_SIZE]; /* in lower case, without a final dot; IPv6 in brackets */
    uint16_t port;
    bool port_given;
    bool has_credentials;
    bool has_path; /* or a query */
};

/* An entry of location.allowed_hosts. */
struct host_pattern {
    struct origin origin; /* without a given port, any port; if not secure, https as well */
    bool subdomains;      /* and not the host itself */
};

/* Each returns false unless the text is plain ASCII and names a host of http or https. */
bool origin_read(struct origin *origin, const char *url);
bool host_pattern_read(struct host_pattern *pattern, const char *text);

bool origin_equals(const struct origin *one, const struct origin *other);
bool host_pattern_matches(const struct host_pattern *pattern, const struct origin *origin);

/* "https://lis.example:443". Returns `text`. */
const char *origin_format(char text[ORIGIN_TEXT_SIZE], const struct origin *origin);
