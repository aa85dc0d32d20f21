#include "modem/receive/tracker.h"

#include <math.h>
#include <stdlib.h>

#include "modem/receive/fit.h"
#include "modem/receive/lanes.h"

enum {
    LONGEST_SLIP = 4,
};

/* The chance of each mishap in one block. */
static const float SLIP_CHANCE = 0.002F;
static const float STEP_CHANCE = 0.0004F;
static const float PADDED_STEP_CHANCE = 0.01F;

/* No reading is ever ruled out, so the timing can be found again. */
static const float LEAST_CHANCE = 1e-12F;
static const float NOTABLE_CHANCE = 0.1F;

static const struct block *block_at(const struct tracker *tracker, long number)
{
    return &tracker->blocks[number % TRACKER_OPEN_BLOCKS];
}

/*
 * Carries chances from one block to a neighbour, through whatever may happen between them. `to` has its best
 * guess `step_offset` and `shift_offset` away from that of `from`. `lower` and `higher` are the chances of
 * each step.
 */
static void carry(struct timing_grid *to, const struct timing_grid *from, int step_offset, int shift_offset,
                  float lower, float higher)
{
    enum {
        MARGIN = TRACKER_SHIFT_REACH + LONGEST_SLIP
    };

    for (int step = 0; step < TRACKER_STEPS; step++) {
        const float by_step[] = {higher, 1, lower};
        float padded[TRACKER_SHIFTS + 2 * MARGIN] = {0};

        for (int i = 0; i < 3; i++) {
            const int source = step + step_offset + i - 1;

            for (int shift = 0; source >= 0 && source < TRACKER_STEPS && shift < TRACKER_SHIFTS; shift++)
                padded[MARGIN + shift] += by_step[i] * from->chances[source][shift];
        }
        for (int shift = 0; shift < TRACKER_SHIFTS; shift++) {
            const float *same = &padded[MARGIN + shift + shift_offset];

            to->chances[step][shift] =
                *same + SLIP_CHANCE * (lanes_dot(same - LONGEST_SLIP, (const float[]){1, 1, 1, 2}, 4) +
                                       lanes_dot(same + 1, (const float[]){2, 1, 1, 1}, 4));
        }
    }
}

/* Multiplies by how well the block fits each reading, and makes the sum 1. */
static void weigh(struct timing_grid *grid, const struct block *block, const struct mode_shape *shape)
{
    float total = 0;

    for (int step = 0; step < TRACKER_STEPS; step++) {
        const struct frame_role role = signal_frame_role(shape, block->frame + step - TRACKER_STEP_REACH);
        const float *fits = block->fits[role.kind == FRAME_FRAGMENT ? 1 + role.index : 0];

        for (int shift = 0; shift < TRACKER_SHIFTS; shift++) {
            float *chance = &grid->chances[step][shift];

            *chance = (*chance + LEAST_CHANCE) * (role.kind == FRAME_GAP ? block->gap_fit : fits[shift]);
            total += *chance;
        }
    }
    for (int step = 0; step < TRACKER_STEPS; step++) {
        for (int shift = 0; shift < TRACKER_SHIFTS; shift++)
            grid->chances[step][shift] *= 1 / total;
    }
}

/* The best shift for one step, with the chance of that step at that shift or next to it. */
static struct timing read_step(const struct block *block, const struct timing_grid *grid, int step)
{
    const float *chances = grid->chances[step];
    int best = 0;

    for (int shift = 1; shift < TRACKER_SHIFTS; shift++)
        best = chances[shift] > chances[best] ? shift : best;
    return (struct timing){
        .position = block->position + best - TRACKER_SHIFT_REACH,
        .frame = block->frame + step - TRACKER_STEP_REACH,
        .chance = chances[best] + (best > 0 ? chances[best - 1] : 0) +
                  (best < TRACKER_SHIFTS - 1 ? chances[best + 1] : 0),
    };
}

static int shift_between(const struct block *earlier, const struct block *later)
{
    return (int)(later->position - earlier->position) - MODEM_FRAME_SAMPLES;
}

static int step_between(const struct block *earlier, const struct block *later)
{
    return (int)(later->frame - earlier->frame) - 1;
}

/* A frame that is put in leaves the attempt one step further back. */
static float insertion_chance(const struct block *block)
{
    return block->padded ? PADDED_STEP_CHANCE : STEP_CHANCE;
}

void tracker_init(struct tracker *tracker, int64_t start)
{
    tracker->block_count = 0;
    tracker->latest = (struct timing){.position = start - MODEM_FRAME_SAMPLES, .frame = -1};
}

int64_t tracker_needs(const struct tracker *tracker)
{
    return tracker->latest.position + 2 * MODEM_FRAME_SAMPLES + LONGEST_SLIP;
}

void tracker_add_block(struct tracker *tracker, const struct demodulator *demodulator,
                       const struct history *history)
{
    struct block *block = &tracker->blocks[tracker->block_count % TRACKER_OPEN_BLOCKS];

    block->position = tracker->latest.position + MODEM_FRAME_SAMPLES;
    block->frame = tracker->latest.frame + 1;
    block->padded = signal_frame_role(demodulator->shape, block->frame).kind == FRAME_DATA &&
                    signal_frame_role(demodulator->shape, block->frame - 1).kind == FRAME_DATA &&
                    history_has_padding(history, block->position);
    fit_block(block, demodulator, history);

    if (tracker->block_count == 0) {
        /* The sync frame itself may have had a mishap, after the part by which it was found. */
        struct timing_grid found = {.chances[TRACKER_STEP_REACH][TRACKER_SHIFT_REACH] = 1};

        carry(&block->forward, &found, 0, 0, 10 * STEP_CHANCE, 10 * STEP_CHANCE);
    } else {
        const struct block *previous = block_at(tracker, tracker->block_count - 1);

        carry(&block->forward, &previous->forward, step_between(previous, block),
              shift_between(previous, block), insertion_chance(block), STEP_CHANCE);
    }
    weigh(&block->forward, block, demodulator->shape);

    tracker->block_count++;
    tracker->latest.chance = 0;
    for (int step = 0; step < TRACKER_STEPS; step++) {
        const struct timing timing = read_step(block, &block->forward, step);

        if (timing.chance > tracker->latest.chance)
            tracker->latest = timing;
    }
}

static void report(const struct block *block, long number, const struct timing_grid *backward,
                   timing_h *timingh, void *arg)
{
    struct timing_grid both;
    float total = 0;

    for (int step = 0; step < TRACKER_STEPS; step++) {
        for (int shift = 0; shift < TRACKER_SHIFTS; shift++) {
            both.chances[step][shift] = block->forward.chances[step][shift] * backward->chances[step][shift];
            total += both.chances[step][shift];
        }
    }
    for (int step = 0; step < TRACKER_STEPS; step++) {
        struct timing timing = read_step(block, &both, step);

        timing.chance /= total;
        if (timing.chance >= NOTABLE_CHANCE)
            timingh(number, &timing, arg);
    }
}

void tracker_review(const struct tracker *tracker, const struct mode_shape *shape, long first,
                    timing_h *timingh, void *arg)
{
    struct timing_grid backward;

    for (int step = 0; step < TRACKER_STEPS; step++) {
        for (int shift = 0; shift < TRACKER_SHIFTS; shift++)
            backward.chances[step][shift] = 1;
    }
    for (long number = tracker->block_count - 1; number >= first; number--) {
        const struct block *block = block_at(tracker, number);
        struct timing_grid weighed = backward;

        report(block, number, &backward, timingh, arg);
        if (number == first)
            break;

        const struct block *previous = block_at(tracker, number - 1);
        weigh(&weighed, block, shape);
        carry(&backward, &weighed, -step_between(previous, block), -shift_between(previous, block),
              STEP_CHANCE, insertion_chance(block));
    }
}
