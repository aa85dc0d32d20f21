#include "lis/publisher.h"

#include <errno.h>
#include <string.h>

#include "base/log.h"
#include "ecrf/location_xml.h"
#include "esrp/body.h"
#include "esrp/header.h"

enum {
    LIFETIME_S = 600, /* and so how long a location outlasts a crash of ours */
    LONGEST_LIFETIME_S = 86400,
    FIRST_PAUSE_MS = 1000,
    LONGEST_PAUSE_MS = 60000,
    MAX_TAG_LENGTH = 256,
};

struct publisher {
    struct le le;
    struct sip_stack *stack;
    struct sip_dialog *dialog; /* only for its Call-ID and sequence: a PUBLISH makes no dialog */
    char *entity;
    char *call_id;

    struct location *location;
    bool changed; /* since it was last sent */
    bool withdrawn;
    char *tag; /* NULL while the server holds nothing of ours */
    uint32_t lifetime_s;

    struct sip_outgoing *request; /* one at a time (§4) */
    bool removing;
    struct tmr timer;
    uint32_t pause_ms;
};

static void destroy(void *arg)
{
    struct publisher *publisher = arg;

    list_unlink(&publisher->le);
    tmr_cancel(&publisher->timer);
    mem_deref(publisher->request);
    mem_deref(publisher->dialog);
    mem_deref(publisher->entity);
    mem_deref(publisher->call_id);
    mem_deref(publisher->location);
    mem_deref(publisher->tag);
}

static int compose(struct mbuf *tail, const struct publisher *publisher)
{
    struct body_draft part = {.type = "application/pidf+xml"};
    char *xml = NULL;
    int err = mbuf_printf(tail, "Event: presence\r\nExpires: %u\r\n",
                          publisher->withdrawn ? 0 : publisher->lifetime_s);

    if (!err && publisher->tag)
        err = mbuf_printf(tail, "SIP-If-Match: %s\r\n", publisher->tag);
    if (!err && !publisher->withdrawn && (publisher->changed || !publisher->tag))
        err = location_to_pidf(&xml, publisher->location, publisher->entity);
    pl_set_str(&part.content, xml);
    if (!err)
        err = body_encode(tail, &part, xml ? 1 : 0);
    mem_deref(xml);
    return err;
}

static void send_next(void *arg);

static void try_later(struct publisher *publisher, int err, uint16_t status)
{
    if (publisher->pause_ms == 0 && err)
        log_warning(publisher->call_id, "location.publish_to cannot be reached: %m", err);
    else if (publisher->pause_ms == 0)
        log_warning(publisher->call_id, "location.publish_to answers PUBLISH with %u", status);
    publisher->changed = true;
    publisher->pause_ms =
        publisher->pause_ms ? MIN(2 * publisher->pause_ms, LONGEST_PAUSE_MS) : FIRST_PAUSE_MS;
    tmr_start(&publisher->timer, publisher->withdrawn ? 0 : publisher->pause_ms, send_next, publisher);
}

static uint32_t seconds_in(const struct sip_msg *response, const char *name, uint32_t otherwise)
{
    struct pl value;
    const uint32_t seconds = header_first(&value, response, name) ? pl_u32(&value) : 0;

    return seconds > 0 && seconds <= LONGEST_LIFETIME_S ? seconds : otherwise;
}

static void take_success(struct publisher *publisher, const struct sip_msg *response)
{
    const uint32_t refresh_ms = seconds_in(response, "Expires", publisher->lifetime_s) * 1000 / 2;
    struct pl tag;

    publisher->tag = mem_deref(publisher->tag);
    if (header_first(&tag, response, "SIP-ETag") && tag.l <= MAX_TAG_LENGTH && !pl_strchr(&tag, '\r') &&
        !pl_strchr(&tag, '\n'))
        (void)pl_strdup(&publisher->tag, &tag);
    publisher->pause_ms = 0;
    tmr_start(&publisher->timer, publisher->changed || publisher->withdrawn ? 0 : refresh_ms, send_next,
              publisher);
}

static void on_response(int err, const struct sip_msg *response, void *arg)
{
    struct publisher *publisher = arg;
    const uint16_t status = err ? 0 : response->scode;

    if (status / 100 == 1)
        return;
    if (publisher->removing) {
        mem_deref(publisher);
    } else if (status / 100 == 2) {
        take_success(publisher, response);
    } else if (status == 412 && publisher->tag) {
        /* The server has forgotten us, so all of it goes again. */
        publisher->tag = mem_deref(publisher->tag);
        tmr_start(&publisher->timer, 0, send_next, publisher);
    } else {
        if (status == 423)
            publisher->lifetime_s = seconds_in(response, "Min-Expires", publisher->lifetime_s);
        try_later(publisher, err, status);
    }
}

static int send_request(struct publisher *publisher)
{
    struct mbuf *tail = mbuf_alloc(1024);
    int err = tail ? compose(tail, publisher) : ENOMEM;

    if (!err)
        err = sip_stack_request(&publisher->request, publisher->stack, "PUBLISH", publisher->dialog, 0, NULL,
                                tail, NULL, on_response, publisher);
    mem_deref(tail);
    publisher->changed = false;
    publisher->removing = publisher->withdrawn;
    return err;
}

static void send_next(void *arg)
{
    struct publisher *publisher = arg;

    tmr_cancel(&publisher->timer);
    if (publisher->request)
        return;

    const int err = publisher->withdrawn && !publisher->tag ? ENOENT : send_request(publisher);
    if (err && publisher->withdrawn)
        mem_deref(publisher);
    else if (err)
        try_later(publisher, err, 0);
}

/* On the loop's next turn, which lets the call's own messages go first. */
void publisher_set(struct publisher *publisher, struct location *location)
{
    mem_ref(location);
    mem_deref(publisher->location);
    publisher->location = location;
    publisher->changed = true;
    if (publisher->pause_ms == 0)
        tmr_start(&publisher->timer, 0, send_next, publisher);
}

void publisher_withdraw(struct publisher *publisher)
{
    if (!publisher)
        return;
    publisher->withdrawn = true;
    send_next(publisher);
}

static int address(struct publisher *publisher, const struct publisher_options *options)
{
    const char *colon = strchr(options->server, ':');
    const char *at = strchr(options->server, '@');
    char *target = NULL;
    char *from = NULL;

    if (!colon)
        return EINVAL;

    int err = re_sdprintf(&target, "%b:%s@%s", options->server, (size_t)(colon - options->server),
                          options->user, (at ? at : colon) + 1);
    if (!err)
        err = re_sdprintf(&publisher->entity, "%b", target, strcspn(target, ";"));
    if (!err)
        err = re_sdprintf(&from, "sip:ng112@%s", options->node);
    if (!err)
        err = sip_dialog_alloc(&publisher->dialog, target, publisher->entity, NULL, from, NULL, 0);
    mem_deref(target);
    mem_deref(from);
    return err;
}

int publisher_alloc(struct publisher **publisherp, const struct publisher_options *options)
{
    struct publisher *publisher = mem_zalloc(sizeof(*publisher), destroy);

    if (!publisher)
        return ENOMEM;
    publisher->stack = options->stack;
    publisher->lifetime_s = LIFETIME_S;
    list_append(options->owner, &publisher->le, publisher);

    int err = str_dup(&publisher->call_id, options->call_id);
    if (!err)
        err = address(publisher, options);
    if (err)
        mem_deref(publisher);
    else
        *publisherp = publisher;
    return err;
}
