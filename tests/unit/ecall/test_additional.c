#include "msd_sample.h"

#include <errno.h>
#include <stdlib.h>

#include "ecall/additional.h"
#include "msd/oid.h"

static struct msd msd_with(const char *oid, const struct sample *block)
{
    struct msd msd = {.has_additional_data = true, .additional_data.size = (block->bit_count + 7) / 8};

    assert_true(oid_parse(&msd.additional_oid, oid));
    memcpy(msd.additional_data.bytes, block->bytes, msd.additional_data.size);
    return msd;
}

/* Takes over `expected`. NULL stands for a malformed block. */
static void assert_block(const char *oid, const struct sample *block, json_t *expected)
{
    const struct msd msd = msd_with(oid, block);
    json_t *json = NULL;

    assert_int_equal(additional_data_decode(&json, &msd), expected ? 0 : EBADMSG);
    if (expected && !json_equal(json, expected))
        fail_msg("got %s", json_dumps(json, JSON_ONE_LINE));
    json_decref(json);
    json_decref(expected);
}

static void assert_bits(const char *oid, const char *bits, json_t *expected)
{
    struct sample block = {0};

    put_bits(&block, bits, "");
    assert_block(oid, &block, expected);
}

static json_t *ncap(const char *impact, json_t *rollover, int range_limit, int x, int y)
{
    return json_pack("{s:s, s:s?, s:o?, s:{s:i, s:i, s:i}}", "format", "euro-ncap", "impact", impact,
                     "rollover", rollover, "delta_v", "range_limit", range_limit, "x", x, "y", y);
}

static json_t *era(json_t *severity, json_t *faults, json_t *crash, const char *datum)
{
    return json_pack("{s:s, s:o?, s:o?, s:o?, s:s?}", "format", "era-glonass", "severity", severity, "faults",
                     faults, "crash", crash, "datum", datum);
}

static void test_era_glonass_lists_what_is_true(void **state)
{
    (void)state;
    assert_bits("1.4.1", "0 111 00010110100 100000000100000000001 101 10001001 110",
                era(json_real(1.8), json_pack("[ss]", "microphone-connection", "other-non-critical"),
                    json_pack("[ss]", "front", "rollover"), NULL));
    assert_bits("1.4.1", "0 001 00000000", era(NULL, NULL, json_array(), NULL));
}

static void test_era_glonass_format_2_adds_the_datum(void **state)
{
    (void)state;
    assert_bits("1.4.2", "0 1001 11111111111 1", era(json_real(20.47), NULL, NULL, "PZ-90"));
    assert_bits("1.4.2", "0 0000", era(NULL, NULL, NULL, "WGS 84"));
}

static void test_the_layouts_of_euro_ncap_are_told_apart_by_size(void **state)
{
    (void)state;
    assert_bits("8.1", "0 1 0100 1 0 00011010 01101011 10001100",
                ncap("driver-side", json_true(), 126, -21, 12));
    assert_bits("8.1", "0 1 0100 1 0 00011010 011101010 100001011",
                ncap("driver-side", json_true(), 126, -21, 12));
}

static void test_what_a_later_edition_adds_is_skipped(void **state)
{
    (void)state;
    assert_bits("1.4.1", "1 100 00001100100 0000000 1 00000001 10101010",
                era(json_real(1), NULL, NULL, NULL));
    assert_bits("8.1", "0 0 1 0000010 0 00000000 011111111 011111111", ncap(NULL, NULL, 100, 0, 0));
}

static void test_a_block_that_is_short_out_of_range_or_overlong_is_malformed(void **state)
{
    (void)state;
    assert_bits("1.4.1", "", NULL);
    assert_bits("1.4.1", "0 100 0001", NULL);
    assert_bits("1.4.1", "0 000 1010 00001011", NULL);
    assert_bits("8.1", "0 1 0100 1 0 00011010 01101011", NULL);
    assert_bits("8.1", "0 1 0111 1 0 00011010 01101011 10001100", NULL);
    assert_bits("8.1", "0 1 0100 1 0 11111111 01101011 10001100", NULL);
    assert_bits("8.1", "0 1 0100 1 0 00011010 111111111 100001011", NULL);
}

static void test_other_oids_are_left_unread(void **state)
{
    const struct sample block = {.bit_count = 8};
    const struct msd other = msd_with("1.4.1.1", &block);
    json_t *json = NULL;

    (void)state;
    assert_int_equal(additional_data_decode(&json, &other), ENOENT);
    assert_int_equal(additional_data_decode(&json, &(struct msd){0}), ENOENT);
    assert_null(json);
}

static void test_any_delta_v_is_read_as_it_was_written(void **state)
{
    uint64_t seed = 81;

    (void)state;
    for (int round = 0; round < 2000; round++) {
        const unsigned width = 8 + round % 2;
        const int offset = width == 8 ? 128 : 255;
        const uint32_t limit = seeded_random(&seed) % 156;
        const uint32_t x = seeded_random(&seed) % (width == 8 ? 256 : 511);
        const uint32_t y = seeded_random(&seed) % (width == 8 ? 256 : 511);
        struct sample block = {0};

        put_bits(&block, "0 0 0010 0", "");
        put_number(&block, limit, 8);
        put_number(&block, x, width);
        put_number(&block, y, width);
        assert_block("8.1", &block, ncap("front", NULL, 100 + (int)limit, (int)x - offset, (int)y - offset));
    }
}

static void test_random_bytes_give_json_or_a_refusal(void **state)
{
    static const char *const oids[] = {"1.4.1", "1.4.2", "8.1"};
    uint64_t seed = 141;
    int decoded_count = 0;

    (void)state;
    for (int round = 0; round < 30000; round++) {
        struct sample block = {0};
        json_t *json = NULL;

        for (uint32_t left = seeded_random(&seed) % (round % 10 ? 10 : MSD_MAX_SIZE); left > 0; left--)
            put_number(&block, seeded_random(&seed) & (round % 2 ? seeded_random(&seed) : 0xff), 8);

        const struct msd msd = msd_with(oids[round % 3], &block);
        const int err = additional_data_decode(&json, &msd);
        assert_int_equal(err, json ? 0 : EBADMSG);
        decoded_count += !err;
        json_decref(json);
    }
    assert_in_range(decoded_count, 100, 15000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_era_glonass_lists_what_is_true),
        cmocka_unit_test(test_era_glonass_format_2_adds_the_datum),
        cmocka_unit_test(test_the_layouts_of_euro_ncap_are_told_apart_by_size),
        cmocka_unit_test(test_what_a_later_edition_adds_is_skipped),
        cmocka_unit_test(test_a_block_that_is_short_out_of_range_or_overlong_is_malformed),
        cmocka_unit_test(test_other_oids_are_left_unread),
        cmocka_unit_test(test_any_delta_v_is_read_as_it_was_written),
        cmocka_unit_test(test_random_bytes_give_json_or_a_refusal),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
