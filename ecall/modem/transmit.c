/* Both transmitters. Each sample is a function of its position alone, so they keep no state. */
#include <math.h>
#include <pthread.h>

#include "modem/code.h"
#include "modem/signal.h"

struct preamble_levels {
    int16_t plus;
    int16_t minus;
    int16_t between;
};

static const struct preamble_levels plain = {SYNC_LEVEL, -SYNC_LEVEL, 0};
static const struct preamble_levels raised = {25000, -15000, 12000};
static const struct preamble_levels raised_and_inverted = {-15000, 25000, 12000};

/* One period of 100 Hz, of which both tones are harmonics. */
enum {
    BASE_HZ = 100,
    BASE_SAMPLES = 1000 * MODEM_SAMPLES_PER_MS / BASE_HZ,
};
static int16_t base_period[BASE_SAMPLES];

static void make_base_period(void)
{
    for (int at = 0; at < BASE_SAMPLES; at++)
        base_period[at] = (int16_t)lround(SYNC_LEVEL * sin(2 * M_PI * at / BASE_SAMPLES));
}

static int16_t tone_sample(int tone_hz, int at)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    (void)pthread_once(&once, make_base_period);
    return base_period[at * (tone_hz / BASE_HZ) % BASE_SAMPLES];
}

static int16_t sync_sample(int tone_hz, const struct preamble_levels *levels, int at)
{
    const int from_first = at - PREAMBLE_FIRST;

    if (at < SYNC_TONE_SAMPLES)
        return tone_sample(tone_hz, at);
    if (from_first < 0 || from_first % PREAMBLE_SPACING != 0)
        return levels->between;
    return signal_preamble_signs[from_first / PREAMBLE_SPACING] > 0 ? levels->plus : levels->minus;
}

static int16_t message_sample(struct modem_message message, int at)
{
    const int tone_hz = signal_mode(MODEM_FAST)->tone_hz;

    if (message.kind != MODEM_HL_ACK) {
        if (at < SYNC_SAMPLES)
            return sync_sample(tone_hz, message.kind == MODEM_SEND_PLAIN ? &plain : &raised, at);
        return signal_word_sample(message.kind == MODEM_SEND_PLAIN ? SEND_WORD : message.kind,
                                  at - WORD_START);
    }
    if (at < SYNC_SAMPLES)
        return sync_sample(tone_hz, &raised_and_inverted, at);

    /* The low two bits go first. */
    at -= HL_ACK_WORD_START;
    if (at < WORD_SAMPLES)
        return signal_word_sample(message.value % WORD_COUNT, at);
    return signal_word_sample(message.value / WORD_COUNT % WORD_COUNT, at - WORD_SAMPLES);
}

void modem_message_write(struct modem_message message, int16_t *samples, size_t from, size_t count)
{
    for (size_t i = 0; i < count; i++)
        samples[i] = message_sample(message, (int)(from + i));
}

void modem_attempt_init(struct modem_attempt *attempt, const uint8_t payload[MODEM_PAYLOAD_SIZE],
                        enum modem_mode mode)
{
    attempt->mode = mode;
    code_encode(attempt->block, payload);
}

static int16_t data_sample(const struct modem_attempt *attempt, struct frame_role role, int at)
{
    const struct mode_shape *shape = signal_mode(attempt->mode);
    const uint16_t *bits =
        &code_tables()->versions[role.version][SYMBOL_BITS * (role.index + at / shape->slot_samples)];
    unsigned symbol = 0;

    for (int i = 0; i < SYMBOL_BITS; i++)
        symbol = symbol << 1 | attempt->block[bits[i]];
    return signal_symbol_sample(shape, symbol, at % shape->slot_samples);
}

static int16_t attempt_sample(const struct modem_attempt *attempt, size_t position)
{
    const struct mode_shape *shape = signal_mode(attempt->mode);

    if (position < SYNC_SAMPLES)
        return sync_sample(shape->tone_hz, &plain, (int)position);

    const struct frame_role role =
        signal_frame_role(shape, (long)(position - SYNC_SAMPLES) / MODEM_FRAME_SAMPLES);
    const int at = (int)(position % MODEM_FRAME_SAMPLES);
    const int in_fragment = role.index * MODEM_FRAME_SAMPLES + at;

    if (role.kind == FRAME_DATA)
        return data_sample(attempt, role, at);
    if (role.kind == FRAME_GAP || in_fragment < signal_fragment_pulse(FRAGMENT_FIRST_PULSE))
        return 0;
    return sync_sample(0, &plain, SYNC_SAMPLES - FRAGMENT_FRAMES * MODEM_FRAME_SAMPLES + in_fragment);
}

void modem_attempt_write(const struct modem_attempt *attempt, int16_t *samples, size_t from, size_t count)
{
    for (size_t i = 0; i < count; i++)
        samples[i] = attempt_sample(attempt, from + i);
}

size_t modem_attempt_length(enum modem_mode mode, unsigned versions)
{
    return SYNC_SAMPLES + (size_t)versions * (size_t)signal_mode(mode)->version_frames * MODEM_FRAME_SAMPLES;
}
