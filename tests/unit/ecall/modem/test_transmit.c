#include "support/testing.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/libre.h"
#include "modem/code.h"
#include "modem/signal.h"

#define INBAND "ecall-inband/"

static char *read_shared(const char *relative, size_t *sizep)
{
    static char *bytes; /* or GCC 12 takes the result for a pointer to this */

    assert_int_equal(file_read(&bytes, sizep, shared_path(relative), 1 << 20, NULL), 0);
    return bytes;
}

static void assert_table(const char *name, const void *values, size_t value_size, size_t count)
{
    char path[64];
    size_t size = 0;

    (void)snprintf(path, sizeof(path), INBAND "tables/%s.txt", name);

    char *text = read_shared(path, &size);
    char *at = text;
    for (size_t i = 0; i < count; i++)
        assert_int_equal(value_size == 1 ? ((const int8_t *)values)[i] : ((const int16_t *)values)[i],
                         strtol(at, &at, 10));
    assert_int_equal(strspn(at, "\n"), strlen(at));
    mem_deref(text);
}

static void test_each_rule_gives_its_reference_table(void **state)
{
    const struct code_tables *tables = code_tables();
    char name[] = "rv0";

    (void)state;
    assert_table("scrambler", tables->scrambler, 1, CODE_BITS);
    assert_table("interleaver", tables->interleaver, 2, CODE_BITS);
    assert_table("preamble-signs", signal_preamble_signs, 1, PREAMBLE_PULSES);
    assert_table("pulse", signal_pulse, 2, PULSE_SAMPLES);
    for (int version = 0; version < MODEM_VERSIONS; version++, name[2]++)
        assert_table(name, tables->versions[version], 2, CODE_VERSION_BITS);
}

/* A clean recording is a plain header of 44 bytes and then 16-bit samples. */
static int16_t *read_clean(const char *name, size_t *countp)
{
    enum {
        HEADER_SIZE = 44
    };
    char path[96];
    size_t size = 0;

    (void)snprintf(path, sizeof(path), INBAND "recordings/clean/%s.wav", name);

    char *bytes = read_shared(path, &size);
    assert_memory_equal(bytes + HEADER_SIZE - 8, "data", 4);
    *countp = (size - HEADER_SIZE) / sizeof(int16_t);
    return memmove(bytes, bytes + HEADER_SIZE, size - HEADER_SIZE);
}

static void assert_message(const int16_t *recorded, struct modem_message message)
{
    int16_t written[MODEM_MESSAGE_SAMPLES];

    modem_message_write(message, written, 0, MODEM_MESSAGE_SAMPLES);
    assert_memory_equal(written, recorded, sizeof(written));
}

static void assert_message_file(const char *name, struct modem_message message)
{
    size_t count = 0;
    int16_t *recorded = read_clean(name, &count);

    assert_true(count > 0 && count % MODEM_MESSAGE_SAMPLES == 0);
    for (size_t at = 0; at < count; at += MODEM_MESSAGE_SAMPLES)
        assert_message(recorded + at, message);
    mem_deref(recorded);
}

static void test_each_message_matches_its_recording_in_every_sample(void **state)
{
    char name[16];

    (void)state;
    assert_message_file("dl-start", (struct modem_message){.kind = MODEM_START});
    assert_message_file("dl-nack", (struct modem_message){.kind = MODEM_NACK});
    assert_message_file("dl-ack", (struct modem_message){.kind = MODEM_ACK});
    assert_message_file("ul-send", (struct modem_message){.kind = MODEM_SEND});
    assert_message_file("ul-send-plain", (struct modem_message){.kind = MODEM_SEND_PLAIN});
    for (unsigned value = 0; value < 16; value++) {
        (void)snprintf(name, sizeof(name), "dl-hlack-%02u", value);
        assert_message_file(name, (struct modem_message){MODEM_HL_ACK, value});
    }
}

/* The fields of a recording's row in the manifest, from `field` on. */
static const char *manifest_field(const char *manifest, const char *name, int field)
{
    const char *at = strstr(manifest, name);

    assert_non_null(at);
    for (; field > 0; field--)
        at = strchr(at, '\t') + 1;
    return at;
}

static void test_whole_downlinks_match_their_recordings(void **state)
{
    static const char *const words[] = {
        [MODEM_START] = "START", [MODEM_NACK] = "NACK", [MODEM_ACK] = "ACK", [MODEM_HL_ACK] = "HLACK"};
    static const char *const names[] = {"dl-call-1", "dl-call-2"};
    size_t size = 0;
    char *manifest = read_shared(INBAND "recordings/manifest.tsv", &size);

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
        size_t count = 0;
        int16_t *recorded = read_clean(names[i], &count);
        size_t at = 0;

        while (recorded[at + 1] == 0)
            at++;

        /* A list such as "STARTx4 NACKx3 ACKx6 HLACK2x5". */
        for (char *list = (char *)manifest_field(manifest, names[i], 2);
             list[-1] == ' ' || list == manifest_field(manifest, names[i], 2); list++) {
            struct modem_message message = {.kind = MODEM_START};

            while (!words[message.kind] ||
                   strncmp(list, words[message.kind], strlen(words[message.kind])) != 0)
                message.kind++;
            message.value = (unsigned)strtoul(list + strlen(words[message.kind]), &list, 10);
            for (long repeats = strtol(list + 1, &list, 10); repeats > 0;
                 repeats--, at += MODEM_MESSAGE_SAMPLES)
                assert_message(recorded + at, message);
        }
        assert_true(at >= 15 * MODEM_MESSAGE_SAMPLES);
        for (; at < count; at++)
            assert_int_equal(recorded[at], 0);
        mem_deref(recorded);
    }
    mem_deref(manifest);
}

static void test_attempts_match_their_recordings_in_every_sample(void **state)
{
    static const char *const names[] = {"ul-fast-example", "ul-fast-random", "ul-robust-example",
                                        "ul-robust-random"};
    size_t size = 0;
    char *manifest = read_shared(INBAND "recordings/manifest.tsv", &size);

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
        const char *hex = manifest_field(manifest, names[i], 4);
        uint8_t payload[MODEM_PAYLOAD_SIZE];
        struct modem_attempt attempt;
        size_t count = 0;
        int16_t *recorded = read_clean(names[i], &count);
        int16_t *written = mem_alloc(count * sizeof(*written), NULL);

        for (size_t byte = 0; byte < sizeof(payload); byte++)
            payload[byte] = (uint8_t)(ch_hex(hex[2 * byte]) << 4 | ch_hex(hex[2 * byte + 1]));
        modem_attempt_init(&attempt, payload, strstr(names[i], "fast") ? MODEM_FAST : MODEM_ROBUST);
        assert_int_equal(count, modem_attempt_length(attempt.mode, MODEM_VERSIONS));
        modem_attempt_write(&attempt, written, 0, count);
        assert_memory_equal(written, recorded, count * sizeof(*written));
        mem_deref(written);
        mem_deref(recorded);
    }
    mem_deref(manifest);
}

static void test_even_versions_hold_every_systematic_bit_and_twelve_bits_are_never_sent(void **state)
{
    bool ever_sent[MODEM_BLOCK_BITS] = {false};
    size_t unsent = 0;

    (void)state;
    for (int version = 0; version < MODEM_VERSIONS; version++) {
        bool sent[MODEM_BLOCK_BITS] = {false};

        for (size_t i = 0; i < CODE_VERSION_BITS; i++) {
            const uint16_t bit = code_tables()->versions[version][i];

            assert_false(sent[bit]);
            sent[bit] = ever_sent[bit] = true;
        }
        for (size_t bit = 0; bit < CODE_BITS; bit++)
            assert_int_equal(sent[bit], version % 2 == 0);
    }
    for (size_t bit = 0; bit < MODEM_BLOCK_BITS; bit++)
        unsent += !ever_sent[bit];
    assert_int_equal(unsent, 12);
}

static void test_the_crc_passes_for_a_whole_block_and_for_no_block_with_a_wrong_bit(void **state)
{
    uint8_t payload[MODEM_PAYLOAD_SIZE];
    uint8_t unpacked[MODEM_PAYLOAD_SIZE];
    uint8_t block[MODEM_BLOCK_BITS];
    uint64_t seed = 28;

    (void)state;
    for (size_t i = 0; i < sizeof(payload); i++)
        payload[i] = (uint8_t)seeded_random(&seed);
    code_encode(block, payload);
    assert_true(code_unpack(unpacked, block));
    assert_memory_equal(unpacked, payload, sizeof(payload));
    for (size_t bit = 0; bit < CODE_BITS; bit++) {
        block[bit] ^= 1;
        assert_false(code_unpack(unpacked, block));
        block[bit] ^= 1;
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_each_rule_gives_its_reference_table),
        cmocka_unit_test(test_each_message_matches_its_recording_in_every_sample),
        cmocka_unit_test(test_whole_downlinks_match_their_recordings),
        cmocka_unit_test(test_attempts_match_their_recordings_in_every_sample),
        cmocka_unit_test(test_even_versions_hold_every_systematic_bit_and_twelve_bits_are_never_sent),
        cmocka_unit_test(test_the_crc_passes_for_a_whole_block_and_for_no_block_with_a_wrong_bit),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
