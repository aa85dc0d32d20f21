#include "msd_sample.h"

#include <errno.h>
#include <stdio.h>

/* Apostrophes stand for quotation marks. */
static json_t *parse(const char *text)
{
    char quoted[1024];

    (void)snprintf(quoted, sizeof(quoted), "%s", text);
    for (char *mark = quoted; (mark = strchr(mark, '\''));)
        *mark = '"';

    json_t *json = json_loads(quoted, JSON_DECODE_ANY, NULL);
    assert_non_null(json);
    return json;
}

/* `members` holds only those to be compared, as they are printed. */
static void assert_shows(const struct msd *msd, const char *members)
{
    json_t *shown = msd_to_json(msd, (const uint8_t *)"\x03\xab", 2);
    json_t *expected = parse(members);
    const char *name = NULL;
    json_t *value = NULL;

    json_object_foreach (expected, name, value) {
        char got[1024] = "";
        char wanted[1024] = "";

        (void)json_dumpb(json_object_get(shown, name), got, sizeof(got) - 1, JSON_ONE_LINE);
        (void)json_dumpb(value, wanted, sizeof(wanted) - 1, JSON_ONE_LINE);
        assert_string_equal(got, wanted);
    }
    json_decref(shown);
    json_decref(expected);
}

static struct msd plain(uint8_t version)
{
    const struct sample sample = sample_of((struct recipe){.version = version});
    struct msd msd;

    assert_int_equal(msd_decode(&msd, sample.bytes, sample.size, NULL), 0);
    return msd;
}

/* With a VIN, unless `members` has its own. */
static int read_members(struct msd *msd, const char *members, struct problem *problem)
{
    json_t *json = parse(members);

    if (!json_object_get(json, "vin"))
        (void)json_object_set_new(json, "vin", json_string(SAMPLE_VIN));

    const int err = msd_from_json(msd, json, problem);
    json_decref(json);
    return err;
}

static void assert_reads_as(const char *members, const char *expected)
{
    struct msd msd;

    assert_int_equal(read_members(&msd, members, NULL), 0);
    assert_shows(&msd, expected);
}

static void test_fields_are_shown_in_everyday_units_and_each_recent_position_follows_the_last(void **state)
{
    const struct msd msd = plain(3);

    (void)state;
    assert_shows(&msd, "{'version': 3, 'message_id': 7, 'automatic': true, 'test_call': false,"
                       " 'position_trusted': true, 'vehicle_type': 'N1', 'vin': 'ZZZAAAAAA00000001',"
                       " 'propulsion': ['diesel'], 'timestamp': '2026-03-01T08:15:00Z',"
                       " 'latitude': 45.8131, 'longitude': -15.9772, 'heading': 90,"
                       " 'recent_positions': [{'latitude': 45.8141, 'longitude': -15.9792},"
                       " {'latitude': 45.7998777777778, 'longitude': -15.9650055555556}],"
                       " 'occupants': 3, 'additional_data': null, 'raw': '03ab'}");
}

static void test_only_version_1_is_marked_as_withdrawn(void **state)
{
    (void)state;
    for (uint8_t version = 1; version <= 3; version++) {
        const struct msd msd = plain(version);
        json_t *json = msd_to_json(&msd, NULL, 0);

        assert_ptr_equal(json_object_get(json, "withdrawn"), version == 1 ? json_true() : NULL);
        json_decref(json);
    }
}

static void test_marks_for_unknown_become_null(void **state)
{
    struct msd msd = plain(3);

    (void)state;
    msd.vehicle_type = MSD_VEHICLE_UNKNOWN;
    msd.timestamp_s = 0;
    msd.direction_steps = 255;
    msd.occupants = 255;
    assert_shows(&msd, "{'vehicle_type': null, 'timestamp': null, 'heading': null, 'occupants': null}");
    msd.direction_steps = 180;
    msd.occupants = 0;
    msd.timestamp_s = UINT32_MAX;
    assert_shows(&msd, "{'heading': null, 'occupants': 0, 'timestamp': '2106-02-07T06:28:15Z'}");
}

static void test_a_position_that_is_unknown_or_not_on_earth_is_never_shown(void **state)
{
    static const int32_t positions[][2] = {
        {INT32_MAX, INT32_MAX}, {INT32_MAX, 1},  {1, INT32_MAX}, {0, 0},
        {324000001, 1},         {-324000001, 1}, {1, 648000001}, {1, -648000001},
        {INT32_MIN, INT32_MIN},
    };
    struct msd msd = plain(3);
    double degrees = 0;

    (void)state;
    for (size_t i = 0; i < sizeof(positions) / sizeof(*positions); i++) {
        msd.latitude_mas = positions[i][0];
        msd.longitude_mas = positions[i][1];
        assert_false(msd_position(&msd, &degrees, &degrees));
        assert_shows(&msd, "{'latitude': null, 'longitude': null, 'recent_positions': null}");
    }
    msd.latitude_mas = 0;
    msd.longitude_mas = 648000000;
    assert_shows(&msd, "{'latitude': 0.0, 'longitude': 180.0}");
}

static void test_recent_positions_cross_the_date_line_but_not_a_pole_or_a_gap(void **state)
{
    struct msd msd = plain(2);

    (void)state;
    msd.longitude_mas = -648000000;
    msd.recent[1].present = false;
    assert_shows(&msd, "{'recent_positions': [{'latitude': 45.8141, 'longitude': 179.998}]}");
    msd.latitude_mas = 324000000;
    assert_shows(&msd, "{'latitude': 90.0, 'recent_positions': null}");

    msd = plain(2);
    msd.recent[0].present = false;
    assert_shows(&msd, "{'recent_positions': null}");
}

static void test_every_arc_of_an_oid_is_shown_and_none_is_merged(void **state)
{
    static const char *const blocks[] = {
        "{'additional_data': {'oid': '8.1', 'hex': ''}}",
        "{'additional_data': {'oid': '0.127.128.18446744073709551615', 'hex': '00ff00'}}",
        "{'additional_data': {'oid': '1.2.3.4.5.6.7.8.9.10.11.12.13.14.15.16.17.18.19.20', 'hex': '00'}}",
    };
    struct msd msd = plain(3);

    (void)state;
    for (size_t i = 0; i < sizeof(blocks) / sizeof(*blocks); i++)
        assert_reads_as(blocks[i], blocks[i]);
    msd.has_additional_data = true;
    msd.additional_oid = (struct msd_bytes){3, {0x51, 0x82, 0x2c}};
    assert_shows(&msd, "{'additional_data': {'oid': '81.300', 'hex': ''}}");
}

static void test_a_broken_oid_spoils_neither_its_data_nor_the_msd(void **state)
{
    static const char *const oids[] = {
        "00000000",
        "00000010 00000001 10000001",
        "00001010 10000010 10000000 10000000 10000000 10000000 10000000 10000000 10000000 10000000 00000000",
    };

    (void)state;
    for (size_t i = 0; i < sizeof(oids) / sizeof(*oids); i++) {
        const struct sample sample = sample_of((struct recipe){3, .additional_oid = oids[i], 2});
        struct msd msd;

        assert_int_equal(msd_decode(&msd, sample.bytes, sample.size, NULL), 0);
        assert_shows(&msd, "{'latitude': 45.8131, 'additional_data': {'oid': null, 'hex': '0001'}}");
    }
}

static void test_a_vin_alone_makes_an_msd(void **state)
{
    (void)state;
    assert_reads_as("{}",
                    "{'version': 3, 'message_id': 1, 'automatic': false, 'test_call': false,"
                    " 'position_trusted': false, 'vehicle_type': 'M1', 'propulsion': [], 'timestamp': null,"
                    " 'latitude': null, 'heading': null, 'occupants': null, 'additional_data': null}");
}

static void test_values_are_taken_as_people_write_them(void **state)
{
    (void)state;
    assert_reads_as("{'vin': 'zzzaaaaaa00000001', 'vehicle_type': 'l3E', 'propulsion': ['LPG', 'Diesel']}",
                    "{'vin': 'ZZZAAAAAA00000001', 'vehicle_type': 'L3e', 'propulsion': ['diesel', 'lpg']}");
    assert_reads_as("{'latitude': 46, 'longitude': -16, 'heading': 359.5, 'occupants': 2.0}",
                    "{'latitude': 46.0, 'position_trusted': true, 'heading': 0, 'occupants': 2}");
    assert_reads_as("{'timestamp': '2026-03-01 09:45:00.75+01:30'}", "{'timestamp': '2026-03-01T08:15:00Z'}");
    assert_reads_as("{'timestamp': '2026-03-01t08:15:00z'}", "{'timestamp': '2026-03-01T08:15:00Z'}");
    assert_reads_as("{'timestamp': 1772352900}", "{'timestamp': '2026-03-01T08:15:00Z'}");
}

static void test_a_wrong_field_is_named(void **state)
{
    static const char *const cases[][2] = {
        {"{'version': 4}", "version:"},
        {"{'message_id': 256}", "message_id:"},
        {"{'automatic': 1}", "automatic:"},
        {"{'test_call': 'no'}", "test_call:"},
        {"{'position_trusted': []}", "position_trusted:"},
        {"{'vehicle_type': 'car'}", "vehicle_type:"},
        {"{'vehicle_type': 'SC', 'version': 2}", "vehicle_type:"},
        {"{'vin': null}", "vin:"},
        {"{'vin': 'ZZZ'}", "vin:"},
        {"{'vin': 'ZZZAAAAAAO0000001'}", "vin:"},
        {"{'propulsion': 'diesel'}", "propulsion:"},
        {"{'propulsion': ['coal']}", "propulsion:"},
        {"{'propulsion': ['other'], 'version': 1}", "propulsion:"},
        {"{'timestamp': '2026-02-30T08:15:00Z'}", "timestamp:"},
        {"{'timestamp': '2026-03-01T08:15:00'}", "timestamp:"},
        {"{'timestamp': '2106-02-07T06:28:16Z'}", "timestamp:"},
        {"{'timestamp': -1}", "timestamp:"},
        {"{'latitude': 90.1, 'longitude': 0}", "latitude:"},
        {"{'latitude': 45}", "longitude:"},
        {"{'heading': 361}", "heading:"},
        {"{'occupants': 1.5}", "occupants:"},
        {"{'recent_positions': [{'latitude': 1, 'longitude': 1}]}", "recent_positions:"},
        {"{'latitude': 1, 'longitude': 1, 'recent_positions': [{}, {}, {}]}", "recent_positions:"},
        {"{'latitude': 1, 'longitude': 1, 'recent_positions': [{'latitude': 1}]}",
         "recent_positions[0].longitude:"},
        {"{'latitude': 1, 'longitude': 1, 'recent_positions': [{'latitude': 1.015, 'longitude': 1}]}",
         "recent_positions[0]:"},
        {"{'additional_data': {'hex': '00'}}", "additional_data.oid:"},
        {"{'additional_data': {'oid': '1..2', 'hex': '00'}}", "additional_data.oid:"},
        {"{'additional_data': {'oid': '18446744073709551616', 'hex': '00'}}", "additional_data.oid:"},
        {"{'additional_data': {'oid': '1', 'hex': '0g'}}", "additional_data.hex:"},
        {"{'lattitude': 45}", "lattitude:"},
    };

    (void)state;
    for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
        struct problem problem;
        struct msd msd;

        assert_int_equal(read_members(&msd, cases[i][0], &problem), EINVAL);
        if (strstr(problem.text, cases[i][1]) != problem.text)
            fail_msg("%s gives \"%s\"", cases[i][0], problem.text);
    }
}

static void test_raw_restores_what_a_null_hides_but_never_undoes_an_edit(void **state)
{
    const struct sample sample = sample_of((struct recipe){3, .direction = "11001000"});
    struct msd msd;

    (void)state;
    assert_int_equal(msd_decode(&msd, sample.bytes, sample.size, NULL), 0);

    json_t *json = msd_to_json(&msd, sample.bytes, sample.size);
    assert_int_equal(msd_from_json(&msd, json, NULL), 0);
    assert_int_equal(msd.direction_steps, 200);

    (void)json_object_set_new(json, "occupants", json_integer(5));
    assert_int_equal(msd_from_json(&msd, json, NULL), 0);
    assert_int_equal(msd.occupants, 5);
    assert_int_equal(msd.direction_steps, MSD_DIRECTION_UNKNOWN);
    json_decref(json);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_fields_are_shown_in_everyday_units_and_each_recent_position_follows_the_last),
        cmocka_unit_test(test_only_version_1_is_marked_as_withdrawn),
        cmocka_unit_test(test_marks_for_unknown_become_null),
        cmocka_unit_test(test_a_position_that_is_unknown_or_not_on_earth_is_never_shown),
        cmocka_unit_test(test_recent_positions_cross_the_date_line_but_not_a_pole_or_a_gap),
        cmocka_unit_test(test_every_arc_of_an_oid_is_shown_and_none_is_merged),
        cmocka_unit_test(test_a_broken_oid_spoils_neither_its_data_nor_the_msd),
        cmocka_unit_test(test_a_vin_alone_makes_an_msd),
        cmocka_unit_test(test_values_are_taken_as_people_write_them),
        cmocka_unit_test(test_a_wrong_field_is_named),
        cmocka_unit_test(test_raw_restores_what_a_null_hides_but_never_undoes_an_edit),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
