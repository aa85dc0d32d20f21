/* The vehicle's side. It acts on each of the PSAP's messages as it ends. */
#include <errno.h>
#include <string.h>

#include "base/libre.h"
#include "ecall/inband.h"
#include "inband/events.h"

enum {
    MOST_SENDS = 5, /* T3, 2 s */
    STARTS_TO_BEGIN = 3,
    STARTS_TO_REPEAT = 4, /* with no NACK between: the PSAP has missed the sync frame */
    NACKS_FOR_ROBUST = 10,
    ACKS_TO_STOP = 2,
    QUIET_FRAMES_TO_RESET = 115,

    /* Each attempt meets the speech codec's framing differently. */
    ATTEMPT_DELAY_STEP = 87,
};

enum state {
    IDLE,
    PUSHING,
    ASKED, /* the attempt begins with the next frame */
    SENDING,
    AWAITING_HL_ACK,
};

struct inband_ivs {
    struct modem_receiver *receiver;
    struct event_queue events;
    enum modem_mode first_mode;
    uint8_t payload[MODEM_PAYLOAD_SIZE];

    enum state state;
    struct modem_attempt attempt;
    unsigned attempt_count;
    size_t delay;
    size_t position; /* in the SENDs, or in the attempt with its delay */
    unsigned quiet_frames;

    unsigned starts;
    unsigned starts_needed;
    unsigned nacks;
    bool nacked_attempt;
    unsigned acks;
    unsigned hl_acks;
    unsigned hl_ack_value;
};

static void stop(struct inband_ivs *ivs, enum state state, enum inband_ivs_event event)
{
    ivs->state = state;
    ivs->starts = ivs->nacks = ivs->attempt_count = 0;
    ivs->starts_needed = STARTS_TO_BEGIN;
    event_queue_add(&ivs->events, event);
}

static void on_start(struct inband_ivs *ivs)
{
    if (++ivs->starts < ivs->starts_needed)
        return;
    if (ivs->state != SENDING)
        event_queue_add(&ivs->events, INBAND_IVS_ASKED);
    ivs->starts_needed = ivs->state == SENDING ? STARTS_TO_BEGIN : STARTS_TO_REPEAT;
    ivs->starts = 0;
    ivs->state = ASKED;
}

static void on_nack(struct inband_ivs *ivs)
{
    if (ivs->state != SENDING)
        return;
    ivs->nacks++;
    if (!ivs->nacked_attempt) {
        ivs->nacked_attempt = true;
        ivs->starts = 0;
        ivs->starts_needed = STARTS_TO_BEGIN;
    }
}

static void on_hl_ack(struct inband_ivs *ivs, unsigned value)
{
    ivs->hl_acks = ivs->hl_acks > 0 && value == ivs->hl_ack_value ? ivs->hl_acks + 1 : 1;
    ivs->hl_ack_value = value;
    if (ivs->hl_acks >= ACKS_TO_STOP && (ivs->state == SENDING || ivs->state == AWAITING_HL_ACK))
        stop(ivs, IDLE, value & MODEM_CLEAR_DOWN ? INBAND_IVS_CLEARED_DOWN : INBAND_IVS_ACKNOWLEDGED);
}

void inband_ivs_hear(struct inband_ivs *ivs, uint32_t timestamp, const int16_t *samples, size_t count)
{
    if (!(modem_receiver_hear(ivs->receiver, timestamp, samples, count) & MODEM_HEARD_MESSAGE))
        return;

    const struct modem_message message = modem_receiver_message(ivs->receiver);
    if (message.kind == MODEM_SEND)
        return; /* our own echo */
    ivs->quiet_frames = 0;
    if (ivs->state == PUSHING)
        ivs->state = IDLE;
    if (message.kind == MODEM_START || message.kind == MODEM_NACK)
        ivs->acks = ivs->hl_acks = 0;

    if (message.kind == MODEM_START)
        on_start(ivs);
    else if (message.kind == MODEM_NACK)
        on_nack(ivs);
    else if (message.kind == MODEM_HL_ACK)
        on_hl_ack(ivs, message.value);
    else if (++ivs->acks >= ACKS_TO_STOP && ivs->state == SENDING)
        stop(ivs, AWAITING_HL_ACK, INBAND_IVS_LINK_ACK);
}

static void begin_attempt(struct inband_ivs *ivs)
{
    const enum modem_mode mode = ivs->nacks >= NACKS_FOR_ROBUST ? MODEM_ROBUST : ivs->first_mode;

    modem_attempt_init(&ivs->attempt, ivs->payload, mode);
    ivs->state = SENDING;
    ivs->delay = ivs->attempt_count++ * ATTEMPT_DELAY_STEP % MODEM_FRAME_SAMPLES;
    ivs->position = 0;
    ivs->nacked_attempt = false;
    event_queue_add(&ivs->events, mode == MODEM_FAST ? INBAND_IVS_FAST_ATTEMPT : INBAND_IVS_ROBUST_ATTEMPT);
}

static void write_attempt(struct inband_ivs *ivs, int16_t frame[MODEM_FRAME_SAMPLES])
{
    const size_t silent = ivs->position == 0 ? ivs->delay : 0;

    memset(frame, 0, silent * sizeof(*frame));
    modem_attempt_write(&ivs->attempt, frame + silent, ivs->position + silent - ivs->delay,
                        MODEM_FRAME_SAMPLES - silent);
}

bool inband_ivs_speak(struct inband_ivs *ivs, int16_t frame[MODEM_FRAME_SAMPLES])
{
    if (++ivs->quiet_frames == QUIET_FRAMES_TO_RESET && ivs->state != PUSHING)
        stop(ivs, IDLE, ivs->state == SENDING ? INBAND_IVS_PSAP_GONE : INBAND_IVS_NOTHING);
    if (ivs->state == PUSHING && ivs->position == MOST_SENDS * MODEM_MESSAGE_SAMPLES)
        ivs->state = IDLE;
    if (ivs->state == ASKED)
        begin_attempt(ivs);

    if (ivs->state == PUSHING)
        modem_message_write((struct modem_message){.kind = MODEM_SEND}, frame,
                            ivs->position % MODEM_MESSAGE_SAMPLES, MODEM_FRAME_SAMPLES);
    else if (ivs->state == SENDING)
        write_attempt(ivs, frame);
    else
        return false;
    ivs->position += MODEM_FRAME_SAMPLES;
    return true;
}

void inband_ivs_push(struct inband_ivs *ivs)
{
    if (ivs->state != IDLE)
        return;
    ivs->state = PUSHING;
    ivs->position = 0;
}

void inband_ivs_set_payload(struct inband_ivs *ivs, const uint8_t payload[MODEM_PAYLOAD_SIZE])
{
    memcpy(ivs->payload, payload, sizeof(ivs->payload));
}

enum inband_ivs_event inband_ivs_next_event(struct inband_ivs *ivs)
{
    return (enum inband_ivs_event)event_queue_take(&ivs->events);
}

static void destroy(void *arg)
{
    struct inband_ivs *ivs = arg;

    mem_deref(ivs->receiver);
}

int inband_ivs_alloc(struct inband_ivs **ivsp, enum modem_mode first_mode)
{
    struct inband_ivs *ivs = mem_zalloc(sizeof(*ivs), destroy);

    if (!ivs || modem_receiver_alloc(&ivs->receiver) != 0) {
        mem_deref(ivs);
        return ENOMEM;
    }
    ivs->first_mode = first_mode;
    ivs->starts_needed = STARTS_TO_BEGIN;
    *ivsp = ivs;
    return 0;
}
