/* Joins the parts: the history, the search for preambles, what each opens, and the attempt in progress. */
#include <errno.h>

#include "base/libre.h"
#include "modem/receive/transfer.h"

enum {
    /* A timestamp further off than this is a new clock, not loss or lateness. */
    LONGEST_JUMP = 1000 * MODEM_SAMPLES_PER_MS,
};

struct modem_receiver {
    struct history history;
    uint32_t end_timestamp;
    struct finder finder;
    struct preamble candidate; /* its end is 0 if there is none */
    bool looked_once;
    struct transfer *transfer;
    float attempt_strength;

    struct modem_message message;
    uint8_t payload[MODEM_PAYLOAD_SIZE];
};

static unsigned begin_attempt(struct modem_receiver *receiver, const struct opening *opening)
{
    if (!receiver->transfer && transfer_alloc(&receiver->transfer) != 0)
        return 0;
    transfer_begin(receiver->transfer, opening, &receiver->history, receiver->candidate.end);
    receiver->attempt_strength = receiver->candidate.strength;
    return MODEM_HEARD_ATTEMPT;
}

static unsigned take_message(struct modem_receiver *receiver, const struct opening *opening)
{
    struct transfer *transfer = receiver->transfer;

    /* A vehicle that sends SEND is not sending an MSD. Other messages are the echo of our own. */
    const bool ends_attempt = opening->message.kind == MODEM_SEND && transfer && transfer->running;
    if (ends_attempt)
        transfer_end(transfer, &receiver->history, receiver->candidate.end - SYNC_SAMPLES);
    receiver->message = opening->message;
    return MODEM_HEARD_MESSAGE | (ends_attempt && !transfer->decoded ? MODEM_LOST_ATTEMPT : 0);
}

static unsigned examine_candidate(struct modem_receiver *receiver)
{
    const int64_t since = receiver->finder.position - receiver->candidate.end;
    const bool is_receiving = receiver->transfer && receiver->transfer->running;
    struct opening opening;
    unsigned news = 0;

    if (receiver->candidate.end == 0 ||
        since < (receiver->looked_once ? OPENING_LAST_LOOK : OPENING_FIRST_LOOK))
        return 0;
    opening_examine(&opening, &receiver->candidate, &receiver->history,
                    is_receiving ? receiver->attempt_strength : 0, since >= OPENING_LAST_LOOK);
    receiver->looked_once = true;
    if (opening.kind == OPENS_UNKNOWN_YET)
        return 0;
    if (opening.kind == OPENS_MESSAGE)
        news = take_message(receiver, &opening);
    else if (opening.kind == OPENS_ATTEMPT)
        news = begin_attempt(receiver, &opening);
    receiver->candidate = (struct preamble){.end = 0};
    return news;
}

/* The search never stops: the vehicle may start again at any time, and what we follow may be no attempt at
 * all. */
static unsigned catch_up(struct modem_receiver *receiver)
{
    unsigned news = 0;

    while (receiver->finder.position + MODEM_FRAME_SAMPLES <= receiver->history.end) {
        struct preamble found;

        if (finder_search(&receiver->finder, &receiver->history, &found) &&
            found.rank > receiver->candidate.rank) {
            receiver->candidate = found;
            receiver->looked_once = false;
        }
        news |= examine_candidate(receiver);
    }
    if (receiver->transfer)
        news |= transfer_advance(receiver->transfer, &receiver->history, receiver->payload);
    return news;
}

unsigned modem_receiver_hear(struct modem_receiver *receiver, uint32_t timestamp, const int16_t *samples,
                             size_t count)
{
    struct history *history = &receiver->history;
    int32_t jump = (int32_t)(timestamp - receiver->end_timestamp);
    unsigned news = 0;

    if (history->end == 0 || jump > LONGEST_JUMP || jump < -LONGEST_JUMP) {
        receiver->end_timestamp = timestamp;
        jump = 0;
    }

    /* A frame at a time, a gap too, so that nothing leaves the history before it has been read. */
    const int64_t old_end = history->end;
    const int64_t start = old_end + jump;
    while (history->end + MODEM_FRAME_SAMPLES <= start) {
        history_write(history, history->end + MODEM_FRAME_SAMPLES, NULL, 0);
        news |= catch_up(receiver);
    }
    for (size_t done = 0; done < count; done += MODEM_FRAME_SAMPLES) {
        history_write(history, start + (int64_t)done, samples + done, MIN(count - done, MODEM_FRAME_SAMPLES));
        news |= catch_up(receiver);
    }
    receiver->end_timestamp += (uint32_t)(history->end - old_end);
    return news;
}

struct modem_message modem_receiver_message(const struct modem_receiver *receiver)
{
    return receiver->message;
}

const uint8_t *modem_receiver_payload(const struct modem_receiver *receiver)
{
    return receiver->payload;
}

bool modem_receiver_hears_attempt(const struct modem_receiver *receiver)
{
    return receiver->transfer && transfer_is_audible(receiver->transfer);
}

bool modem_receiver_has_lead(const struct modem_receiver *receiver)
{
    return receiver->candidate.end != 0 || (receiver->transfer && receiver->transfer->running);
}

void modem_receiver_forget(struct modem_receiver *receiver)
{
    if (receiver->transfer)
        transfer_forget(receiver->transfer);
}

static void destroy(void *arg)
{
    struct modem_receiver *receiver = arg;

    mem_deref(receiver->transfer);
}

int modem_receiver_alloc(struct modem_receiver **receiverp)
{
    *receiverp = mem_zalloc(sizeof(**receiverp), destroy);
    return *receiverp ? 0 : ENOMEM;
}
