#include "support/testing.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/libre.h"
#include "ecrf/location.h"

#define GEOPRIV(info)  "<gp:geopriv><gp:location-info>" info "</gp:location-info></gp:geopriv>"
#define PRESENCE(body) "<presence xmlns='urn:ietf:params:xml:ns:pidf'>" body "</presence>"
#define DEVICE(body)   "<dm:device>" body "</dm:device>"
#define TUPLE(body)    "<tuple><status>" body "</status></tuple>"
#define PERSON(body)   "<dm:person>" body "</dm:person>"
#define PIDF(info)     PRESENCE(DEVICE(GEOPRIV(info)))
#define POINT(pos)     "<gml:Point><gml:pos>" pos "</gml:pos></gml:Point>"
#define CIVIC(body)    "<ca:civicAddress>" body "</ca:civicAddress>"
#define EXTERIOR(ring) "<exterior><LinearRing>" ring "</LinearRing></exterior>"
#define POLYGON(list)  "<Polygon>" EXTERIOR("<posList>" list "</posList>") "</Polygon>"
#define RADIANS        " uom='urn:ogc:def:uom:EPSG::9101'"

/* Each of the eight shapes, and its JSON with ' for ". */
static const char *const samples[][2] = {
    {PIDF(POINT("45.5 -16.25 120.5")),
     "{'shape':'point','latitude':45.5,'longitude':-16.25,'altitude_m':120.5}"},
    {PIDF("<Circle><radius> 12 </radius><pos>45 16</pos></Circle>"),
     "{'shape':'circle','radius_m':12,'altitude_m':null}"},
    {PIDF("<Sphere><pos>45 16 -3</pos><radius uom='urn:ogc:def:uom:EPSG::9002'>100</radius></Sphere>"),
     "{'shape':'sphere','radius_m':30.48,'altitude_m':-3}"},
    {PIDF("<Ellipse><pos>45 16</pos><semiMajorAxis>90</semiMajorAxis><semiMinorAxis>40</semiMinorAxis>"
          "<orientation>-30</orientation></Ellipse>"),
     "{'shape':'ellipse','semi_major_axis_m':90,'semi_minor_axis_m':40,'orientation_deg':330,'radius_m':"
     "null}"},
    {PIDF("<Ellipsoid><pos>45 16 7</pos><semiMajorAxis>9</semiMajorAxis><semiMinorAxis>4</semiMinorAxis>"
          "<verticalAxis>2</verticalAxis><orientation" RADIANS ">1.57079633</orientation></Ellipsoid>"),
     "{'shape':'ellipsoid','vertical_axis_m':2,'orientation_deg':90,'altitude_m':7}"},
    {PIDF("<ArcBand><pos>45 16</pos><innerRadius>100</innerRadius><outerRadius>900</outerRadius>"
          "<startAngle>20</startAngle><openingAngle" RADIANS ">6.2832</openingAngle></ArcBand>"),
     "{'shape':'arcband','latitude':45,'inner_radius_m':100,'outer_radius_m':900,'start_angle_deg':20,"
     "'opening_angle_deg':360}"},
    {PIDF("<Polygon>" EXTERIOR(
         "<pos>45 16</pos><pos>45 19</pos><pos>48 16</pos><pos>45 16</pos>") "</Polygon>"),
     "{'shape':'polygon','latitude':46,'longitude':17,'altitude_m':null,'vertices':[{'latitude':45.0,"
     "'longitude':16.0},{'latitude':45.0,'longitude':19.0},{'latitude':48.0,'longitude':16.0}]}"},
    {PIDF("<Prism srsName='urn:ogc:def:crs:EPSG::4979'><base>" POLYGON(
         "45 16 9 45 19 9 48 16 9 45 16 9") "</base><height>2.4</height></Prism>"),
     "{'shape':'prism','latitude':46,'longitude':17,'altitude_m':9,'height_m':2.4}"},
};

static struct location *read_location(const char *xml)
{
    struct location *location = NULL;
    struct problem problem;

    if (location_from_pidf(&location, xml, strlen(xml), &problem) != 0)
        fail_msg("%s in %s", problem.text, xml);
    return location;
}

/* Compares the fields named. null stands for an absent one too. */
static void assert_gives(const char *xml, const char *fields)
{
    struct location *location = read_location(xml);
    json_t *actual = location_to_json(location);
    const char *key = NULL;
    json_t *value = NULL;
    char text[512];

    (void)snprintf(text, sizeof(text), "%s", fields);
    for (char *quote = text; (quote = strchr(quote, '\''));)
        *quote = '"';

    json_t *expected = json_loads(text, 0, NULL);
    assert_non_null(expected);
    json_object_foreach (expected, key, value) {
        const json_t *found = json_object_get(actual, key);
        const bool close = json_is_number(found) && json_is_number(value) &&
                           fabs(json_number_value(found) - json_number_value(value)) < 1e-6;

        if (!close && !json_equal(found ? found : json_null(), value))
            fail_msg("%s differs in %s", key, json_dumps(actual, JSON_ONE_LINE));
    }
    json_decref(expected);
    json_decref(actual);
    mem_deref(location);
}

static void assert_unusable(const char *xml, const char *cause)
{
    struct location *location = NULL;
    struct problem problem;

    assert_int_equal(location_from_pidf(&location, xml, strlen(xml), &problem), EBADMSG);
    if (!strstr(problem.text, cause))
        fail_msg("%s", problem.text);
}

static void test_each_shape_has_its_own_fields(void **state)
{
    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(samples); i++)
        assert_gives(samples[i][0], samples[i][1]);
}

static void test_a_device_beats_a_tuple_and_a_tuple_a_person(void **state)
{
    (void)state;
    assert_gives(PRESENCE(PERSON(GEOPRIV(POINT("3 0"))) TUPLE(GEOPRIV(POINT("2 0"))) DEVICE(
                     GEOPRIV(POINT("x"))) DEVICE(GEOPRIV("") GEOPRIV(POINT("1 0")) GEOPRIV(POINT("5 0")))),
                 "{'latitude':1}");
    assert_gives(PRESENCE(PERSON(GEOPRIV(POINT("3 0"))) TUPLE(GEOPRIV(POINT("2 0")))), "{'latitude':2}");
    assert_gives(PRESENCE(GEOPRIV(POINT("4 0")) PERSON(GEOPRIV(POINT("3 0")))), "{'latitude':3}");
    assert_gives("<locationResponse>" PRESENCE(GEOPRIV(POINT("4 0"))) "</locationResponse>",
                 "{'latitude':4}");
}

static void test_shape_and_address_come_from_one_geopriv(void **state)
{
    (void)state;
    assert_gives(PRESENCE(DEVICE(GEOPRIV(CIVIC("<A3>Graz</A3>")) GEOPRIV(POINT("1 2")))),
                 "{'shape':null,'latitude':null,'civic':{'A3':'Graz'}}");
    assert_gives(PIDF(POINT("91 0") CIVIC("<A3>Graz</A3>")), "{'shape':null,'civic':{'A3':'Graz'}}");
    assert_gives(PIDF(POINT("91 0") CIVIC("") POINT("1 2") POINT("3 4")), "{'latitude':1,'civic':null}");
}

static void test_only_children_of_location_info_count(void **state)
{
    (void)state;
    assert_gives(PIDF("<relative-location>" POINT("9 9") "</relative-location><gml:location>" POINT(
                     "1 2") "</gml:location>"),
                 "{'latitude':1}");
    assert_unusable(PIDF("<extension>" CIVIC("<A3>Graz</A3>") "</extension>"), "no location-info holds");
    assert_unusable("<html/>", "not a PIDF-LO");
}

static void test_an_address_keeps_the_known_elements_that_have_text(void **state)
{
    (void)state;
    assert_gives(
        PIDF(CIVIC("<country>HR</country><RD> Ulica\n  kneza Mislava </RD><HNO> </HNO><x:gate>3</x:gate>"
                   "<A3>Čakovec</A3><A3>Other</A3>")),
        "{'civic':{'country':'HR','RD':'Ulica kneza Mislava','A3':'Čakovec'}}");
}

static void test_numbers_may_be_written_in_many_ways(void **state)
{
    static const char *const spellings[] = {
        PIDF(POINT("-0.5, 16.25")),
        PIDF(POINT("\n-5e-1,+1.625E1\n")),
        PIDF(POINT("-.5 <!-- east --><![CDATA[16.25]]>")),
        PIDF(POINT("-0:30 16:15")),
        PIDF(POINT("16.25 E 0.5 S")),
        PIDF("<Point><coordinates>0:30:00S 16:14:60.0E</coordinates></Point>"),
    };

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(spellings); i++)
        assert_gives(spellings[i], "{'latitude':-0.5,'longitude':16.25}");
}

static void test_a_shape_with_bad_numbers_is_unusable(void **state)
{
    (void)state;
    assert_unusable(PIDF(POINT("45")), "two or three numbers");
    assert_unusable(PIDF(POINT("45,5 16,5")), "two or three numbers");
    assert_unusable(PIDF(POINT("NaN 16")), "two or three numbers");
    assert_unusable(PIDF(POINT("45 16 1e999")), "two or three numbers");
    assert_unusable(PIDF(POINT("0x10 16")), "two or three numbers");
    assert_unusable(PIDF(POINT("45 16m")), "two or three numbers");
    assert_unusable(PIDF(POINT("45:61:00N 16:00:00E")), "two or three numbers");
    assert_unusable(PIDF(POINT("45 180.1")), "out of range");
    assert_unusable(PIDF("<Circle><pos>45 16</pos></Circle>"), "the Circle on line 1 has no radius");
    assert_unusable(PIDF("<Circle><pos>45 16</pos><radius>-1</radius></Circle>"), "in range as its radius");
    assert_unusable(PIDF(POLYGON("45 16 46 17 45 16")), "fewer than three");
    assert_unusable(PIDF(POLYGON("45 16 46 17 45 17 44")), "not a list of positions");
    assert_unusable(PIDF(POLYGON("45 16 96 17 45 17")), "out of range");
}

static void test_a_ring_may_be_open_clockwise_or_of_the_other_dimension(void **state)
{
    static const char *const rings[] = {
        PIDF(POLYGON("45 16 45 16.1 45 16.2 45.2 16.2 45.2 16 45 16")),
        PIDF(POLYGON("45,16 45.2,16 45.2,16.2 45,16.2")),
        PIDF(POLYGON("45 16 20 45.2 16 20 45.2 16.2 20 45 16.2 20")),
        PIDF(POLYGON("45 16 20 45.2 16 20 45.2 16.2 20 45 16.2 20 45 16 20")),
        PIDF("<Polygon srsName='EPSG:4979'>" EXTERIOR(
            "<posList>45 16 45 16.1 45 16.2 45.2 16.2 45.2 16 45 16</posList>") "</Polygon>"),
    };

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(rings); i++)
        assert_gives(rings[i], "{'latitude':45.1,'longitude':16.1}");
}

static void test_an_odd_ring_still_has_a_centre_within_it(void **state)
{
    (void)state;
    assert_gives(PIDF(POLYGON("45 16 46 17 47 18")), "{'latitude':46,'longitude':17}");
    assert_gives(PIDF(POLYGON("45 16 46 17 45 17 46 16")), "{'latitude':45.5,'longitude':16.5}");
    assert_gives(PIDF(POLYGON("-13 179.9 -13 -179.7 -14 -179.7 -14 179.9")), "{'longitude':-179.9}");
}

static const char *polygon_with(int vertex_count)
{
    static char list[64 * 1024];
    static char xml[sizeof(list) + 512];
    int size = 0;

    for (int i = 0; i <= vertex_count; i++) {
        const double angle = 2 * M_PI * (i % vertex_count) / vertex_count;

        size += snprintf(list + size, sizeof(list) - (size_t)size, "%.9f %.9f ", 45 + sin(angle),
                         16 + cos(angle));
    }
    (void)snprintf(xml, sizeof(xml), PIDF(POLYGON("%s")), list);
    return xml;
}

static void test_vertices_and_size_are_limited(void **state)
{
    static char huge[LOCATION_MAX_PIDF_SIZE + 2];

    (void)state;
    assert_gives(polygon_with(SHAPE_MAX_VERTICES), "{'latitude':45,'longitude':16}");
    assert_unusable(polygon_with(SHAPE_MAX_VERTICES + 1), "limit of 1024 vertices");
    assert_unusable(polygon_with(2 * SHAPE_MAX_VERTICES), "limit of 1024 vertices");
    memset(huge, ' ', sizeof(huge) - 1);
    assert_unusable(huge, "larger than the limit");
}

static void test_method_confidence_motion_and_time_are_kept(void **state)
{
    (void)state;
    assert_gives(PRESENCE(DEVICE("<geopriv><method> GPS </method><location-info>" POINT(
                     "1 2") "<con:confidence>67</con:confidence><Dynamic><speed>12.5</speed>"
                            "<heading>-82 3</heading></Dynamic></location-info></geopriv>"
                            "<timestamp>2026-03-01T09:15:00.25+01:00</timestamp>")),
                 "{'method':'GPS','confidence_percent':67,'speed_mps':12.5,'heading_deg':278,"
                 "'timestamp':'2026-03-01T08:15:00.250Z'}");
    assert_gives(PRESENCE(DEVICE(GEOPRIV(
                     POINT("1 2") "<confidence>unknown</confidence>") "<timestamp>today</timestamp>")),
                 "{'latitude':1,'method':null,'confidence_percent':null,'timestamp':null}");
}

static void test_derived_and_default_locations_are_a_last_resort(void **state)
{
    static const char *const methods[] = {"GPS", "derived", "Default"};
    char xml[256];

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(methods); i++) {
        (void)snprintf(
            xml, sizeof(xml),
            PRESENCE("<geopriv><location-info>" POINT("1 2") "</location-info><method>%s</method></geopriv>"),
            methods[i]);

        struct location *location = read_location(xml);
        assert_int_equal(location_is_last_resort(location), i > 0);
        mem_deref(location);
    }
}

static void test_a_mutated_document_gives_a_place_on_earth_or_a_cause(void **state)
{
    static const char alphabet[] = "0123456789-.,:eENSW <>/&'\xff";
    uint64_t seed = 112;
    unsigned usable = 0;

    (void)state;
    for (int round = 0; round < 20000; round++) {
        struct location *location = NULL;
        struct problem problem = {""};
        char xml[1024];
        const int size = snprintf(xml, sizeof(xml), "%s", samples[round % ARRAY_SIZE(samples)][0]);

        /* Mostly the numbers, since broken markup gets no further than libxml2. */
        for (int changes = 0; changes < 3;) {
            char *at = &xml[seeded_random(&seed) % (unsigned)size];

            if (strchr("0123456789", *at) || seeded_random(&seed) % 64 == 0) {
                *at = alphabet[seeded_random(&seed) % sizeof(alphabet)];
                changes++;
            }
        }
        if (location_from_pidf(&location, xml, (size_t)size, &problem) != 0) {
            assert_true(problem.text[0]);
            continue;
        }
        assert_true(position_is_valid(location_shape(location)->centre));
        json_decref(location_to_json(location));
        mem_deref(location);
        usable++;
    }
    assert_true(usable > 1000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_each_shape_has_its_own_fields),
        cmocka_unit_test(test_a_device_beats_a_tuple_and_a_tuple_a_person),
        cmocka_unit_test(test_shape_and_address_come_from_one_geopriv),
        cmocka_unit_test(test_only_children_of_location_info_count),
        cmocka_unit_test(test_an_address_keeps_the_known_elements_that_have_text),
        cmocka_unit_test(test_numbers_may_be_written_in_many_ways),
        cmocka_unit_test(test_a_shape_with_bad_numbers_is_unusable),
        cmocka_unit_test(test_a_ring_may_be_open_clockwise_or_of_the_other_dimension),
        cmocka_unit_test(test_an_odd_ring_still_has_a_centre_within_it),
        cmocka_unit_test(test_vertices_and_size_are_limited),
        cmocka_unit_test(test_method_confidence_motion_and_time_are_kept),
        cmocka_unit_test(test_derived_and_default_locations_are_a_last_resort),
        cmocka_unit_test(test_a_mutated_document_gives_a_place_on_earth_or_a_cause),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
