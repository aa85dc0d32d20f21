/* Copies a message for the next hop, changing only what a proxy must (RFC 3261 §16.6 and §16.7). */
#include <errno.h>

#include "esrp/header.h"
#include "message/syntax.h"
#include "proxy/private.h"

enum {
    FIRST_MAX_FORWARDS = 70,
    MOST_MAX_FORWARDS = 255,
    HEADERS_SIZE = 1536,
};

bool message_is(const struct sip_msg *message, const char *method)
{
    return pl_strcmp(&message->cseq.met, method) == 0;
}

bool message_names_us(const struct proxy *proxy, const struct pl *uri)
{
    struct pl rest = *uri;
    struct pl transport = PL_INIT;
    struct sa address;
    bool secure = syntax_skip(&rest, "sips:");

    if (!secure && !syntax_skip(&rest, "sip:"))
        return false;
    secure = secure || (header_parameter(&transport, uri, "transport") && syntax_equals(transport, "tls"));
    if (pl_strchr(&rest, '@'))
        (void)syntax_take(&rest, "@");

    const struct pl host = syntax_take(&rest, ";?");
    const struct pl bare = syntax_unwrap(host, '[', ']');
    return (sa_decode(&address, host.p, host.l) == 0 ||
            sa_set(&address, &bare, secure ? SIP_PORT_TLS : SIP_PORT) == 0) &&
           sip_stack_is_own_address(proxy->stack, &address);
}

bool message_has_our_mark(const struct proxy *proxy, const struct pl *route)
{
    const struct pl uri = header_uri(route);
    struct pl unused;

    return header_parameter(&unused, &uri, PROXY_MARK) && message_names_us(proxy, &uri);
}

static bool wants_source_port(const struct sip_msg *request)
{
    struct pl unused;

    return header_parameter(&unused, &request->via.val, "rport");
}

/* RFC 3261 §18.2.1 and RFC 3581: the top Via gets the address that the request really came from. */
static int write_top_via(struct mbuf *out, const struct sip_msg *request)
{
    struct pl rest = request->via.val;
    const struct pl sender = syntax_take_item(&rest, ';');
    int err = mbuf_printf(out, "Via: %r", &sender);

    while (rest.l > 0) {
        const struct pl parameter = syntax_take_item(&rest, ';');
        struct pl value = parameter;
        const struct pl name = syntax_trim(syntax_take(&value, "="));

        if (syntax_equals(name, "rport"))
            err |= mbuf_printf(out, ";rport=%u", sa_port(&request->src));
        else if (!syntax_equals(name, "received"))
            err |= mbuf_printf(out, ";%r", &parameter);
    }
    if (wants_source_port(request) || !sa_cmp(&request->src, &request->via.addr, SA_ADDR))
        err |= mbuf_printf(out, ";received=%j", &request->src);
    return err | mbuf_write_str(out, "\r\n");
}

static int write_header(struct mbuf *out, const struct sip_hdr *header)
{
    return mbuf_write_pl(out, &header->name) | mbuf_write_str(out, ": ") |
           (header->val.l > 0 ? mbuf_write_pl(out, &header->val) : 0) | mbuf_write_str(out, "\r\n");
}

static int write_vias(struct mbuf *out, const struct sip_msg *request)
{
    bool is_top = true;
    const struct le *le;
    int err = 0;

    LIST_FOREACH (&request->hdrl, le) {
        const struct sip_hdr *header = le->data;

        if (header->id != SIP_HDR_VIA)
            continue;
        err |= is_top ? write_top_via(out, request) : write_header(out, header);
        is_top = false;
    }
    return err;
}

/* Content-Length is written anew: a datagram may lack it, and the next hop may be on TCP. */
static int write_body(struct mbuf *out, const struct sip_msg *message)
{
    uint32_t stated = 0;
    struct pl body;

    pl_set_mbuf(&body, message->mb);
    if (syntax_number(&stated, message->clen) && stated < body.l)
        body.l = stated;
    return mbuf_printf(out, "Content-Length: %zu\r\n\r\n", body.l) |
           (body.l > 0 ? mbuf_write_pl(out, &body) : 0);
}

static int write_max_forwards(struct mbuf *out, const struct sip_msg *request)
{
    uint32_t hops = 0;

    if (!syntax_number(&hops, request->maxfwd))
        hops = FIRST_MAX_FORWARDS + 1;
    return hops == 0 ? ELOOP : mbuf_printf(out, "Max-Forwards: %u\r\n", MIN(hops - 1, MOST_MAX_FORWARDS));
}

/* The first Route of a new call has led it here, by whatever name it knows us. */
static int write_routes(struct mbuf *out, struct pl *next_route, const struct proxy *proxy,
                        const struct sip_msg *request, bool is_new_call)
{
    bool is_top = true;
    const struct le *le;
    int err = 0;

    *next_route = pl_null;
    LIST_FOREACH (&request->hdrl, le) {
        const struct sip_hdr *header = le->data;

        if (header->id != SIP_HDR_ROUTE)
            continue;

        const struct pl uri = header_uri(&header->val);
        const bool is_ours = !next_route->p && ((is_top && is_new_call) || message_names_us(proxy, &uri));
        is_top = false;
        if (is_ours)
            continue;
        if (!next_route->p)
            *next_route = uri;
        err |= write_header(out, header);
    }
    return err;
}

static int write_others(struct mbuf *out, const struct sip_msg *message)
{
    const struct le *le;
    int err = 0;

    LIST_FOREACH (&message->hdrl, le) {
        const struct sip_hdr *header = le->data;
        const bool steers = header->id == SIP_HDR_ROUTE || header->id == SIP_HDR_MAX_FORWARDS;

        if (header->id != SIP_HDR_VIA && header->id != SIP_HDR_CONTENT_LENGTH && !(message->req && steers))
            err |= write_header(out, header);
    }
    return err;
}

static int write_next_hop(struct mbuf *out, const char *uri)
{
    const struct pl text = syntax_text(uri);
    struct pl unused;

    return mbuf_printf(out, "Route: <%s%s>\r\n", uri, header_parameter(&unused, &text, "lr") ? "" : ";lr");
}

int message_copy_request(struct mbuf **contentp, struct pl *next_route, const struct proxy *proxy,
                         const struct sip_msg *request, const struct proxy_target *target)
{
    struct mbuf *out = mbuf_alloc(HEADERS_SIZE + mbuf_get_left(request->mb));
    int err = out ? write_vias(out, request) : ENOMEM;

    if (!err)
        err = write_max_forwards(out, request);
    if (!err && target)
        err = write_next_hop(out, target->next_hop);
    if (!err)
        err = write_routes(out, next_route, proxy, request, target != NULL);
    if (!err)
        err = write_others(out, request);
    if (!err && target && target->headers)
        err = mbuf_write_str(out, target->headers);
    if (!err)
        err = write_body(out, request);
    if (err)
        mem_deref(out);
    else
        *contentp = out;
    return err;
}

/* The Vias are the request's own, so that a peer which has mangled them cannot misdirect the response. */
int message_pass_response(struct sip_strans **transactionp, const struct proxy *proxy,
                          const struct sip_msg *request, const struct sip_msg *response)
{
    struct sip *sip = sip_stack_libre(proxy->stack);
    struct mbuf *out = mbuf_alloc(HEADERS_SIZE + mbuf_get_left(response->mb));
    struct sa destination;
    int err = out ? mbuf_printf(out, "SIP/2.0 %u %r\r\n", response->scode, &response->reason) : ENOMEM;

    if (!err)
        err = write_vias(out, request) | write_others(out, response) | write_body(out, response);
    if (!err) {
        mbuf_trim(out); /* its transaction keeps it for 32 s */
        out->pos = 0;
        sip_reply_addr(&destination, request, wants_source_port(request));
        err = *transactionp ? sip_strans_reply(transactionp, sip, request, &destination, response->scode, out)
                            : sip_send(sip, request->sock, request->tp, &destination, out);
    }
    mem_deref(out);
    return err;
}
