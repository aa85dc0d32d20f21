/* A spoilt telephone line, one way: speech codecs, erasures, noise and a bad clock. Seeded, so it repeats. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/problem.h"

enum {
    LINE_FRAME_SAMPLES = 160,
    LINE_MAX_DELAY_MS = 2000,
    /* The most that line_delay_samples() gives: twice that delay, which leaves room for what is repeated. */
    LINE_MAX_HELD_SAMPLES = 2 * LINE_MAX_DELAY_MS * 8,
};

struct line;

/* `terms` is a list such as "amr12.2,dtx,fer=5,jb=0.2". EINVAL names a wrong one. Freed with mem_deref(). */
int line_alloc(struct line **linep, const char *terms, uint64_t seed, struct problem *problem);

/* The way back to the vehicle, for the same terms: `alaw` first, then codecs, `fer`, `dlinv` and `delay`. */
int line_alloc_downlink(struct line **linep, const char *terms, uint64_t seed, struct problem *problem);

/* In place: 20 ms in, and the next 20 ms out. */
void line_carry(struct line *line, int16_t frame[LINE_FRAME_SAMPLES]);

/* How much later the next sample will come out, the codecs' delay included. Slips and steps move it. */
size_t line_delay_samples(const struct line *line);
