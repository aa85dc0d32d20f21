#include "msd_sample.h"

#include <errno.h>
#include <stdio.h>

#include "base/libre.h"

#define OID_8_1 "00000010 00001000 00000001"

static void assert_sample_position(const struct msd *msd)
{
    assert_string_equal(msd->vin, SAMPLE_VIN);
    assert_int_equal(msd->timestamp_s, SAMPLE_TIMESTAMP);
    assert_int_equal(msd->latitude_mas, SAMPLE_LATITUDE);
    assert_int_equal(msd->longitude_mas, SAMPLE_LONGITUDE);
}

static struct msd decode(struct sample sample)
{
    struct msd msd;

    assert_int_equal(msd_decode(&msd, sample.bytes, sample.size, NULL), 0);
    assert_sample_position(&msd);
    assert_int_equal(msd.occupants, 3);
    return msd;
}

static void assert_refused(struct sample sample, const char *cause)
{
    struct problem problem;
    struct msd msd;

    assert_int_equal(msd_decode(&msd, sample.bytes, sample.size, &problem), EBADMSG);
    if (!strstr(problem.text, cause))
        fail_msg("\"%s\" does not say \"%s\"", problem.text, cause);
}

static struct msd salvage(struct sample sample)
{
    struct msd msd;

    assert_true(msd_salvage(&msd, sample.bytes, sample.size));
    assert_sample_position(&msd);
    return msd;
}

static void assert_encodes_back(struct sample sample)
{
    const struct msd msd = decode(sample);
    uint8_t bytes[MSD_MAX_SIZE];
    size_t size = 0;

    assert_int_equal(msd_encode(bytes, &size, &msd, NULL), 0);
    assert_int_equal(size, sample.size);
    assert_memory_equal(bytes, sample.bytes, size);
}

static void test_each_version_gives_its_fields_and_encodes_to_the_same_bytes(void **state)
{
    (void)state;
    for (uint8_t version = 1; version <= 3; version++) {
        const struct sample sample = sample_of((struct recipe){.version = version});
        const struct msd msd = decode(sample);

        assert_int_equal(msd.version, version);
        assert_int_equal(msd.message_id, 7);
        assert_true(msd.automatic && !msd.test_call && msd.position_trusted);
        assert_int_equal(msd.vehicle_type, MSD_VEHICLE_N1);
        for (size_t kind = 0; kind < MSD_PROPULSION_COUNT; kind++)
            assert_int_equal(msd.propulsion[kind], kind == MSD_PROPULSION_DIESEL);
        assert_int_equal(msd.direction_steps, 45);
        assert_int_equal(msd.recent[0].latitude_steps, 36);
        assert_int_equal(msd.recent[0].longitude_steps, -72);
        assert_int_equal(msd.recent[1].latitude_steps, -512);
        assert_int_equal(msd.recent[1].longitude_steps, 511);
        assert_false(msd.has_additional_data);
        assert_encodes_back(sample);
    }
}

static void test_an_unknown_addition_of_any_size_is_skipped_wherever_it_is(void **state)
{
    static const char *const additions[] = {
        "0 000000 1 00000000",
        "0 000000 1 00000001 10101010",
        "0 000000 1 00000010 10101010 11111111",
        "0 000000 1 00000011 10101010 11111111 00000001",
        "0 000000 1 00000100 10101010 11111111 00000001 10000001",
    };

    (void)state;
    for (uint8_t version = 1; version <= 3; version++) {
        for (size_t i = 0; i < sizeof(additions) / sizeof(*additions); i++) {
            const struct msd msd = decode(sample_of((struct recipe){
                .version = version,
                .propulsion_additions = additions[i],
                .core_additions = additions[i],
                .additional_oid = OID_8_1,
                .additional_size = 3,
                .message_additions = additions[i],
            }));

            assert_int_equal(msd.additional_data.size, 3);
            assert_memory_equal(msd.additional_data.bytes, "\0\1\2", 3);
        }
    }
}

static void test_several_additions_to_propulsion_do_not_move_the_crash_site(void **state)
{
    static const char three_of_four[] =
        "0 000011 1011 00000001 10000000 00000010 11110000 00001111 00000001 11111111";

    (void)state;
    for (uint8_t version = 1; version <= 3; version++)
        (void)decode(sample_of((struct recipe){.version = version, .propulsion_additions = three_of_four}));
}

static void test_a_vehicle_type_of_a_later_edition_is_unknown_and_costs_nothing_else(void **state)
{
    static const char *const types[] = {"1 0 000000", "1 0 111111", "1 1 00000001 01000000"};

    (void)state;
    for (uint8_t version = 1; version <= 3; version++) {
        for (size_t i = 0; i < sizeof(types) / sizeof(*types); i++) {
            const struct sample sample =
                sample_of((struct recipe){.version = version, .vehicle_type = types[i]});

            assert_int_equal(decode(sample).vehicle_type, MSD_VEHICLE_UNKNOWN);
        }
        assert_encodes_back(sample_of((struct recipe){.version = version, .vehicle_type = types[0]}));
    }
}

static void test_the_list_of_vehicle_types_ends_where_the_version_says(void **state)
{
    (void)state;
    assert_int_equal(decode(sample_of((struct recipe){2, .vehicle_type = "0 1100"})).vehicle_type,
                     MSD_VEHICLE_L7E);
    assert_int_equal(decode(sample_of((struct recipe){3, .vehicle_type = "0 10110"})).vehicle_type,
                     MSD_VEHICLE_OTHER);
    assert_refused(sample_of((struct recipe){2, .vehicle_type = "0 1101"}), "vehicle type");
    assert_refused(sample_of((struct recipe){3, .vehicle_type = "0 10111"}), "vehicle type");
}

static void test_a_propulsion_written_out_as_false_is_false(void **state)
{
    const struct msd msd = decode(sample_of((struct recipe){3, .propulsion = "1111111 0000101"}));

    (void)state;
    for (size_t kind = 0; kind < MSD_PROPULSION_COUNT; kind++)
        assert_int_equal(msd.propulsion[kind],
                         kind == MSD_PROPULSION_ELECTRIC || kind == MSD_PROPULSION_OTHER);
}

static void test_an_impossible_direction_does_not_cost_the_position(void **state)
{
    (void)state;
    assert_int_equal(decode(sample_of((struct recipe){3, .direction = "11001000"})).direction_steps, 200);
}

static void test_a_vin_outside_its_alphabet_is_refused_and_not_salvaged(void **state)
{
    (void)state;
    for (uint8_t version = 1; version <= 3; version++) {
        const struct sample sample = sample_of((struct recipe){version, .vin_start = "100001"});
        struct msd msd;

        assert_refused(sample, "VIN");
        assert_false(msd_salvage(&msd, sample.bytes, sample.size));
    }
}

static void test_bytes_after_the_message_are_ignored_even_past_140(void **state)
{
    (void)state;
    for (uint8_t version = 1; version <= 3; version++) {
        struct sample sample = sample_of((struct recipe){.version = version});

        memset(sample.bytes + sample.size, 0xff, sizeof(sample.bytes) - sample.size);
        sample.size = sizeof(sample.bytes);
        (void)decode(sample);
    }
}

static void test_every_length_up_to_140_bytes_works_and_a_longer_one_is_only_salvaged(void **state)
{
    (void)state;
    for (uint8_t version = 1; version <= 3; version++) {
        struct recipe recipe = {version, .additional_oid = OID_8_1};
        struct sample longest = {0};
        uint8_t bytes[MSD_MAX_SIZE];
        size_t size = 0;

        for (; sample_of(recipe).size <= MSD_MAX_SIZE; recipe.additional_size++) {
            longest = sample_of(recipe);
            assert_encodes_back(longest);
        }
        assert_int_equal(longest.size, MSD_MAX_SIZE);
        assert_refused(sample_of(recipe), "limit");
        assert_false(salvage(sample_of(recipe)).has_additional_data);

        struct msd msd = decode(longest);
        for (msd.additional_data.size++; msd.additional_data.size; msd.additional_data.size++)
            assert_int_equal(msd_encode(bytes, &size, &msd, NULL), EMSGSIZE);
    }
}

static void test_an_msd_cut_anywhere_is_refused_and_salvaged_once_the_mandatory_fields_are_whole(void **state)
{
    static const size_t mandatory_size[] = {[1] = 31, [2] = 32, [3] = 37};

    (void)state;
    for (uint8_t version = 1; version <= 3; version++) {
        struct sample sample = sample_of((struct recipe){version, .additional_oid = OID_8_1, 4});
        struct msd msd;

        while (sample.size-- > 0) {
            assert_refused(sample, "MSD");
            if (sample.size >= mandatory_size[version])
                assert_false(salvage(sample).has_additional_data);
            else
                assert_false(msd_salvage(&msd, sample.bytes, sample.size));
        }
    }
}

static void test_the_cause_says_where_a_message_ends(void **state)
{
    struct sample sample = sample_of((struct recipe){2, .additional_oid = OID_8_1, 4});

    (void)state;
    sample.bytes[1]--;
    assert_refused(sample, "additional data");
    assert_int_equal(salvage(sample).occupants, 3);
    sample.bytes[1] = 33;
    assert_refused(sample, "optional fields");
    assert_false(salvage(sample).recent[0].present);
    sample.bytes[1] = 20;
    assert_refused(sample, "mandatory fields");
    sample.bytes[1] = 0xc1;
    assert_refused(sample, "length");
    sample.bytes[0] = 4;
    assert_refused(sample, "version 4");
}

static void test_a_long_length_written_as_one_byte_is_salvaged_whole(void **state)
{
    (void)state;
    for (size_t data_size = 88; data_size <= 97; data_size++) {
        struct sample sample = sample_of((struct recipe){3, .additional_oid = OID_8_1, data_size});

        assert_int_equal(sample.bytes[1], 0x80);
        sample.size--;
        memmove(sample.bytes + 1, sample.bytes + 2, sample.size - 1);
        assert_refused(sample, "MSD");
        assert_int_equal(salvage(sample).additional_data.size, data_size);
    }
}

static void test_the_encoder_refuses_values_that_do_not_fit(void **state)
{
    struct msd wrong[4];
    uint8_t bytes[MSD_MAX_SIZE];
    size_t size = 0;

    (void)state;
    for (size_t i = 0; i < 4; i++)
        wrong[i] = decode(sample_of((struct recipe){.version = 3}));
    wrong[0].version = 0;
    wrong[1].vehicle_type = MSD_VEHICLE_UNKNOWN + 1;
    wrong[2].vin[16] = '\0';
    wrong[3].recent[1].longitude_steps = 512;
    for (size_t i = 0; i < 4; i++)
        assert_int_equal(msd_encode(bytes, &size, &wrong[i], NULL), EINVAL);
}

/* We write neither extensions nor FALSE for a propulsion, and most real senders do the latter. */
static bool is_canonical(const char *vector_name)
{
    if (strstr(vector_name, "real-"))
        return strstr(vector_name, "standard-example") != NULL;
    return !strstr(vector_name, "-ext-") && !strstr(vector_name, "explicit-false");
}

/* Their fields are checked through the msd command, in tests/system. */
static void test_the_reference_vectors_come_back_from_json_byte_for_byte(void **state)
{
    FILE *lines = fopen(shared_path("ecall-msd/vectors.jsonl"), "re");
    size_t compared = 0;

    (void)state;
    assert_non_null(lines);
    for (json_t *vector; (vector = json_loadf(lines, JSON_DISABLE_EOF_CHECK, NULL)); json_decref(vector)) {
        const char *hex = json_string_value(json_object_get(vector, "hex"));
        const char *name = json_string_value(json_object_get(vector, "name"));
        uint8_t sent[2 * MSD_MAX_SIZE];
        uint8_t again[MSD_MAX_SIZE];
        size_t size = strlen(hex) / 2;
        struct msd msd;

        assert_in_range(size, 0, sizeof(sent));
        assert_int_equal(str_hex(sent, size, hex), 0);
        const int err = msd_decode(&msd, sent, size, NULL);
        assert_int_equal(err, json_object_get(vector, "error") ? EBADMSG : 0);
        if (err || !is_canonical(name))
            continue;

        json_t *json = msd_to_json(&msd, sent, size);
        assert_int_equal(msd_from_json(&msd, json, NULL), 0);
        json_decref(json);
        assert_int_equal(msd_encode(again, &size, &msd, NULL), 0);
        if (size > strlen(hex) / 2 || memcmp(again, sent, size) != 0)
            fail_msg("%s encodes to other bytes", name);
        compared++;
    }
    assert_true(feof(lines) && compared > 100);
    (void)fclose(lines);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_each_version_gives_its_fields_and_encodes_to_the_same_bytes),
        cmocka_unit_test(test_an_unknown_addition_of_any_size_is_skipped_wherever_it_is),
        cmocka_unit_test(test_several_additions_to_propulsion_do_not_move_the_crash_site),
        cmocka_unit_test(test_a_vehicle_type_of_a_later_edition_is_unknown_and_costs_nothing_else),
        cmocka_unit_test(test_the_list_of_vehicle_types_ends_where_the_version_says),
        cmocka_unit_test(test_a_propulsion_written_out_as_false_is_false),
        cmocka_unit_test(test_an_impossible_direction_does_not_cost_the_position),
        cmocka_unit_test(test_a_vin_outside_its_alphabet_is_refused_and_not_salvaged),
        cmocka_unit_test(test_bytes_after_the_message_are_ignored_even_past_140),
        cmocka_unit_test(test_every_length_up_to_140_bytes_works_and_a_longer_one_is_only_salvaged),
        cmocka_unit_test(
            test_an_msd_cut_anywhere_is_refused_and_salvaged_once_the_mandatory_fields_are_whole),
        cmocka_unit_test(test_the_cause_says_where_a_message_ends),
        cmocka_unit_test(test_a_long_length_written_as_one_byte_is_salvaged_whole),
        cmocka_unit_test(test_the_encoder_refuses_values_that_do_not_fit),
        cmocka_unit_test(test_the_reference_vectors_come_back_from_json_byte_for_byte),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
