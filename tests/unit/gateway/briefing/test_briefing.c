#include "support/testing.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/libre.h"
#include "briefing/briefing.h"

enum {
    NOW_S = 1772352900, /* March 2026 */
    DEGREE_MAS = 3600000,
};

/* At 45 N 15 E, where 0.01 degrees north are 1.1 km. */
static const struct msd sound_msd = {
    .version = 3,
    .position_trusted = true,
    .vin = "WVWZZZ1KZMW000001",
    .timestamp_s = NOW_S,
    .latitude_mas = 45 * DEGREE_MAS,
    .longitude_mas = 15 * DEGREE_MAS,
    .direction_steps = 45,
};

/* One key of the briefing, as text that holds until the next call. Takes over `network`. */
static const char *brief(const char *key, const struct msd *msd, struct location *network)
{
    static char text[1024];
    json_t *briefing = briefing_to_json(msd, network, NOW_S * 1000LL);

    text[json_dumpb(json_object_get(briefing, key), text, sizeof(text) - 1, JSON_ONE_LINE)] = '\0';
    json_decref(briefing);
    mem_deref(network);
    return text;
}

static void assert_one_warning(const char *warnings, const char *code, const char *words)
{
    if (!strstr(warnings, code) || !strstr(warnings, words) || strstr(warnings, "},{"))
        fail_msg("expected only %s with \"%s\" in %s", code, words, warnings);
}

static struct location *network_at(const char *shape, const char *method)
{
    struct location *location = NULL;
    char xml[2048];

    (void)snprintf(
        xml, sizeof(xml),
        "<presence xmlns='urn:ietf:params:xml:ns:pidf' xmlns:gml='http://www.opengis.net/gml' "
        "xmlns:gp='urn:ietf:params:xml:ns:pidf:geopriv10' xmlns:gs='http://www.opengis.net/pidflo/1.0'>"
        "<tuple id='a'><status><gp:geopriv><gp:location-info>%s</gp:location-info>"
        "<gp:method>%s</gp:method></gp:geopriv></status></tuple></presence>",
        shape, method);
    assert_int_equal(location_from_pidf(&location, xml, strlen(xml), NULL), 0);
    return location;
}

#define WGS_84          " srsName='urn:ogc:def:crs:EPSG::4326'>"
#define POINT(position) "<gml:Point" WGS_84 "<gml:pos>" position "</gml:pos></gml:Point>"
#define CIRCLE(position, radius)                                                                             \
    "<gs:Circle" WGS_84 "<gml:pos>" position "</gml:pos><gs:radius uom='urn:ogc:def:uom:EPSG::9001'>" radius \
    "</gs:radius></gs:Circle>"
#define POLYGON(positions)                                                                                   \
    "<gml:Polygon" WGS_84 "<gml:exterior><gml:LinearRing><gml:posList>" positions                            \
    "</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon>"

static void test_a_sound_msd_has_no_warning(void **state)
{
    (void)state;
    assert_string_equal(brief("warnings", &sound_msd, NULL), "[]");
    assert_string_equal(brief("additional_data", &sound_msd, NULL), "null");
    assert_string_equal(brief("vehicle", &sound_msd, NULL),
                        "{\"manufacturer\":\"Volkswagen car\",\"model_year\":2021}");
    assert_string_equal(brief("direction", &sound_msd, NULL),
                        "{\"degrees\":90,\"compass\":\"E\",\"source\":\"heading\"}");
}

static void test_without_a_heading_the_recent_positions_give_the_direction(void **state)
{
    struct msd msd = sound_msd;

    (void)state;
    msd.direction_steps = MSD_DIRECTION_UNKNOWN;
    assert_string_equal(brief("direction", &msd, NULL), "null");
    msd.recent[0] = (struct msd_offset){true, 1, 0};
    assert_string_equal(brief("direction", &msd, NULL), "null");
    msd.recent[1] = (struct msd_offset){true, 99, 141};
    assert_string_equal(brief("direction", &msd, NULL),
                        "{\"degrees\":225,\"compass\":\"SW\",\"source\":\"recent-positions\"}");
}

static void test_any_track_agrees_with_flat_geometry_also_at_the_date_line(void **state)
{
    uint64_t seed = 360;

    (void)state;
    for (int round = 0; round < 2000; round++) {
        const int latitude = 1 + (int)(seeded_random(&seed) % 70);
        const double angle = seeded_random(&seed) % 360 * M_PI / 180;
        struct msd msd = sound_msd;
        int degrees = -1;

        msd.direction_steps = MSD_DIRECTION_UNKNOWN;
        msd.latitude_mas = (round % 3 ? latitude : -latitude) * DEGREE_MAS;
        msd.longitude_mas = (round % 2 ? 180 : -7) * DEGREE_MAS;
        msd.recent[0] = (struct msd_offset){true, lround(-150 * cos(angle)),
                                            lround(-150 * sin(angle) / cos(latitude * M_PI / 180))};

        json_t *briefing = briefing_to_json(&msd, NULL, 0);
        assert_int_equal(json_unpack(briefing, "{s:{s:i}}", "direction", "degrees", &degrees), 0);
        assert_in_range(degrees, 0, 359);
        assert_true(fabs(remainder(degrees - angle * 180 / M_PI, 360)) < 1.5);
        json_decref(briefing);
    }
}

static void test_an_untrusted_or_unknown_position_has_one_warning(void **state)
{
    struct msd msd = sound_msd;

    (void)state;
    msd.position_trusted = false;
    assert_one_warning(brief("warnings", &msd, NULL), "position-not-trusted", "150 m");
    msd.latitude_mas = MSD_COORDINATE_UNKNOWN;
    assert_one_warning(brief("warnings", &msd, network_at(POINT("1 1"), "Cell")), "position-unknown", "");
}

static void test_far_means_beyond_the_networks_shape_and_a_margin(void **state)
{
    static const struct {
        const char *shape;
        const char *distance; /* NULL: near enough */
    } cases[] = {
        {POINT("45.08 15"), NULL},
        {POINT("45.1 15"), " 11 km"},
        {CIRCLE("45.1 15", "9500"), NULL},
        {CIRCLE("45.1 15", "9000"), " 11 km"},
        {POLYGON("44.9 14 44.9 18 45.1 18 45.1 14 44.9 14"), NULL},
        {POLYGON("46 14.9 46 15.1 46.1 15.1 46.1 14.9 46 14.9"), " 117 km"},
    };

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        const char *warnings = brief("warnings", &sound_msd, network_at(cases[i].shape, "Cell"));

        if (cases[i].distance)
            assert_one_warning(warnings, "position-far-from-network", cases[i].distance);
        else
            assert_string_equal(warnings, "[]");
    }
    assert_string_equal(brief("warnings", &sound_msd, network_at(POINT("1 1"), "Default")), "[]");
}

static const char *warnings_at(uint32_t timestamp_s)
{
    struct msd msd = sound_msd;

    msd.timestamp_s = timestamp_s;
    return brief("warnings", &msd, NULL);
}

static void test_a_timestamp_may_be_stale_ahead_or_unset(void **state)
{
    (void)state;
    assert_string_equal(warnings_at(NOW_S - 300), "[]");
    assert_string_equal(warnings_at(NOW_S + 120), "[]");
    assert_one_warning(warnings_at(NOW_S - 301), "timestamp-stale", " 5 minutes");
    assert_one_warning(warnings_at(NOW_S - 3 * 86400), "timestamp-stale", " 3 days");
    assert_one_warning(warnings_at(NOW_S + 7200), "timestamp-in-future", " 2 hours");
    assert_one_warning(warnings_at(UINT32_MAX), "timestamp-in-future", " days");
    assert_one_warning(warnings_at(MSD_TIMESTAMP_UNKNOWN), "timestamp-unset", "");
    assert_one_warning(warnings_at(802), "timestamp-unset", "");
}

static void test_broken_additional_data_costs_nothing_else(void **state)
{
    struct msd msd = sound_msd;

    (void)state;
    msd.has_additional_data = true;
    msd.additional_oid = (struct msd_bytes){2, {8, 1}};
    assert_one_warning(brief("warnings", &msd, NULL), "additional-data-unreadable", "");
    assert_string_equal(brief("additional_data", &msd, NULL), "null");
    assert_non_null(strstr(brief("vehicle", &msd, NULL), "2021"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_sound_msd_has_no_warning),
        cmocka_unit_test(test_without_a_heading_the_recent_positions_give_the_direction),
        cmocka_unit_test(test_any_track_agrees_with_flat_geometry_also_at_the_date_line),
        cmocka_unit_test(test_an_untrusted_or_unknown_position_has_one_warning),
        cmocka_unit_test(test_far_means_beyond_the_networks_shape_and_a_margin),
        cmocka_unit_test(test_a_timestamp_may_be_stale_ahead_or_unset),
        cmocka_unit_test(test_broken_additional_data_costs_nothing_else),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
