#include "modem/receive/history.h"

#include <stdlib.h>

#include "modem/signal.h"

enum {
    SILENT_LEVEL = 8, /* A-law has no zero */
    PADDING_SAMPLES = MODEM_FRAME_SAMPLES - 4,
    READ_BLOCK = 8,
};

static bool holds(const struct history *history, int64_t position)
{
    return position >= 0 && position < history->end && position >= history->end - HISTORY_SAMPLES;
}

static int sample_at(const struct history *history, int64_t position)
{
    return holds(history, position) ? history->samples[(uint64_t)position % HISTORY_SAMPLES] : 0;
}

/* True for nearly every access, which then needs no check for each sample. */
static bool holds_in_one_piece(const struct history *history, int64_t position, size_t count)
{
    return holds(history, position) && position + (int64_t)count <= history->end &&
           (uint64_t)position % HISTORY_SAMPLES + count <= HISTORY_SAMPLES;
}

void history_write(struct history *history, int64_t position, const int16_t *samples, size_t count)
{
    for (; history->end < position + (int64_t)count; history->end++)
        history->samples[(uint64_t)history->end % HISTORY_SAMPLES] = 0;
    for (size_t i = 0; i < count; i++, position++) {
        if (holds(history, position))
            history->samples[(uint64_t)position % HISTORY_SAMPLES] = samples[i];
    }
}

void history_read(const struct history *history, float *values, int64_t position, size_t count)
{
    size_t done = 0;

    if (holds_in_one_piece(history, position, count)) {
        const int16_t *samples = history->samples + (uint64_t)position % HISTORY_SAMPLES;

        /* The compiler turns a loop of fixed length into vector instructions. */
        for (; done + READ_BLOCK <= count; done += READ_BLOCK) {
            for (size_t i = 0; i < READ_BLOCK; i++)
                values[done + i] = (float)samples[done + i] * (1.0F / SYNC_LEVEL);
        }
    }
    for (; done < count; done++)
        values[done] = (float)sample_at(history, position + (int64_t)done) * (1.0F / SYNC_LEVEL);
}

bool history_has_padding(const struct history *history, int64_t position)
{
    int silent_run = 0;
    int repeated_run = 0;

    for (int64_t at = position - MODEM_FRAME_SAMPLES; at < position + MODEM_FRAME_SAMPLES; at++) {
        const int sample = sample_at(history, at);

        silent_run = abs(sample) <= SILENT_LEVEL ? silent_run + 1 : 0;
        repeated_run = sample == sample_at(history, at - MODEM_FRAME_SAMPLES) ? repeated_run + 1 : 0;
        if (at >= position && (silent_run == PADDING_SAMPLES || repeated_run == PADDING_SAMPLES))
            return true;
    }
    return false;
}
