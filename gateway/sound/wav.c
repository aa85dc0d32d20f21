#include "sound/wav.h"

#include <endian.h>
#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

enum {
    ID_SIZE = 4,
    CHUNK_HEADER_SIZE = 8,
    FILE_HEADER_SIZE = 12,
    RATE_HZ = 8000,
    FORMAT_PCM = 1,
};

static uint32_t get_u32(const uint8_t *at)
{
    uint32_t value;

    memcpy(&value, at, sizeof(value));
    return le32toh(value);
}

static void set_u32(uint8_t *at, size_t value)
{
    const uint32_t stored = htole32((uint32_t)value);

    memcpy(at, &stored, sizeof(stored));
}

static void put_number(FILE *file, size_t value, int size)
{
    for (int i = 0; i < size; i++)
        (void)putc((int)(value >> 8 * i & 0xff), file);
}

static void put_file(FILE *file, const int16_t *samples, size_t count)
{
    const size_t format_size = 16;
    const size_t data_size = count * sizeof(*samples);

    (void)fputs("RIFF", file);
    put_number(file, ID_SIZE + CHUNK_HEADER_SIZE + format_size + CHUNK_HEADER_SIZE + data_size, 4);
    (void)fputs("WAVEfmt ", file);
    put_number(file, format_size, 4);
    put_number(file, FORMAT_PCM, 2);
    put_number(file, 1, 2); /* channel */
    put_number(file, RATE_HZ, 4);
    put_number(file, RATE_HZ * sizeof(*samples), 4);
    put_number(file, sizeof(*samples), 2);
    put_number(file, 8 * sizeof(*samples), 2);
    (void)fputs("data", file);
    put_number(file, data_size, 4);
    for (size_t i = 0; i < count; i++)
        put_number(file, (uint16_t)samples[i], 2);
}

int wav_write(const char *path, const int16_t *samples, size_t count, struct problem *problem)
{
    const bool to_output = strcmp(path, "-") == 0;
    FILE *file = to_output ? stdout : fopen(path, "wb");

    if (!file)
        return problem_set(problem, errno, "%s: %s", path, strerror(errno));
    put_file(file, samples, count);

    const bool failed = ferror(file);

    if ((to_output ? fflush(file) : fclose(file)) != 0 || failed)
        return problem_set(problem, EIO, "%s: %s", to_output ? "standard output" : path, strerror(errno));
    return 0;
}

/* Audio can look like a chunk's name, but hardly like a length that fits as well. */
static bool is_chunk(const uint8_t *bytes, size_t size, size_t at)
{
    if (at + CHUNK_HEADER_SIZE > size)
        return false;
    for (size_t i = at; i < at + ID_SIZE; i++) {
        if (bytes[i] < ' ' || bytes[i] > '~')
            return false;
    }
    return get_u32(bytes + at + ID_SIZE) <= size - at - CHUNK_HEADER_SIZE;
}

/* Chunks are padded to an even length. */
static size_t chunk_after(const uint8_t *bytes, size_t at)
{
    const size_t length = get_u32(bytes + at + ID_SIZE);

    return at + CHUNK_HEADER_SIZE + length + length % 2;
}

void wav_mend_lengths(uint8_t *bytes, size_t size)
{
    if (size < FILE_HEADER_SIZE || memcmp(bytes, "RIFF", ID_SIZE) != 0 ||
        memcmp(bytes + CHUNK_HEADER_SIZE, "WAVE", ID_SIZE) != 0)
        return;
    set_u32(bytes + ID_SIZE, size - CHUNK_HEADER_SIZE);
    for (size_t at = FILE_HEADER_SIZE; at + CHUNK_HEADER_SIZE <= size; at = chunk_after(bytes, at)) {
        if (memcmp(bytes + at, "data", ID_SIZE) != 0)
            continue;
        if (chunk_after(bytes, at) != size && !is_chunk(bytes, size, chunk_after(bytes, at)))
            set_u32(bytes + at + ID_SIZE, size - at - CHUNK_HEADER_SIZE);
        return;
    }
}
