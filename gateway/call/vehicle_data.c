#include "call/vehicle_data.h"

#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "briefing/briefing.h"
#include "ecall/control.h"
#include "leg/ecall_block.h"

/* An ack that waits for the disk. */
struct pending_ack {
    struct le le;
    struct call *call;
    struct journal_wait *wait;
    char *content_id;
    enum ack_way way;
};

static const char *const transport_names[] = {[MSD_BY_SIP] = "sip", [MSD_INBAND] = "inband"};

static void decode(struct vehicle_data *data)
{
    const uint8_t *bytes = (const uint8_t *)data->raw.p;

    data->decoded = msd_decode(&data->msd, bytes, data->raw.l, &data->problem) == 0;
    data->salvaged = !data->decoded && msd_salvage(&data->msd, bytes, data->raw.l);
}

void vehicle_data_from_body(struct vehicle_data *data, const struct body *body)
{
    const struct body_part *part = body_find_block(body, ECALL_MSD_PURPOSE, ECALL_MSD_TYPE);

    *data = (struct vehicle_data){.transport = MSD_BY_NOTHING};
    if (!part)
        return;
    *data =
        (struct vehicle_data){.transport = MSD_BY_SIP, .raw = part->content, .content_id = part->content_id};
    decode(data);
}

void vehicle_data_from_modem(struct vehicle_data *data, const uint8_t payload[MODEM_PAYLOAD_SIZE])
{
    *data =
        (struct vehicle_data){.transport = MSD_INBAND, .raw = {(const char *)payload, MODEM_PAYLOAD_SIZE}};
    decode(data);
}

struct vehicle_hint vehicle_data_hint(const struct vehicle_data *data)
{
    return (struct vehicle_hint){
        .present = data->transport != MSD_BY_NOTHING,
        .readable = data->decoded || data->salvaged,
        .automatic = data->msd.automatic,
        /* A damaged MSD is no ground for keeping a call from the call takers. */
        .test = data->decoded && data->msd.test_call,
    };
}

/* Takes over `raw` and `salvaged`, which may be NULL. */
static void report_failure(struct call *call, enum msd_transport transport, const char *cause,
                           const char *reason, json_t *raw, json_t *salvaged)
{
    log_warning(call->id, "no MSD by %s: %s", transport_names[transport], reason);
    journal_append(call->record, "ng112.msd.failed",
                   json_pack("{s:s, s:o?, s:o?, s:o?, s:s}", "cause", cause, "reason", json_from_text(reason),
                             "raw", raw, "msd", salvaged, "transport", transport_names[transport]));
}

void vehicle_data_report_none(struct call *call, enum msd_transport transport, const char *cause,
                              const char *reason)
{
    report_failure(call, transport, cause, reason, NULL, NULL);
}

/* The modem fills an MSD up with zeros, which NG eCall leaves out. Anything else after it is kept. */
static void keep_latest(struct vehicle *vehicle, const struct vehicle_data *data)
{
    uint8_t encoded[MSD_MAX_SIZE];
    size_t encoded_size = 0;
    size_t size = MIN(data->raw.l, sizeof(vehicle->latest));

    memcpy(vehicle->latest, data->raw.p, size);
    if (data->transport == MSD_INBAND && msd_encode(encoded, &encoded_size, &data->msd, NULL) == 0 &&
        encoded_size <= size && memcmp(encoded, vehicle->latest, encoded_size) == 0) {
        while (size > encoded_size && vehicle->latest[size - 1] == 0)
            size--;
    }
    vehicle->latest_size = size;
}

/* Takes over `msd`. */
static json_t *report_success(struct call *call, const struct vehicle_data *data, json_t *msd)
{
    json_t *received = json_pack("{s:o?, s:s}", "msd", msd, "transport", transport_names[data->transport]);

    json_object_update_new(received,
                           briefing_to_json(&data->msd, call->whereabouts.network, clock_unix_ms()));
    log_info(call->id, "MSD %u by %s", data->msd.message_id, transport_names[data->transport]);
    call->vehicle.proven = data->transport;
    keep_latest(&call->vehicle, data);
    journal_append(call->record, "ng112.msd.received", json_deep_copy(received));
    if (strcmp(call->vehicle.vin, data->msd.vin) != 0) {
        memcpy(call->vehicle.vin, data->msd.vin, sizeof(call->vehicle.vin));
        registry_look_up(call->board->registry, call->record, data->msd.vin);
    }
    return received;
}

json_t *vehicle_data_report(struct call *call, const struct vehicle_data *data)
{
    const bool readable = data->decoded || data->salvaged;
    json_t *msd = readable ? msd_to_json(&data->msd, (const uint8_t *)data->raw.p, data->raw.l) : NULL;
    json_t *received = NULL;
    double latitude = 0;
    double longitude = 0;

    if (data->decoded)
        received = report_success(call, data, msd);
    else if (data->transport != MSD_BY_NOTHING)
        report_failure(call, data->transport, "malformed", data->problem.text,
                       json_hex(data->raw.p, data->raw.l), msd);
    if (readable && msd_position(&data->msd, &latitude, &longitude))
        event_location(call, whereabouts_read_position(call, latitude, longitude,
                                                       data->decoded && data->msd.position_trusted));
    return received;
}

static void send_control_block(struct call *call, const char *content_id, bool received, enum ack_way way)
{
    struct ecall_block block;
    char *xml = NULL;
    const struct leg_extras *extras = NULL;

    /* An MSD that has no Content-ID cannot be named in an ack. */
    if (content_id && ecall_control_encode_ack(&xml, content_id, received) == 0)
        extras = ecall_block_of_control(&block, xml, call->board->config->node);
    if (way == ACK_IN_INFO && extras)
        (void)leg_inform(call->caller_leg, extras);

    /* Without memory for the ack the call is answered all the same. */
    if (way == ACK_IN_ANSWER && leg_answer(call->caller_leg, extras) != 0)
        (void)leg_answer(call->caller_leg, NULL);
    mem_deref(xml);
}

static void send_ack(struct call *call, const char *content_id, bool received, enum ack_way way)
{
    if (way != ACK_INBAND)
        send_control_block(call, content_id, received, way);
    else if (!received)
        psap_modem_order(call->vehicle.modem, PSAP_WITHHOLD);
    else
        psap_modem_order(call->vehicle.modem,
                         call->vehicle.clearing_down ? PSAP_CLEAR_DOWN : PSAP_ACKNOWLEDGE);
}

static void on_stored(bool stored, void *arg)
{
    struct pending_ack *ack = arg;

    if (!stored)
        log_error(ack->call->id, "the MSD is not on disk, so the vehicle gets no positive ack");
    send_ack(ack->call, ack->content_id, stored, ack->way);
    mem_deref(ack);
}

static void destroy_ack(void *arg)
{
    struct pending_ack *ack = arg;

    list_unlink(&ack->le);
    mem_deref(ack->wait);
    mem_deref(ack->content_id);
}

void vehicle_data_acknowledge(struct call *call, const struct vehicle_data *data, enum ack_way way)
{
    struct pending_ack *ack = mem_zalloc(sizeof(*ack), destroy_ack);

    if (ack) {
        *ack = (struct pending_ack){.call = call, .way = way};
        if (pl_isset(&data->content_id))
            (void)pl_strdup(&ack->content_id, &data->content_id);
        if (data->decoded && journal_await(&ack->wait, call->record, on_stored, ack) == 0) {
            list_append(&call->vehicle.pending_acks, &ack->le, ack);
            return;
        }
    }
    send_ack(call, ack ? ack->content_id : NULL, false, way);
    mem_deref(ack);
}

void vehicle_data_forget(struct vehicle *vehicle)
{
    tmr_cancel(&vehicle->deadline);
    tmr_cancel(&vehicle->repeat);
    list_flush(&vehicle->pending_acks);
    vehicle->modem = mem_deref(vehicle->modem);
}
