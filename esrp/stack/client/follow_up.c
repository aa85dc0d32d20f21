#include "stack/client/follow_up.h"

#include <errno.h>

#include "esrp/header.h"
#include "stack/check.h"
#include "stack/parse.h"
#include "stack/stack_private.h"

enum {
    MAX_ROUTES = 32,
};

struct routes {
    struct pl values[MAX_ROUTES];
    size_t count;
};

static bool add_route(const struct pl *value, void *arg)
{
    struct routes *routes = arg;

    routes->values[routes->count++] = *value;
    return routes->count == MAX_ROUTES;
}

static struct routes routes_in(const struct sip_msg *message, const char *header)
{
    struct routes routes = {.count = 0};

    (void)header_each(message, header, add_route, &routes);
    return routes;
}

static int write_rest(struct mbuf *message, const struct routes *routes, const struct sip_msg *invite,
                      const struct pl *to, uint32_t cseq, const char *method)
{
    int err = 0;

    for (size_t i = 0; i < routes->count && !err; i++)
        err = mbuf_printf(message, "Route: %r\r\n", &routes->values[i]);
    if (!err)
        err = mbuf_printf(message,
                          "Max-Forwards: 70\r\nTo: %r\r\nFrom: %r\r\nCall-ID: %r\r\nCSeq: %u %s\r\n"
                          "User-Agent: " SIP_SOFTWARE "\r\nContent-Length: 0\r\n\r\n",
                          to, &invite->from.val, &invite->callid, cseq, method);
    message->pos = 0;
    return err;
}

int follow_up_compose(struct mbuf **messagep, const char *method, const struct mbuf *invite,
                      const struct sip_msg *response)
{
    struct sip_msg *parsed = NULL;
    struct mbuf *message = mbuf_alloc(512);
    int err = message ? parse_own(&parsed, invite) : ENOMEM;

    if (!err)
        err = mbuf_printf(message, "%s %r SIP/2.0\r\nVia: %r\r\n", method, &parsed->ruri, &parsed->via.val);
    if (!err) {
        const struct routes routes = routes_in(parsed, "Route");

        err = write_rest(message, &routes, parsed, response ? &response->to.val : &parsed->to.val,
                         parsed->cseq.num, method);
    }
    mem_deref(parsed);
    if (err)
        mem_deref(message);
    else
        *messagep = message;
    return err;
}

/* The proxies beyond us, nearest first. Those that the INVITE already had are we and those before us. */
static struct routes route_set(const struct sip_msg *invite, const struct sip_msg *response)
{
    const struct routes recorded = routes_in(response, "Record-Route");
    const size_t behind = routes_in(invite, "Record-Route").count;
    struct routes routes = {.count = 0};

    for (size_t i = recorded.count; i > behind; i--)
        routes.values[routes.count++] = recorded.values[i - behind - 1];
    return routes;
}

static void send_in_dialog(struct sip_stack *stack, const char *method, uint32_t cseq,
                           const struct sip_msg *invite, const struct sip_msg *response)
{
    const struct routes routes = route_set(invite, response);
    const struct pl contact = header_uri(&sip_msg_hdr(response, SIP_HDR_CONTACT)->val);
    const struct pl first_hop = routes.count > 0 ? header_uri(&routes.values[0]) : contact;
    struct mbuf *content = mbuf_alloc(512);
    char *target = NULL;
    char *next_hop = NULL;

    if (content && pl_strdup(&target, &contact) == 0 && pl_strdup(&next_hop, &first_hop) == 0 &&
        write_rest(content, &routes, invite, &response->to.val, cseq, method) == 0) {
        const struct sip_raw_request request = {
            .method = method, .target = target, .next_hop = next_hop, .flow = response, .content = content};

        (void)sip_stack_send(NULL, stack, &request, NULL, NULL, NULL);
    }
    mem_deref(content);
    mem_deref(target);
    mem_deref(next_hop);
}

void follow_up_hang_up(struct sip_stack *stack, const struct mbuf *invite, const struct sip_msg *response,
                       bool is_repeat)
{
    struct sip_msg *parsed = NULL;

    if (check_complete_for_dialog(response) != 0 || parse_own(&parsed, invite) != 0)
        return;
    send_in_dialog(stack, "ACK", parsed->cseq.num, parsed, response);
    if (!is_repeat)
        send_in_dialog(stack, "BYE", parsed->cseq.num + 1, parsed, response);
    mem_deref(parsed);
}
