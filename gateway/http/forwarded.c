/* The client behind a reverse proxy. */
#include <string.h>

#include "http/private.h"

/* 192.0.2.1 or 2001:db8::1; some proxies add a port, and brackets with it. */
static bool read_address(struct sa *address, const char *text)
{
    if (sa_set_str(address, text, 0) != 0 && sa_decode(address, text, strlen(text)) != 0)
        return false;
    http_unmap_address(address);
    return true;
}

/* Each proxy appends its own client, so what stands left of the first stranger is that stranger's word. */
struct sa http_follow_proxies(const struct http_exchange *exchange, const char *forwarded_for)
{
    const struct http_options *options = &exchange->server->options;
    struct sa client = exchange->peer;

    for (size_t end = strlen(forwarded_for);
         end > 0 && options->trusth && options->trusth(&client, options->arg);) {
        char text[INET6_ADDRSTRLEN + sizeof("[]:65535")];
        struct sa named;

        while (end > 0 && strchr(", \t", forwarded_for[end - 1]))
            end--;

        size_t start = end;
        while (start > 0 && !strchr(", \t", forwarded_for[start - 1]))
            start--;
        if (re_snprintf(text, sizeof(text), "%b", forwarded_for + start, end - start) <= 0 ||
            !read_address(&named, text))
            break;
        client = named;
        end = start;
    }
    return client;
}

struct sa http_client(const struct http_exchange *exchange)
{
    return http_follow_proxies(exchange, http_header(exchange, HTTP_HEADER_FORWARDED_FOR));
}
