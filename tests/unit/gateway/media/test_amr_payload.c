#include "amr_samples.h"

#include <errno.h>
#include <stdlib.h>

#include "media/amr/resampler.h"

static void test_frames_are_found_at_any_bit_of_a_bandwidth_efficient_payload(void **state)
{
    /* CMR 6, then SID, NO_DATA and a damaged SID: 39 ones, and 39 bits that begin and end with one. */
    const uint8_t bytes[] = {0x6c, 0x7f, 0x43, 0xff, 0xff, 0xff, 0xff, 0xfc, 0, 0, 0, 0, 0x10};
    struct amr_payload payload;

    (void)state;
    assert_int_equal(amr_payload_parse(&payload, &amr_formats[0], bytes, sizeof(bytes)), 0);
    assert_int_equal(payload.requested_mode, 6);
    assert_int_equal(payload.frame_count, 3);
    assert_true(payload.frames[0].intact && !payload.frames[2].intact);
    assert_int_equal(payload.frames[1].type, AMR_NO_DATA);
    assert_memory_equal(payload.frames[0].bits, "\xff\xff\xff\xff\xfe", 6);
    assert_memory_equal(payload.frames[2].bits, "\x80\0\0\0\x02", 6);
}

static void test_reserved_types_wrong_lengths_and_endless_tables_are_refused(void **state)
{
    uint8_t bytes[64] = {0xf0, 8 << 3 | 4};
    struct amr_payload payload;

    (void)state;
    for (size_t size = 0; size < 10; size++)
        assert_int_equal(amr_payload_parse(&payload, narrow, bytes, size), size == 7 ? 0 : EBADMSG);
    bytes[1] = 14 << 3 | 4;
    assert_int_equal(amr_payload_parse(&payload, narrow, bytes, 2), EBADMSG);
    assert_int_equal(amr_payload_parse(&payload, wide, bytes, 2), 0);
    memset(bytes, 0xfc, sizeof(bytes));
    assert_int_equal(amr_payload_parse(&payload, wide, bytes, sizeof(bytes)), EMSGSIZE);
}

static void test_every_mode_of_every_format_carries_a_tone(void **state)
{
    (void)state;
    for (const struct media_format *format = amr_formats; format < amr_formats + 4; format++) {
        for (uint8_t mode = 0; mode < amr_mode_count(format->codec); mode++) {
            struct amr_encoder *encoder = NULL;
            struct amr_decoder *decoder = NULL;
            int16_t samples[RTP_FRAME_TICKS];

            assert_int_equal(amr_encoder_alloc(&encoder, format->codec), 0);
            assert_int_equal(amr_decoder_alloc(&decoder, format->codec), 0);
            for (int i = 0; i < 10; i++) {
                uint8_t bytes[AMR_MAX_SINGLE_PAYLOAD_SIZE];
                struct amr_frame frame;
                struct amr_payload payload;

                write_sine(samples, RTP_FRAME_TICKS, 0.05);
                amr_encode(encoder, &frame, mode, samples);
                assert_int_equal(
                    amr_payload_parse(&payload, format, bytes, amr_payload_write(bytes, format, &frame)), 0);
                assert_memory_equal(&payload.frames[0], &frame, sizeof(frame));
                amr_decode(decoder, samples, &payload.frames[0]);
            }
            assert_float_equal(level_at(samples, RTP_FRAME_TICKS, 0.05), 1, 0.3);
            mem_deref(encoder);
            mem_deref(decoder);
        }
    }
}

static void test_resampling_keeps_the_telephone_band_and_folds_nothing_into_it(void **state)
{
    struct fir filter = {0};
    int16_t slow[RTP_FRAME_TICKS];
    int16_t fast[WIDE_FRAME_SAMPLES];

    (void)state;
    for (int hertz = 300; hertz <= 3400; hertz += 100) {
        write_sine(slow, RTP_FRAME_TICKS, hertz / 8000.0);
        for (int i = 0; i < 2; i++)
            resample_up(&filter, fast, slow);
        assert_float_equal(level_at(fast, WIDE_FRAME_SAMPLES, hertz / 16000.0), 1, 0.02);
        assert_true(level_at(fast, WIDE_FRAME_SAMPLES, (8000 - hertz) / 16000.0) < 0.003);

        write_sine(fast, WIDE_FRAME_SAMPLES, (8000 - hertz) / 16000.0);
        for (int i = 0; i < 2; i++)
            resample_down(&filter, slow, fast);
        assert_true(level_at(slow, RTP_FRAME_TICKS, hertz / 8000.0) < 0.003);
    }
}

static void test_random_bytes_are_refused_or_decoded_within_their_bounds(void **state)
{
    uint64_t seed = 4867;

    (void)state;
    for (const struct media_format *format = amr_formats; format < amr_formats + 4; format++) {
        struct amr_decoder *decoder = NULL;
        unsigned accepted = 0;

        assert_int_equal(amr_decoder_alloc(&decoder, format->codec), 0);
        for (int round = 0; round < 50000; round++) {
            const size_t size = 1 + seeded_random(&seed) % 70;
            uint8_t *bytes = malloc(size); /* exactly, for the sanitizer */
            struct amr_payload payload;
            int16_t samples[RTP_FRAME_TICKS];

            for (size_t i = 0; i < size; i++)
                bytes[i] = (uint8_t)seeded_random(&seed);
            if (amr_payload_parse(&payload, format, bytes, size) == 0) {
                accepted++;
                assert_in_range(payload.frame_count, 1, AMR_MAX_FRAMES);
                for (size_t i = 0; i < payload.frame_count; i++)
                    amr_decode(decoder, samples, &payload.frames[i]);
            }
            free(bytes);
        }
        assert_in_range(accepted, 100, 1000);
        mem_deref(decoder);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_frames_are_found_at_any_bit_of_a_bandwidth_efficient_payload),
        cmocka_unit_test(test_reserved_types_wrong_lengths_and_endless_tables_are_refused),
        cmocka_unit_test(test_every_mode_of_every_format_carries_a_tone),
        cmocka_unit_test(test_resampling_keeps_the_telephone_band_and_folds_nothing_into_it),
        cmocka_unit_test(test_random_bytes_are_refused_or_decoded_within_their_bounds),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
