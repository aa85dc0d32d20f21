#include "call/handover.h"

#include <errno.h>
#include <string.h>

#include "call/msd_request.h"
#include "call/onward_headers.h"
#include "ecall/control.h"
#include "ecrf/location_xml.h"
#include "esrp/header.h"
#include "leg/ecall_block.h"

struct handover {
    struct leg_extras extras;
    struct mbuf headers;
    struct body_draft parts[LEG_MAX_EXTRA_PARTS];
    char *texts[2 * LEG_MAX_EXTRA_PARTS]; /* that the parts point to */
    size_t text_count;
    struct ecall_block msd;
};

static void destroy(void *arg)
{
    struct handover *handover = arg;

    mbuf_reset(&handover->headers);
    for (size_t i = 0; i < handover->text_count; i++)
        mem_deref(handover->texts[i]);
}

static char **next_text(struct handover *handover)
{
    return &handover->texts[handover->text_count++];
}

static struct pl latest_msd(const struct call *call)
{
    return (struct pl){(const char *)call->vehicle.latest, call->vehicle.latest_size};
}

static int add_msd(struct handover *handover, const struct call *call)
{
    const struct pl msd = latest_msd(call);
    const struct leg_extras *block = ecall_block_of_msd(&handover->msd, &msd, call->board->config->node);

    handover->parts[handover->extras.part_count++] = block->parts[0];
    return mbuf_write_str(&handover->headers, block->headers);
}

static int add_location(struct handover *handover, const struct call *call, const struct location *location)
{
    const char *node = call->board->config->node;
    char **id = next_text(handover);
    char **pidf = next_text(handover);
    char entity[320];

    (void)re_snprintf(entity, sizeof(entity), "pres:%s@%s", call->id, node);
    if (re_sdprintf(id, "location-%s@%s", call->id, node) != 0 ||
        location_to_pidf(pidf, location, entity) != 0)
        return ENOMEM;
    handover->parts[handover->extras.part_count++] = (struct body_draft){
        "application/pidf+xml", *id, "by-reference;handling=optional", {*pidf, strlen(*pidf)}};
    return mbuf_printf(&handover->headers, "Geolocation: <cid:%s>\r\n", *id);
}

/* The offer and the dealings with the vehicle end at the gateway. */
static bool ends_here(const struct body_part *part)
{
    return pl_strcasecmp(&part->type, "application/sdp") == 0 ||
           pl_strcasecmp(&part->type, ECALL_MSD_TYPE) == 0 ||
           pl_strcasecmp(&part->type, ECALL_CONTROL_TYPE) == 0;
}

static int add_received_parts(struct handover *handover, const struct body *body)
{
    const struct le *le;

    LIST_FOREACH (&body->parts, le) {
        const struct body_part *part = le->data;

        if (ends_here(part) || !pl_isset(&part->type) || handover->extras.part_count == LEG_MAX_EXTRA_PARTS)
            continue;

        char **type = next_text(handover);
        char **id = next_text(handover);
        if (pl_strdup(type, &part->type) != 0 ||
            (pl_isset(&part->content_id) && pl_strdup(id, &part->content_id) != 0))
            return ENOMEM;
        handover->parts[handover->extras.part_count++] =
            (struct body_draft){*type, *id, "by-reference;handling=optional", part->content};
    }
    return 0;
}

struct copying {
    struct mbuf *headers;
    const char *name;
};

static bool copy_value(const struct pl *value, void *arg)
{
    const struct copying *copying = arg;
    struct pl purpose = PL_INIT;

    (void)header_parameter(&purpose, value, "purpose");
    if (pl_strcasecmp(&purpose, ECALL_MSD_PURPOSE) == 0 ||
        pl_strcasecmp(&purpose, ECALL_CONTROL_PURPOSE) == 0 || memchr(value->p, '\0', value->l))
        return false;
    return mbuf_printf(copying->headers, "%s: %r\r\n", copying->name, value) != 0;
}

static int add_received_headers(struct handover *handover, const struct sip_msg *invite)
{
    static const char *const names[] = {
        "Geolocation",           "Geolocation-Routing", "Call-Info",         "History-Info",
        "P-Access-Network-Info", "Accept-Language",     "Resource-Priority", "Privacy"};

    for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
        if (header_each(invite, names[i], copy_value, &(struct copying){&handover->headers, names[i]}))
            return ENOMEM;
    }
    return 0;
}

/* NULL if the INVITE's own document says it already. */
static const struct location *newer_location(const struct call *call)
{
    struct route_place places[WHEREABOUTS_MAX_PLACES];

    if (whereabouts_places(&call->whereabouts, places) == 0)
        return NULL;
    return call->has_moved || strcmp(places[0].source, "pidf-lo") != 0 ? places[0].location : NULL;
}

int handover_alloc(struct handover **handoverp, struct call *call, const char *uri, const char *headers)
{
    struct handover *handover = mem_zalloc(sizeof(*handover), destroy);
    const struct location *location = newer_location(call);
    char *onward = NULL;
    int err = handover ? onward_headers_make(&onward, call, uri, location != NULL) : ENOMEM;

    if (!err && call->vehicle.latest_size > 0)
        err = add_msd(handover, call);
    if (!err && location)
        err = add_location(handover, call, location);
    if (!err)
        err = add_received_parts(handover, call->body);
    if (!err)
        err = add_received_headers(handover, call->invite);
    if (!err)
        err = mbuf_printf(&handover->headers, "%s%s", onward, headers);

    /* After our own: each gateway that has bridged the call must know it again, should it come back. */
    if (!err && header_each(call->invite, CALL_ID_HEADER, copy_value,
                            &(struct copying){&handover->headers, CALL_ID_HEADER}))
        err = ENOMEM;
    if (!err)
        err = mbuf_write_u8(&handover->headers, 0);
    mem_deref(onward);
    if (err) {
        mem_deref(handover);
        return err;
    }
    handover->extras.headers = (const char *)handover->headers.buf;
    handover->extras.parts = handover->parts;
    *handoverp = handover;
    return 0;
}

const struct leg_extras *handover_extras(const struct handover *handover)
{
    return &handover->extras;
}

void handover_read_request(struct call *call, const struct body *body)
{
    const struct body_part *part = body_find_block(body, ECALL_CONTROL_PURPOSE, ECALL_CONTROL_TYPE);
    struct ecall_control *control = NULL;

    if (!part || ecall_control_decode(&control, part->content.p, part->content.l, NULL) != 0)
        return;
    if (control->requests_msd && leg_peer_takes_package(call->hunt.leg)) {
        call->hunt.msd_request_id = mem_deref(call->hunt.msd_request_id);
        (void)re_sdprintf(&call->hunt.msd_request_id, "%r", &part->content_id);
        if (msd_request_start(call))
            handover_answer_request(call, false);
    }
    mem_deref(control);
}

void handover_answer_request(struct call *call, bool has_msd)
{
    const char *node = call->board->config->node;
    const struct pl msd = latest_msd(call);
    struct ecall_block block;
    char *refusal = NULL;

    if (!call->hunt.msd_request_id || !call->hunt.leg)
        return;
    if (has_msd)
        (void)leg_inform(call->hunt.leg, ecall_block_of_msd(&block, &msd, node));
    else if (ecall_control_encode_refusal(&refusal, call->hunt.msd_request_id, "unable") == 0)
        (void)leg_inform(call->hunt.leg, ecall_block_of_control(&block, refusal, node));
    call->hunt.msd_request_id = mem_deref(call->hunt.msd_request_id);
    mem_deref(refusal);
}
