#include "modem/receive/history.h"

#include <stdlib.h>

#include "modem/signal.h"

enum {
    SILENT_LEVEL = 8, /* A-law has no zero */
    PADDING_SAMPLES = MODEM_FRAME_SAMPLES - 4,
};

static bool holds(const struct history *history, int64_t position)
{
    return position >= 0 && position < history->end && position >= history->end - HISTORY_SAMPLES;
}

static int sample_at(const struct history *history, int64_t position)
{
    return holds(history, position) ? history->samples[(uint64_t)position % HISTORY_SAMPLES] : 0;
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
    for (size_t i = 0; i < count; i++)
        values[i] = (float)sample_at(history, position + (int64_t)i) * (1.0F / SYNC_LEVEL);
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
