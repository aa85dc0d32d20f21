#include "support/testing.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/libre.h"
#include "ecrf/boundaries.h"
#include "support/scratch.h"

#define SQUARE            "[[10,40],[12,40],[12,42],[10,42],[10,40]]"
#define SHIFTED_SQUARE    "[[11,40],[13,40],[13,42],[11,42],[11,40]]"
#define ISLAND            "[[20,40],[21,40],[21,41],[20,41],[20,40]]"
#define POLYGON(rings)    "{'type':'Polygon','coordinates':[" rings "]}"
#define FEATURE(geometry) "{'type':'Feature','properties':{'name':'A'},'geometry':" geometry "}"
#define COLLECTION(list)  "{'type':'FeatureCollection','features':[\n" list "]}"
#define CRS(name)         "'crs':{'type':'name','properties':{'name':'" name "'}}"

static char warnings[1024];

static void note_warning(const char *text, void *arg)
{
    (void)arg;
    (void)snprintf(warnings + strlen(warnings), sizeof(warnings) - strlen(warnings), "%s\n", text);
}

/* With ' for ". */
static int load(struct boundaries **boundariesp, const char *geojson, struct problem *problem)
{
    char text[2048];

    (void)snprintf(text, sizeof(text), "%s", geojson);
    for (char *quote = text; (quote = strchr(quote, '\''));)
        *quote = '"';
    warnings[0] = '\0';
    return boundaries_load(boundariesp, scratch_file(text), note_warning, NULL, problem);
}

static bool holds(const char *geojson, double longitude, double latitude)
{
    const struct shape point = {.centre = {latitude, longitude}};
    struct boundaries *boundaries = NULL;
    struct area_match match;
    struct problem problem;

    if (load(&boundaries, geojson, &problem) != 0)
        fail_msg("%s", problem.text);

    const bool found = boundaries_find(boundaries, &point, &match);
    mem_deref(boundaries);
    return found;
}

static void assert_mentions(const char *text, const char *part)
{
    if (!strstr(text, part))
        fail_msg("\"%s\" is not in: %s", part, text);
}

static void assert_refused(const char *geojson, const char *cause)
{
    struct boundaries *boundaries = NULL;
    struct problem problem;

    assert_int_equal(load(&boundaries, geojson, &problem), EINVAL);
    assert_mentions(problem.text, cause);
}

static void test_every_form_of_geojson_is_read_without_a_warning(void **state)
{
    static const char *const forms[] = {
        POLYGON(SQUARE),
        FEATURE(POLYGON(SQUARE)),
        COLLECTION(FEATURE(POLYGON(SQUARE))),
        "\xef\xbb\xbf\r\n{ 'features' : [ " FEATURE(POLYGON(SQUARE)) " ] , 'bbox' : [0,0,1,1], 'n': 1 }\r\n",
        "{'type':'feature','properties':null,'geometry':{'type':'MULTIPOLYGON','coordinates':[[" SQUARE
        "]]}}",
        POLYGON("[[10,40,5],[10,42,5],[12,42,5],[12,40,5],[10,40,5]]"),
        FEATURE("{'type':'GeometryCollection','geometries':[{'type':'Point','coordinates':[0,0]}," POLYGON(
            SQUARE) "," POLYGON(SHIFTED_SQUARE) "]}"),
        "{" CRS("urn:ogc:def:crs:OGC:1.3:CRS84") ",'features':[" FEATURE(POLYGON(SQUARE)) "]}",
        "{" CRS("EPSG:4258") ",'features':[" FEATURE(POLYGON(SQUARE)) "]}",
    };

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(forms); i++) {
        assert_true(holds(forms[i], 11.5, 41));
        assert_false(holds(forms[i], 41, 11.5));
        assert_string_equal(warnings, "");
    }
}

static void test_a_repair_keeps_all_the_land_and_names_the_feature(void **state)
{
    static const char stray_hole[] = COLLECTION(FEATURE(POLYGON(SQUARE "," ISLAND)));
    static const char bow_tie[] = POLYGON("[[10,40],[12,42],[12,40],[10,42],[10,40]]");

    (void)state;
    assert_true(holds(stray_hole, 11, 41));
    assert_true(holds(stray_hole, 20.5, 40.5));
    assert_mentions(warnings, ":2: feature 1 (\"A\") is invalid and was repaired: Hole lies outside shell");
    assert_true(holds(bow_tie, 10.2, 41));
    assert_true(holds(bow_tie, 11.8, 41));
    assert_false(holds(bow_tie, 11, 41.8));
    assert_true(holds("{'type':'MultiPolygon','coordinates':[[" SQUARE "],[" SHIFTED_SQUARE "]]}", 11.5, 41));
    assert_mentions(warnings, "repaired");
    assert_true(holds(POLYGON("[[10,40],[12,40],[12,42],[10,42]]"), 10.1, 41));
    assert_mentions(warnings, "not closed");
    assert_true(holds(POLYGON(SQUARE ",[[11,41],[11,41]]"), 11, 41));
    assert_mentions(warnings, "fewer than three");
}

static void test_a_feature_without_land_is_left_out_and_named(void **state)
{
    (void)state;
    assert_true(holds(COLLECTION(FEATURE("null") ",\n" FEATURE(
                          "{'type':'Point','coordinates':[1,2]}") "," FEATURE(POLYGON(SQUARE))),
                      11, 41));
    assert_mentions(warnings, ":2: feature 1 (\"A\") is left out");
    assert_mentions(warnings, ":3: feature 2 (\"A\") is left out");
}

static void test_projected_coordinates_are_named_as_such(void **state)
{
    (void)state;
    assert_refused(POLYGON("[[500000,5000000],[500100,5000000],[500100,5000100],[500000,5000000]]"),
                   "[500000, 5000000] is not in degrees, so the file is in projected coordinates");
    assert_refused("{" CRS("urn:ogc:def:crs:EPSG::3765") ",'features':[]}", "EPSG::3765: projected");
    assert_refused("{'features':[" FEATURE(POLYGON(SQUARE)) "],'crs':{'properties':{'code':3857}}}",
                   "EPSG:3857");
    assert_refused(POLYGON("[[40,100],[41,100],[41,101],[40,100]]"), "longitude, up to 180, comes first");
}

static void test_what_is_not_geojson_is_refused_with_the_cause(void **state)
{
    (void)state;
    assert_refused("", "empty");
    assert_refused("<kml/>", "not GeoJSON");
    assert_refused("{'type':'Topology'}", "TopoJSON");
    assert_refused(COLLECTION(""), "no GeoJSON Polygon");
    assert_refused(COLLECTION("\n{'type':\nFeature}"), ":4: not valid JSON");
    assert_refused("{'features':[" FEATURE(POLYGON(SQUARE)), "the file ends");
    assert_refused(FEATURE(POLYGON(SQUARE)) "\n" FEATURE(POLYGON(ISLAND)), ":2: not valid JSON");
    assert_refused(POLYGON("[['10','40']]"), "not [longitude, latitude] in numbers");
    assert_refused("{'type':'MultiPolygon','coordinates':[" SQUARE "]}", "not [longitude, latitude]");
    assert_refused(FEATURE("{'rings':[" SQUARE "]}"), "feature 1 (\"A\"): its geometry is not GeoJSON");
}

static void test_a_mutated_file_loads_or_gives_a_cause(void **state)
{
    static const char alphabet[] = "01234567890123456789-.e[],'{}";
    static const char sample[] = COLLECTION(FEATURE(POLYGON(SQUARE "," ISLAND)) "," FEATURE(
        "{'type':'GeometryCollection','geometries':[{'type':'MultiPolygon','coordinates':[[" SQUARE
        "],[" SHIFTED_SQUARE "]]}]}"));
    uint64_t seed = 112;
    unsigned loaded = 0;

    (void)state;
    for (int round = 0; round < 600; round++) {
        struct boundaries *boundaries = NULL;
        struct problem problem = {""};
        char text[sizeof(sample)];

        memcpy(text, sample, sizeof(sample));
        for (int changes = 0; changes < 2;) {
            char *at = &text[seeded_random(&seed) % (sizeof(text) - 1)];

            if (strchr("0123456789", *at) || seeded_random(&seed) % 16 == 0) {
                *at = alphabet[seeded_random(&seed) % (sizeof(alphabet) - 1)];
                changes++;
            }
        }
        loaded += load(&boundaries, text, &problem) == 0;
        assert_true(boundaries || problem.text[0]);
        mem_deref(boundaries);
    }
    assert_in_range(loaded, 50, 550);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_every_form_of_geojson_is_read_without_a_warning),
        cmocka_unit_test(test_a_repair_keeps_all_the_land_and_names_the_feature),
        cmocka_unit_test(test_a_feature_without_land_is_left_out_and_named),
        cmocka_unit_test(test_projected_coordinates_are_named_as_such),
        cmocka_unit_test(test_what_is_not_geojson_is_refused_with_the_cause),
        cmocka_unit_test(test_a_mutated_file_loads_or_gives_a_cause),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
