/*
 * The PSAP's side. From its first START to its last HL-ACK it sends whole messages back to back, since the
 * vehicle is locked to their grid. So what it hears changes the state at once, and the line follows at the
 * next message.
 */
#include <errno.h>
#include <string.h>

#include "base/libre.h"
#include "ecall/inband.h"
#include "inband/events.h"
#include "inband/onset.h"
#include "modem/signal.h"

enum {
    FRAME_MS = MODEM_FRAME_SAMPLES / MODEM_SAMPLES_PER_MS,

    /* The vehicle needs two of each, and the rest allow for loss. */
    ACK_COUNT = 5,
    HL_ACK_COUNT = 5,

    /* The vehicle waits 5 s for an AL-ACK (T6), which must fit twice after these. */
    MOST_ACKS = 10,

    /* A vehicle that pushes has been heard by then, and T4 still has room for two attempts of one that is
     * pulled. */
    PULL_AFTER_MS = 1200,
};

enum state {
    IDLE,
    EXPECTING, /* sends silence, so that nothing disturbs a vehicle's SEND */
    STARTING,
    RECEIVING,
    ACKING,
    HL_ACKING,
};

enum verdict {
    VERDICT_PENDING,
    VERDICT_GIVEN,
    VERDICT_WITHHELD,
};

struct inband_psap {
    struct modem_receiver *receiver;
    struct inband_timers timers;
    struct event_queue events;

    enum state state;
    uint64_t now_ms;
    uint64_t signal_deadline_ms; /* 0 once the vehicle has been heard */
    uint64_t pull_ms;
    uint64_t t8_deadline_ms;
    bool asked_again;

    enum verdict verdict;
    unsigned verdict_value;

    struct modem_message message;
    size_t sent_samples; /* of `message`; 0 between messages */
    unsigned sent_count; /* of messages of its kind in a row */

    bool heard_send;
    bool doubts_attempt;
    bool is_vehicle;
    struct onset onset;
};

static void begin_transfer(struct inband_psap *psap, uint64_t signal_deadline_ms)
{
    psap->state = STARTING;
    psap->signal_deadline_ms = signal_deadline_ms;
    psap->t8_deadline_ms = psap->now_ms + psap->timers.t8_ms;
    psap->asked_again = psap->heard_send = psap->doubts_attempt = false;
    psap->is_vehicle = true;
    modem_receiver_forget(psap->receiver);
}

static bool awaits_payload(const struct inband_psap *psap)
{
    return psap->state == EXPECTING || psap->state == STARTING || psap->state == RECEIVING;
}

static void take_payload(struct inband_psap *psap)
{
    psap->state = ACKING;
    psap->verdict = VERDICT_PENDING;
    event_queue_add(&psap->events, INBAND_PSAP_PAYLOAD);
}

/*
 * A vehicle breaks off its SEND when it hears us, and the stump opens like an attempt. A NACK for that would
 * hold the vehicle back, so after a SEND we wait for the first fragment. Nor is a voice muted until T8 for a
 * preamble alone.
 */
static void follow_attempt(struct inband_psap *psap, unsigned news)
{
    const bool is_certain = modem_receiver_hears_attempt(psap->receiver);

    if (news & MODEM_HEARD_ATTEMPT)
        psap->doubts_attempt = psap->heard_send;
    if (psap->state == STARTING && (psap->doubts_attempt ? is_certain : (news & MODEM_HEARD_ATTEMPT) != 0)) {
        psap->state = RECEIVING;
        psap->heard_send = psap->doubts_attempt = false;
    }
    if (psap->state == RECEIVING && is_certain)
        psap->signal_deadline_ms = 0;
}

void inband_psap_hear(struct inband_psap *psap, uint32_t timestamp, const int16_t *samples, size_t count)
{
    const unsigned news = modem_receiver_hear(psap->receiver, timestamp, samples, count);

    if (psap->is_vehicle)
        onset_hear(&psap->onset, samples, count);
    if ((news & MODEM_HEARD_MESSAGE) && modem_receiver_message(psap->receiver).kind == MODEM_SEND) {
        if (psap->state == IDLE || psap->state == EXPECTING) {
            begin_transfer(psap, 0);
            event_queue_add(&psap->events, INBAND_PSAP_PUSHED);
        }
        psap->signal_deadline_ms = 0;
        psap->heard_send = true;
    }
    if ((news & MODEM_LOST_ATTEMPT) && psap->state == RECEIVING)
        psap->state = STARTING;
    follow_attempt(psap, news);

    /* A vehicle sends on for a while after we have given up, and an MSD is welcome whenever it comes. */
    if ((news & MODEM_HEARD_PAYLOAD) && (awaits_payload(psap) || psap->state == IDLE))
        take_payload(psap);
}

static void check_timers(struct inband_psap *psap)
{
    if (psap->state == EXPECTING && psap->now_ms >= psap->pull_ms)
        begin_transfer(psap, psap->signal_deadline_ms);
    if (psap->state != STARTING && psap->state != RECEIVING)
        return;
    if (psap->now_ms >= psap->t8_deadline_ms ||
        (psap->state == STARTING && psap->signal_deadline_ms && psap->now_ms >= psap->signal_deadline_ms)) {
        event_queue_add(&psap->events,
                        psap->signal_deadline_ms ? INBAND_PSAP_SILENCE : INBAND_PSAP_TIMED_OUT);
        psap->state = IDLE;
    }
}

static void finish(struct inband_psap *psap)
{
    psap->state = IDLE;
    event_queue_add(&psap->events, INBAND_PSAP_FINISHED);
    if (psap->asked_again)
        inband_psap_request(psap);
}

/* Between two messages. */
static void leave_acknowledging(struct inband_psap *psap)
{
    const unsigned acks = psap->message.kind == MODEM_ACK ? psap->sent_count : 0;

    if (psap->state == ACKING && acks >= ACK_COUNT && psap->verdict == VERDICT_GIVEN)
        psap->state = HL_ACKING;
    else if (psap->state == ACKING ? acks >= (psap->verdict == VERDICT_WITHHELD ? ACK_COUNT : MOST_ACKS)
                                   : psap->state == HL_ACKING && psap->sent_count >= HL_ACK_COUNT)
        finish(psap);
}

/* START, NACK and ACK are equal up to their word, so the choice stays open until then. */
static void choose_message(struct inband_psap *psap)
{
    static const enum modem_message_kind kinds[] = {
        [STARTING] = MODEM_START, [RECEIVING] = MODEM_NACK, [ACKING] = MODEM_ACK, [HL_ACKING] = MODEM_HL_ACK};
    const bool is_open =
        psap->sent_samples == 0 || (psap->sent_samples <= WORD_START && psap->message.kind != MODEM_HL_ACK);

    if (!is_open || psap->state < STARTING)
        return;
    if (kinds[psap->state] != psap->message.kind)
        psap->sent_count = 0;
    psap->message = (struct modem_message){kinds[psap->state], psap->verdict_value};
}

bool inband_psap_speak(struct inband_psap *psap, int16_t frame[MODEM_FRAME_SAMPLES])
{
    psap->now_ms += FRAME_MS;
    check_timers(psap);
    if (psap->sent_samples == 0)
        leave_acknowledging(psap);
    if (psap->sent_samples == 0 && psap->state < STARTING) {
        psap->sent_count = 0;
        if (psap->state == EXPECTING)
            memset(frame, 0, MODEM_FRAME_SAMPLES * sizeof(*frame));
        return psap->state == EXPECTING;
    }

    choose_message(psap);
    modem_message_write(psap->message, frame, psap->sent_samples, MODEM_FRAME_SAMPLES);
    psap->sent_samples = (psap->sent_samples + MODEM_FRAME_SAMPLES) % MODEM_MESSAGE_SAMPLES;
    psap->sent_count += psap->sent_samples == 0;
    return true;
}

/* The vehicle may have missed our ACKs, or not know yet that we have given up. */
bool inband_psap_mutes(const struct inband_psap *psap)
{
    return (psap->state >= STARTING && psap->state != HL_ACKING) ||
           modem_receiver_hears_attempt(psap->receiver) || onset_is_likely(&psap->onset, psap->receiver);
}

void inband_psap_expect(struct inband_psap *psap)
{
    if (psap->state != IDLE)
        return;
    psap->state = EXPECTING;
    psap->signal_deadline_ms = psap->now_ms + psap->timers.t4_ms;
    psap->pull_ms = psap->now_ms + MIN(psap->timers.t4_ms / 2, PULL_AFTER_MS);
}

void inband_psap_request(struct inband_psap *psap)
{
    if (psap->state == IDLE || psap->state == EXPECTING)
        begin_transfer(psap, psap->now_ms + psap->timers.silence_ms);
    else if (!awaits_payload(psap))
        psap->asked_again = true;
}

void inband_psap_acknowledge(struct inband_psap *psap, unsigned value)
{
    if (psap->state != ACKING)
        return;
    psap->verdict = VERDICT_GIVEN;
    psap->verdict_value = value;
}

void inband_psap_withhold(struct inband_psap *psap)
{
    psap->verdict = VERDICT_WITHHELD;
}

void inband_psap_cancel(struct inband_psap *psap)
{
    psap->asked_again = false;
    if (awaits_payload(psap))
        psap->state = IDLE;
}

enum inband_psap_event inband_psap_next_event(struct inband_psap *psap)
{
    return (enum inband_psap_event)event_queue_take(&psap->events);
}

const uint8_t *inband_psap_payload(const struct inband_psap *psap)
{
    return modem_receiver_payload(psap->receiver);
}

static void destroy(void *arg)
{
    struct inband_psap *psap = arg;

    mem_deref(psap->receiver);
}

int inband_psap_alloc(struct inband_psap **psapp, const struct inband_timers *timers)
{
    struct inband_psap *psap = mem_zalloc(sizeof(*psap), destroy);

    if (!psap || modem_receiver_alloc(&psap->receiver) != 0) {
        mem_deref(psap);
        return ENOMEM;
    }
    psap->timers = *timers;
    *psapp = psap;
    return 0;
}
