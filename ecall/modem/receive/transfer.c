#include "modem/receive/transfer.h"

#include <errno.h>
#include <math.h>

#include "base/libre.h"
#include "modem/receive/fit.h"
#include "modem/receive/lanes.h"
#include "modem/receive/turbo.h"

enum {
    /* Longer than the way from any data to the fragment after it. */
    HINDSIGHT_BLOCKS = 48,
    FRAGMENTS_MISSED_WHEN_LOST = 4,

    /* Each try has 16 chances in 2^28 of passing the CRC by accident. */
    MAX_FAILED_TRIES = 400,
};

/* No decoder can do with less than the size of the block, but our estimate runs a little low. */
static const float ENOUGH_INFORMATION = 0.93F * CODE_BITS;

/* A reading this likely is taken as it is. */
static const float CERTAIN_CHANCE = 0.8F;

/* A correlation coefficient; chance has a standard deviation of 0.04. */
static const float FRAGMENT_FOUND = 0.15F;

struct gathering {
    const struct transfer *transfer;
    const struct history *history;
    long settle_before;
    int64_t signal_end;
    struct soft_block *settled;
    struct soft_block *open;
};

/* Adds one reading of a block. A doubtful reading may be some other frame, which says nothing of these bits.
 */
static void gather_block(long block, const struct timing *timing, void *arg)
{
    const struct gathering *gathering = arg;
    const struct demodulator *demodulator = &gathering->transfer->demodulator;
    const struct frame_role role = signal_frame_role(demodulator->shape, timing->frame);
    struct soft_block *soft = block < gathering->settle_before ? gathering->settled : gathering->open;
    float bits[MAX_FRAME_SYMBOLS * SYMBOL_BITS];

    if (role.kind != FRAME_DATA || !soft || timing->position + MODEM_FRAME_SAMPLES > gathering->signal_end)
        return;
    demodulator_read(demodulator, gathering->history, timing->position, bits);

    const uint16_t *places = &code_tables()->versions[role.version][SYMBOL_BITS * role.index];
    for (int i = 0; i < demodulator->symbol_count * SYMBOL_BITS; i++)
        soft->bits[places[i]] +=
            timing->chance >= CERTAIN_CHANCE ? bits[i] : 2 * atanhf(timing->chance * tanhf(bits[i] / 2));
}

/* Settles the blocks before `settle_before` for good, and adds the rest to `open`, if that is given. */
static void gather(struct transfer *transfer, const struct history *history, long settle_before,
                   int64_t signal_end, struct soft_block *open)
{
    struct gathering gathering = {transfer, history, settle_before, signal_end, &transfer->settled, open};

    tracker_review(&transfer->tracker, transfer->demodulator.shape, transfer->settled_blocks, gather_block,
                   &gathering);
    transfer->settled_blocks = MAX(transfer->settled_blocks, settle_before);
}

static void add_block(struct soft_block *sum, const struct soft_block *soft)
{
    lanes_add_scaled(sum->bits, soft->bits, 1, MODEM_BLOCK_BITS);
}

/* In bits. The fraction is within 0.03 of 1 less the entropy of a bit with that ratio. */
static float information_in(const struct soft_block *soft)
{
    float sum = 0;

    for (size_t i = 0; i < MODEM_BLOCK_BITS; i++) {
        const float square = soft->bits[i] * soft->bits[i];
        const float odds = square * (0.185F + 0.0125F * square);

        sum += odds / (1 + odds);
    }
    return sum;
}

static bool try_to_decode(struct transfer *transfer, const struct history *history, uint8_t *payload)
{
    struct soft_block soft = {{0}};

    gather(transfer, history, transfer->tracker.block_count - HINDSIGHT_BLOCKS, INT64_MAX, &soft);
    add_block(&soft, &transfer->settled);

    /* Earlier attempts help, unless they were misread or held another MSD. So every other try is without
     * them. */
    if (transfer->has_earlier &&
        (transfer->failed_tries % 2 == 0 || information_in(&soft) < ENOUGH_INFORMATION))
        add_block(&soft, &transfer->earlier);

    const float missing = ENOUGH_INFORMATION - information_in(&soft);
    if (missing > 0) {
        transfer->frames_until_try =
            (int)ceilf(missing / (float)(transfer->demodulator.symbol_count * SYMBOL_BITS));
        return false;
    }
    if (turbo_decode(payload, soft.bits))
        return true;
    transfer->frames_until_try =
        MIN(1 + transfer->failed_tries / 8, 6); /* the longer it fails, the less a frame will change */
    transfer->failed_tries++;
    return false;
}

static long blocks_per_fragment(const struct transfer *transfer)
{
    return transfer->demodulator.shape->version_frames / 3 + 1;
}

static long blocks_without_fragment(const struct transfer *transfer)
{
    return transfer->tracker.block_count - transfer->fragment_found_block;
}

/* Returns whether what the block brought is worth a try. */
static bool take_block(struct transfer *transfer, const struct history *history)
{
    const struct timing *latest = &transfer->tracker.latest;

    tracker_add_block(&transfer->tracker, &transfer->demodulator, history);

    const struct frame_role role = signal_frame_role(transfer->demodulator.shape, latest->frame);
    if (role.kind == FRAME_DATA && !transfer->decoded) {
        demodulator_learn(&transfer->demodulator, history, latest->position);
        return --transfer->frames_until_try <= 0;
    }
    if (role.kind != FRAME_FRAGMENT || role.index != FRAGMENT_FRAMES - 1)
        return false;
    if (fit_fragment(&transfer->demodulator, history, latest->position - role.index * MODEM_FRAME_SAMPLES) >=
        FRAGMENT_FOUND)
        transfer->fragment_found_block = transfer->tracker.block_count;

    /* A fragment settles the timing of the data before it. */
    return transfer->frames_until_try <= blocks_per_fragment(transfer) / 2;
}

unsigned transfer_advance(struct transfer *transfer, const struct history *history,
                          uint8_t payload[MODEM_PAYLOAD_SIZE])
{
    const struct tracker *tracker = &transfer->tracker;
    bool worth_a_try = false;
    unsigned news = 0;

    while (transfer->running && tracker_needs(tracker) <= history->end) {
        worth_a_try |= take_block(transfer, history);
        if (!transfer->decoded && tracker->block_count - transfer->settled_blocks == TRACKER_OPEN_BLOCKS)
            gather(transfer, history, tracker->block_count - HINDSIGHT_BLOCKS, INT64_MAX, NULL);
        if (blocks_without_fragment(transfer) > FRAGMENTS_MISSED_WHEN_LOST * blocks_per_fragment(transfer)) {
            news |= transfer->decoded ? 0 : MODEM_LOST_ATTEMPT;
            transfer_end(transfer, history, INT64_MAX);
        }
    }
    if (!transfer->running || transfer->decoded)
        return news;
    if (worth_a_try && transfer->failed_tries < MAX_FAILED_TRIES &&
        try_to_decode(transfer, history, payload)) {
        transfer_forget(transfer);
        transfer->decoded = true;
        return MODEM_HEARD_PAYLOAD;
    }
    if (!transfer->exhausted &&
        tracker->latest.frame >= (long)MODEM_VERSIONS * transfer->demodulator.shape->version_frames) {
        transfer->exhausted = true;
        return MODEM_LOST_ATTEMPT;
    }
    return 0;
}

void transfer_end(struct transfer *transfer, const struct history *history, int64_t signal_end)
{
    if (transfer->running && !transfer->decoded && transfer->fragment_found_block > 0) {
        /* What came after the last fragment and its data is not to be trusted. */
        const int64_t trusted_end =
            history->end -
            (blocks_without_fragment(transfer) - blocks_per_fragment(transfer)) * MODEM_FRAME_SAMPLES;

        gather(transfer, history, transfer->tracker.block_count, MIN(signal_end, trusted_end), NULL);
        add_block(&transfer->earlier, &transfer->settled);
        transfer->has_earlier = true;
    }
    transfer->running = false;
}

void transfer_begin(struct transfer *transfer, const struct opening *opening, const struct history *history,
                    int64_t start)
{
    transfer_end(transfer, history, start - SYNC_SAMPLES);
    demodulator_init(&transfer->demodulator, opening);
    tracker_init(&transfer->tracker, start);
    memset(&transfer->settled, 0, sizeof(transfer->settled));
    transfer->settled_blocks = 0;
    transfer->fragment_found_block = 0;
    transfer->running = true;
    transfer->decoded = transfer->exhausted = false;
    transfer->frames_until_try =
        transfer->has_earlier ? 0 : CODE_BITS / (transfer->demodulator.symbol_count * SYMBOL_BITS);
}

void transfer_forget(struct transfer *transfer)
{
    memset(&transfer->earlier, 0, sizeof(transfer->earlier));
    transfer->has_earlier = false;
    transfer->failed_tries = 0;
}

bool transfer_is_audible(const struct transfer *transfer)
{
    return transfer->running && transfer->fragment_found_block > 0 &&
           blocks_without_fragment(transfer) <= 2 * blocks_per_fragment(transfer);
}

int transfer_alloc(struct transfer **transferp)
{
    *transferp = mem_zalloc(sizeof(**transferp), NULL);
    return *transferp ? 0 : ENOMEM;
}
