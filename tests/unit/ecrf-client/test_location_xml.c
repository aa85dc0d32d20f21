#include "support/testing.h"

#include <errno.h>
#include <glob.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/file.h"
#include "base/libre.h"
#include "ecrf/location_xml.h"
#include "location/compose.h"
#include "support/held_schema.h"

#define RING(list)                                                                                           \
    "<Polygon><exterior><LinearRing><posList>" list "</posList></LinearRing></exterior></Polygon>"
#define AXES "<semiMajorAxis>9</semiMajorAxis><semiMinorAxis>4</semiMinorAxis><orientation>30</orientation>"

/* Each shape, and what it is called once flat. */
static const char *const samples[][2] = {
    {"<Point><pos>0.00001 -16.25 120.5</pos></Point>", "point"},
    {"<Circle><pos>45 16</pos><radius>12</radius></Circle>", "circle"},
    {"<Sphere><pos>45 16 -3</pos><radius>12.5</radius></Sphere>", "circle"},
    {"<Ellipse><pos>45 16</pos>" AXES "</Ellipse>", "ellipse"},
    {"<Ellipsoid><pos>45 16 7</pos>" AXES "<verticalAxis>2</verticalAxis></Ellipsoid>", "ellipse"},
    {"<ArcBand><pos>45 16</pos><innerRadius>1</innerRadius><outerRadius>9</outerRadius>"
     "<startAngle>20</startAngle><openingAngle>360</openingAngle></ArcBand>",
     "arcband"},
    {RING("45 16 45 19 48 16") "<civicAddress><RD>A &amp; &lt;B></RD><A3>Čakovec</A3></civicAddress>",
     "polygon"},
    {"<Prism><base>" RING("45 16 9 45 19 9 48 16 9 45 16 9") "</base><height>2.4</height></Prism>",
     "polygon"},
};

static int read_children(struct location **locationp, const char *children)
{
    char xml[1024];
    xmlDoc *document = NULL;

    (void)snprintf(xml, sizeof(xml), "<location>%s</location>", children);
    assert_int_equal(xml_parse(&document, xml, strlen(xml), NULL), 0);

    const int err = location_from_children(locationp, xmlDocGetRootElement(document), NULL);
    xmlFreeDoc(document);
    return err;
}

static char *pidf_of(const char *children)
{
    struct location *location = NULL;
    char *xml = NULL;

    assert_int_equal(read_children(&location, children), 0);
    assert_int_equal(location_to_pidf(&xml, location, "sip:\"a b\"%zz@[::1]#&#"), 0);
    mem_deref(location);
    return xml;
}

static bool are_near(const json_t *one, const json_t *other)
{
    return json_is_number(one) && json_is_number(other) &&
           fabs(json_number_value(one) - json_number_value(other)) < 1e-9;
}

/* The ring may have been turned round. */
static void assert_same_ring(const struct shape *one, const struct shape *other)
{
    const size_t count = one->vertex_count;
    const bool turned = position_distance_m(one->vertices[1], other->vertices[1]) > 1e-3;

    assert_int_equal(count, other->vertex_count);
    for (size_t i = 0; i < count; i++)
        assert_true(position_distance_m(one->vertices[i], other->vertices[turned ? (count - i) % count : i]) <
                    1e-3);
}

static void assert_survives(const struct location *location)
{
    struct location *read = NULL;
    const char *key = NULL;
    json_t *value = NULL;
    char *xml = NULL;

    assert_int_equal(location_to_pidf(&xml, location, "pres:caller@example.org"), 0);
    assert_int_equal(location_from_pidf(&read, xml, strlen(xml), NULL), 0);

    json_t *before = location_to_json(location);
    json_t *after = location_to_json(read);
    assert_int_equal(json_object_size(before), json_object_size(after));
    json_object_foreach (before, key, value) {
        if (strcmp(key, "vertices") == 0)
            assert_same_ring(location_shape(location), location_shape(read));
        else if (!json_equal(value, json_object_get(after, key)) &&
                 !are_near(value, json_object_get(after, key)))
            fail_msg("%s has changed in %s", key, xml);
    }
    json_decref(before);
    json_decref(after);
    mem_deref(read);
    mem_deref(xml);
}

static void test_each_shape_survives_writing_and_reading(void **state)
{
    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(samples); i++) {
        struct location *location = NULL;

        assert_int_equal(read_children(&location, samples[i][0]), 0);
        assert_survives(location);
        mem_deref(location);
    }
}

static void test_a_flat_shape_has_no_height(void **state)
{
    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(samples); i++) {
        struct composer composer = {0};
        xmlNode *root = compose_root(&composer, "location");
        struct location *location = NULL;
        struct location *flat = NULL;

        assert_int_equal(read_children(&location, samples[i][0]), 0);
        assert_int_equal(xml_add_shape(root, location_shape(location), true), 0);
        assert_int_equal(location_from_children(&flat, root, NULL), 0);
        assert_string_equal(shape_name(location_shape(flat)->kind), samples[i][1]);
        assert_false(location_shape(flat)->has_altitude);
        assert_true(position_distance_m(location_shape(flat)->centre, location_shape(location)->centre) <
                    1e-3);
        xmlFreeDoc(root->doc);
        mem_deref(location);
        mem_deref(flat);
    }
}

static void test_a_ring_is_written_closed_and_counter_clockwise(void **state)
{
    char *xml = pidf_of(RING("45 179 48 179 45 -179"));

    (void)state;
    assert_non_null(strstr(xml, "<gml:pos>45 179</gml:pos><gml:pos>45 -179</gml:pos>"
                                "<gml:pos>48 179</gml:pos><gml:pos>45 179</gml:pos>"));
    mem_deref(xml);
}

static void test_a_ring_of_more_than_15_vertices_is_written_as_a_list(void **state)
{
    (void)state;
    for (int round = 0; round < 4; round++) {
        const int count = 15 + round % 2;
        const bool is_prism = round >= 2;
        struct location *location = NULL;
        char list[400] = "";
        char shape[600];

        for (int i = 0; i < count; i++)
            (void)snprintf(list + strlen(list), sizeof(list) - strlen(list), "%.2f %.1f %s",
                           45 + i * i / 100.0, 16 + i / 10.0, is_prism ? "9 " : "");
        (void)snprintf(shape, sizeof(shape),
                       is_prism ? "<Prism srsName='urn:ogc:def:crs:EPSG::4979'><base>" RING(
                                      "%s") "</base><height>2</height></Prism>"
                                : RING("%s"),
                       list);

        char *xml = pidf_of(shape);
        assert_int_equal(strstr(xml, "posList") != NULL, count == 16);
        assert_int_equal(location_from_pidf(&location, xml, strlen(xml), NULL), 0);
        assert_int_equal(location_shape(location)->vertex_count, count);
        assert_int_equal(location_shape(location)->has_altitude, is_prism);
        assert_valid_location_xml(xml);
        mem_deref(location);
        mem_deref(xml);
    }
}

static void test_each_fault_of_a_bare_location_has_its_own_error(void **state)
{
    struct location *location = NULL;

    (void)state;
    assert_int_equal(read_children(&location, "<Point><pos>91 16</pos></Point>"), ERANGE);
    assert_int_equal(read_children(&location, RING("45 16 45 190 48 16")), ERANGE);
    assert_int_equal(read_children(&location, "<Point srsName='EPSG:3765'><pos>4 1</pos></Point>"),
                     EPROTONOSUPPORT);
    assert_int_equal(read_children(&location, "<Circle srsName='epsg:4326'><pos>4 1</pos></Circle>"),
                     EBADMSG);
    assert_int_equal(read_children(&location, "<civicAddress/><other/>"), ENOENT);
}

static void test_what_is_written_is_valid(void **state)
{
    static const char *const addresses[] = {
        "<civicAddress><PC>1</PC><country>hr</country></civicAddress>",
        "<civicAddress><country>Croatia</country><A1>x</A1></civicAddress>"};
    struct location *point = NULL;
    char *xml = NULL;

    (void)state;
    (void)shared_path("location/schemas");
    for (size_t i = 0; i < ARRAY_SIZE(samples) + ARRAY_SIZE(addresses); i++) {
        xml = pidf_of(i < ARRAY_SIZE(samples) ? samples[i][0] : addresses[i - ARRAY_SIZE(samples)]);
        assert_valid_location_xml(xml);
        mem_deref(xml);
    }
    assert_int_equal(location_from_point(&point, 164927160 / 3.6e6, -1 / 3.6e6), 0);
    assert_int_equal(location_to_pidf(&xml, point, "tel:+38591123456"), 0);
    assert_valid_location_xml(xml);
    assert_survives(point);
    mem_deref(point);
    mem_deref(xml);
}

static void test_every_reference_location_survives_and_is_valid(void **state)
{
    char pattern[512];
    size_t usable = 0;
    glob_t files;

    (void)state;
    (void)snprintf(pattern, sizeof(pattern), "%s/*.xml", shared_path("location/pidf"));
    assert_int_equal(glob(pattern, 0, NULL, &files), 0);
    for (size_t i = 0; i < files.gl_pathc; i++) {
        struct location *location = NULL;
        char *bytes = NULL;
        char *xml = NULL;
        size_t size = 0;

        assert_int_equal(file_read(&bytes, &size, files.gl_pathv[i], LOCATION_MAX_PIDF_SIZE, NULL), 0);
        if (location_from_pidf(&location, bytes, size, NULL) == 0) {
            assert_survives(location);
            assert_int_equal(location_to_pidf(&xml, location, "tel:112"), 0);
            assert_valid_location_xml(xml);
            usable++;
        }
        mem_deref(location);
        mem_deref(bytes);
        mem_deref(xml);
    }
    globfree(&files);
    assert_true(usable > 40);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_each_shape_survives_writing_and_reading),
        cmocka_unit_test(test_a_flat_shape_has_no_height),
        cmocka_unit_test(test_a_ring_is_written_closed_and_counter_clockwise),
        cmocka_unit_test(test_a_ring_of_more_than_15_vertices_is_written_as_a_list),
        cmocka_unit_test(test_each_fault_of_a_bare_location_has_its_own_error),
        cmocka_unit_test(test_what_is_written_is_valid),
        cmocka_unit_test(test_every_reference_location_survives_and_is_valid),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
