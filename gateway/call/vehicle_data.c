#include "call/vehicle_data.h"

#include "base/log.h"
#include "ecall/control.h"
#include "leg/ecall_block.h"

/* An ack that waits for the disk. */
struct pending_ack {
    struct le le;
    struct call *call;
    struct journal_wait *wait;
    char *content_id;
    bool answers_invite;
};

void vehicle_data_read(struct vehicle_data *data, const struct body *body)
{
    *data = (struct vehicle_data){.part = body_find_block(body, ECALL_MSD_PURPOSE, ECALL_MSD_TYPE)};
    if (!data->part)
        return;

    const uint8_t *bytes = (const uint8_t *)data->part->content.p;
    data->decoded = msd_decode(&data->msd, bytes, data->part->content.l, &data->problem) == 0;
    data->salvaged = !data->decoded && msd_salvage(&data->msd, bytes, data->part->content.l);
}

struct vehicle_hint vehicle_data_hint(const struct vehicle_data *data)
{
    return (struct vehicle_hint){
        .present = data->part != NULL,
        .readable = data->decoded || data->salvaged,
        .automatic = data->msd.automatic,
        /* A damaged MSD is no ground for keeping a call from the call takers. */
        .test = data->decoded && data->msd.test_call,
    };
}

void vehicle_data_report(struct call *call, const struct vehicle_data *data)
{
    double latitude = 0;
    double longitude = 0;

    if (!data->part)
        return;

    const struct pl *raw = &data->part->content;
    const bool readable = data->decoded || data->salvaged;
    json_t *msd = readable ? msd_to_json(&data->msd, (const uint8_t *)raw->p, raw->l) : NULL;
    if (data->decoded) {
        journal_append(call->record, "ng112.msd.received",
                       json_pack("{s:o?, s:s}", "msd", msd, "transport", "sip"));
    } else {
        log_warning(call->id, "the MSD cannot be decoded: %s", data->problem.text);
        journal_append(call->record, "ng112.msd.failed",
                       json_pack("{s:o?, s:o?, s:o?, s:s}", "reason", json_from_text(data->problem.text),
                                 "raw", json_hex(raw->p, raw->l), "msd", msd, "transport", "sip"));
    }
    if (readable && msd_position(&data->msd, &latitude, &longitude))
        event_location(call, whereabouts_read_position(call, latitude, longitude,
                                                       data->decoded && data->msd.position_trusted));
}

static void answer_vehicle(struct call *call, const struct leg_extras *extras)
{
    /* Without memory for the ack the call is answered all the same. */
    if (leg_answer(call->caller_leg, extras) != 0)
        (void)leg_answer(call->caller_leg, NULL);
}

static void send_ack(struct call *call, const char *content_id, bool received, bool answers_invite)
{
    struct ecall_block block;
    char *xml = NULL;
    const struct leg_extras *extras = NULL;

    /* An MSD that has no Content-ID cannot be named in an ack. */
    if (content_id && ecall_control_encode_ack(&xml, content_id, received) == 0)
        extras = ecall_block_of_control(&block, xml, call->board->config->node);
    if (answers_invite)
        answer_vehicle(call, extras);
    else if (extras)
        (void)leg_inform(call->caller_leg, extras);
    mem_deref(xml);
}

static void on_stored(bool stored, void *arg)
{
    struct pending_ack *ack = arg;

    if (!stored)
        log_error(ack->call->id, "the MSD is not on disk, so the vehicle gets no positive ack");
    send_ack(ack->call, ack->content_id, stored, ack->answers_invite);
    mem_deref(ack);
}

static void destroy_ack(void *arg)
{
    struct pending_ack *ack = arg;

    list_unlink(&ack->le);
    mem_deref(ack->wait);
    mem_deref(ack->content_id);
}

static void acknowledge(struct call *call, const struct vehicle_data *data, bool answers_invite)
{
    struct pending_ack *ack = data->part ? mem_zalloc(sizeof(*ack), destroy_ack) : NULL;

    if (ack) {
        *ack = (struct pending_ack){.call = call, .answers_invite = answers_invite};
        if (pl_isset(&data->part->content_id))
            (void)pl_strdup(&ack->content_id, &data->part->content_id);
        if (data->decoded && journal_await(&ack->wait, call->record, on_stored, ack) == 0) {
            list_append(&call->pending_acks, &ack->le, ack);
            return;
        }
    }
    send_ack(call, ack ? ack->content_id : NULL, false, answers_invite);
    mem_deref(ack);
}

void vehicle_data_answer(struct call *call, const struct vehicle_data *data)
{
    acknowledge(call, data, true);
}

/* RFC 8147 §9.1.1: an MSD that we did not ask for is acknowledged, in an INFO of our own. */
void vehicle_data_receive_later(struct call *call, const struct body *body)
{
    struct vehicle_data data;

    vehicle_data_read(&data, body);
    if (!data.part)
        return;
    vehicle_data_report(call, &data);
    acknowledge(call, &data, false);
}
