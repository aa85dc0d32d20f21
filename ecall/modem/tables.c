/* The scrambler, the interleaver and the redundancy versions, each from its rule. */
#include <pthread.h>
#include <string.h>

#include "modem/code.h"

enum {
    STREAM_BITS = CODE_BITS + 4, /* each of the three streams takes four of the twelve tail bits */
    FIRST_STAGE_BITS = 1146,
    COLUMNS = 30,
    ROWS = CODE_VERSION_BITS / COLUMNS,
};

/* Indices into the code block. */
struct stream {
    uint16_t bits[STREAM_BITS];
    int count;
};

static struct code_tables tables;

static void make_scrambler(uint8_t *bits)
{
    static const uint8_t seed[] = {1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 1, 1, 0};

    memcpy(bits, seed, sizeof(seed));
    for (size_t n = sizeof(seed); n < CODE_BITS; n++)
        bits[n] = bits[n - 11] ^ bits[n - 13] ^ bits[n - 14] ^ bits[n - 16];
}

/* TS 25.212 §4.2.3.2.3 for 1,148 bits: 20 rows, the prime 59 and its primitive root 2. */
static void make_interleaver(uint16_t *order)
{
    enum {
        PRIME = 59,
        ROW_COUNT = 20
    };
    static const int rows[ROW_COUNT] = {19, 9, 14, 4, 0, 2, 5, 7, 12, 18, 10, 8, 13, 17, 3, 1, 16, 6, 15, 11};
    static const int steps[ROW_COUNT] = {1,  7,  11, 13, 17, 19, 23, 31, 37, 41,
                                         43, 47, 53, 59, 61, 67, 71, 73, 79, 83};
    int powers[PRIME - 1] = {1};

    for (int i = 1; i < PRIME - 1; i++)
        powers[i] = 2 * powers[i - 1] % PRIME;
    for (int column = 0; column < PRIME - 1; column++) {
        for (int i = 0; i < ROW_COUNT; i++) {
            const int index = (PRIME - 1) * rows[i] + powers[column * steps[i] % (PRIME - 1)] - 1;

            if (index < CODE_BITS)
                *order++ = (uint16_t)index;
        }
    }
}

/* The tail bits are dealt out to the three streams in turn, in the order in which the encoders make them. */
static struct stream make_stream(int number)
{
    static const int starts[] = {0, BLOCK_PARITY_1, BLOCK_PARITY_2};
    struct stream stream = {.count = STREAM_BITS};

    for (int i = 0; i < CODE_BITS; i++)
        stream.bits[i] = (uint16_t)(starts[number] + i);
    for (int i = 0; i < STREAM_BITS - CODE_BITS; i++) {
        const int made = 3 * i + number;
        const int encoder = made / (2 * CODE_TAIL_BITS);
        const int start =
            made % 2 ? starts[1 + encoder] + CODE_BITS : BLOCK_TAIL_1 + encoder * CODE_TAIL_BITS;

        stream.bits[CODE_BITS + i] = (uint16_t)(start + made / 2 % CODE_TAIL_BITS);
    }
    return stream;
}

/* The rate matching of TS 25.212 §4.5.4, which drops bits evenly. */
static void thin(struct stream *stream, int wanted, int a, int r)
{
    const int count = stream->count;
    const int period = a * count;

    if (count <= wanted || period <= 0)
        return;

    int error = ((count - r * period / 4 - 1) % period + period) % period + 1;

    stream->count = 0;
    for (int i = 0; i < count; i++) {
        error -= a * (count - wanted);
        if (error <= 0)
            error += period;
        else
            stream->bits[stream->count++] = stream->bits[i];
    }
}

/* An even version is all the systematic bits and a little parity; an odd one is parity alone. */
static void make_version(uint16_t *sent, int version)
{
    static const int column_order[COLUMNS] = {0, 20, 10, 5, 15, 25, 3,  13, 23, 8,  18, 28, 1,  11, 21,
                                              6, 16, 26, 4, 14, 24, 19, 9,  29, 12, 2,  7,  22, 27, 17};
    const struct stream systematic = make_stream(0);
    struct stream parities[] = {make_stream(2), make_stream(1)};
    const int systematic_count = version % 2 ? 0 : STREAM_BITS;
    const int parity_count = CODE_VERSION_BITS - systematic_count;
    uint16_t collected[CODE_VERSION_BITS];
    int count = 0;

    for (int i = 0; i < 2; i++) {
        thin(&parities[i], FIRST_STAGE_BITS, 1 + i, 0);
        thin(&parities[i], parity_count / 2, 1 + i, version / 2);
    }
    for (; count < systematic_count - parity_count; count++)
        collected[count] = systematic.bits[count];
    for (int i = 0; i < parity_count; i++) {
        if (systematic_count > 0)
            collected[count++] = systematic.bits[systematic_count - parity_count + i];
        collected[count++] = parities[i % 2].bits[i / 2];
    }
    for (int i = 0; i < CODE_VERSION_BITS; i++)
        sent[i] = collected[i % ROWS * COLUMNS + column_order[i / ROWS]];
}

static void make_tables(void)
{
    make_scrambler(tables.scrambler);
    make_interleaver(tables.interleaver);
    for (int version = 0; version < MODEM_VERSIONS; version++)
        make_version(tables.versions[version], version);
}

const struct code_tables *code_tables(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    (void)pthread_once(&once, make_tables);
    return &tables;
}
