#include "simulator/line_buffer.h"

#include <string.h>

#include "simulator/line_random.h"

enum {
    FRAMES_PER_S = 50,
    MAX_SLIP_SAMPLES = 4,
};

/* Both act `back` samples before the newest. Afterwards a frame can still be taken out, and one put in. */
static void drop(struct line_buffer *buffer, size_t back, size_t count)
{
    int16_t *at = buffer->samples + buffer->count - back;

    if (buffer->count < LINE_FRAME_SAMPLES + count || buffer->count < back + count)
        return;
    memmove(at - count, at, back * sizeof(*at));
    buffer->count -= count;
}

static bool repeat(struct line_buffer *buffer, size_t back, size_t count)
{
    int16_t *at = buffer->samples + buffer->count - back;

    if (buffer->count + count > LINE_BUFFER_SAMPLES || buffer->count < back + count)
        return false;
    memmove(at, at - count, (back + count) * sizeof(*at));
    buffer->count += count;
    return true;
}

static void slip(struct line_buffer *buffer, size_t count, bool longer)
{
    size_t back = line_random(&buffer->random) % (LINE_FRAME_SAMPLES - count);

    if (longer)
        repeat(buffer, back, count);
    else
        drop(buffer, back, count);
}

static void step(struct line_buffer *buffer)
{
    if (line_random_chance(&buffer->random, 0.5))
        drop(buffer, 0, LINE_FRAME_SAMPLES);
    else if (repeat(buffer, 0, LINE_FRAME_SAMPLES) && line_random_chance(&buffer->random, 0.5))
        memset(buffer->samples + buffer->count - LINE_FRAME_SAMPLES, 0, LINE_FRAME_SAMPLES * sizeof(int16_t));
}

void line_buffer_carry(struct line_buffer *buffer, const struct line_terms *terms,
                       int16_t frame[LINE_FRAME_SAMPLES])
{
    memcpy(buffer->samples + buffer->count, frame, LINE_FRAME_SAMPLES * sizeof(*frame));
    buffer->count += LINE_FRAME_SAMPLES;

    buffer->drift_owed += LINE_FRAME_SAMPLES * terms->drift_ppm / 1e6;
    if (fabs(buffer->drift_owed) >= 1) {
        slip(buffer, 1, buffer->drift_owed > 0);
        buffer->drift_owed -= copysign(1, buffer->drift_owed);
    }
    if (line_random_chance(&buffer->random, terms->slips_per_s / FRAMES_PER_S)) {
        size_t count = 1 + line_random(&buffer->random) % MAX_SLIP_SAMPLES;

        slip(buffer, count, line_random_chance(&buffer->random, 0.5));
    }
    if (line_random_chance(&buffer->random, terms->steps_per_s / FRAMES_PER_S))
        step(buffer);

    memcpy(frame, buffer->samples, LINE_FRAME_SAMPLES * sizeof(*frame));
    buffer->count -= LINE_FRAME_SAMPLES;
    memmove(buffer->samples, buffer->samples + LINE_FRAME_SAMPLES, buffer->count * sizeof(*frame));
}
