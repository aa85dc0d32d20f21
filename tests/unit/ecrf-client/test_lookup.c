#include "support/testing.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/libre.h"
#include "boundaries/private.h"
#include "shape/geometry.h"
#include "support/scratch.h"

#define BOX(w, s, e, n) "[[" #w "," #s "],[" #e "," #s "],[" #e "," #n "],[" #w "," #n "],[" #w "," #s "]]"
#define AREA(rings)     "{\"type\":\"Polygon\",\"coordinates\":[" rings "]},"

enum {
    NOWHERE = -1,
    WEST,
    EAST,
    ENCLAVE,
    CITY,
    NORTH,
    ISLET,
    DATE_WEST,
    DATE_EAST
};

/* At 60° north a degree of latitude is 111,412 m, and one of longitude 55,800 m. */
static const char map[] = "{\"features\":[" AREA(BOX(10, 59, 12, 61) "," BOX(10.4, 59.4, 10.6, 59.6))
    AREA(BOX(12, 59, 13, 61)) AREA(BOX(10.4, 59.4, 10.6, 59.6)) AREA(BOX(11, 60.4, 11.4, 60.6))
        AREA(BOX(10, 61, 13, 63)) AREA(BOX(20, 60, 20.0001, 60.0001)) AREA(BOX(179, -15, 180, -14))
            AREA(BOX(-180, -15, -179, -14)) "]}";

static struct boundaries *boundaries;
static struct area_match match;

static struct boundaries *load(const char *path)
{
    struct boundaries *loaded = NULL;
    struct problem problem;

    if (boundaries_load(&loaded, path, NULL, NULL, &problem) != 0)
        fail_msg("%s", problem.text);
    return loaded;
}

static int load_map(void **state)
{
    (void)state;
    boundaries = load(scratch_file(map));
    return 0;
}

static int free_map(void **state)
{
    (void)state;
    mem_deref(boundaries);
    return 0;
}

static int find(struct shape shape)
{
    return boundaries_find(boundaries, &shape, &match) ? (int)match.area : NOWHERE;
}

static int nearest(struct shape shape, double limit_m)
{
    return boundaries_nearest(boundaries, &shape, limit_m, &match) ? (int)match.area : NOWHERE;
}

static struct shape point(double latitude, double longitude)
{
    return (struct shape){.kind = SHAPE_POINT, .centre = {latitude, longitude}};
}

static struct shape circle(double latitude, double longitude, double radius_m)
{
    return (struct shape){.kind = SHAPE_CIRCLE, .centre = {latitude, longitude}, .radius_m = radius_m};
}

static struct shape polygon(struct position *vertices, size_t count)
{
    return (struct shape){.kind = SHAPE_POLYGON,
                          .centre = ring_centroid(vertices, count),
                          .vertices = vertices,
                          .vertex_count = count};
}

static void test_a_point_finds_its_area_and_a_hole_is_not_part_of_it(void **state)
{
    (void)state;
    assert_int_equal(find(point(60, 11)), WEST);
    assert_int_equal(find(point(59.5, 10.5)), ENCLAVE);
    assert_int_equal(match.candidates, 1);
    assert_int_equal(find(circle(59.5, 10.5, 1000)), ENCLAVE);
    assert_int_equal(match.candidates, 1);
    assert_int_equal(find(point(11, 60)), NOWHERE);
}

static void test_among_equals_the_smaller_area_wins_and_then_the_first(void **state)
{
    (void)state;
    assert_int_equal(find(point(60, 12)), EAST);
    assert_int_equal(find(point(59, 10)), WEST);
    assert_int_equal(find(circle(60, 12, 500)), EAST);
    assert_int_equal(find(point(60.5, 11.2)), CITY);
    assert_int_equal(find(circle(60.5, 11.2, 500)), CITY);
    assert_int_equal(find(circle(-14.5, 180, 500)), DATE_WEST);
}

static void test_a_circle_is_round_in_metres(void **state)
{
    /* The part beyond a chord at half the radius. */
    const double segment = 1.0 / 3 - sqrt(3) / (4 * M_PI);

    (void)state;
    assert_int_equal(find(circle(60, 10 - 500 / 55800.0, 1000)), WEST);
    assert_float_equal(match.share, segment, 0.001);
    assert_int_equal(find(circle(59 - 500 / 111395.0, 11, 1000)), WEST);
    assert_float_equal(match.share, segment, 0.001);
    assert_int_equal(find(circle(60, 10 - 995 / 55800.0, 1000)), WEST);
    assert_int_equal(find(circle(60, 10 - 1005 / 55800.0, 1000)), NOWHERE);
}

static void test_an_ellipse_turns_clockwise_from_north(void **state)
{
    struct shape ellipse = {.kind = SHAPE_ELLIPSOID,
                            .centre = {58.99, 9.98},
                            .semi_major_axis_m = 3000,
                            .semi_minor_axis_m = 100,
                            .orientation_deg = 45};

    (void)state;
    assert_int_equal(find(ellipse), WEST);
    ellipse.orientation_deg = 135;
    assert_int_equal(find(ellipse), NOWHERE);
}

static void test_an_arc_band_goes_where_the_band_is_and_not_the_antenna(void **state)
{
    struct shape band = {.kind = SHAPE_ARCBAND,
                         .centre = {60, 11.99},
                         .inner_radius_m = 1000,
                         .outer_radius_m = 2000,
                         .start_angle_deg = 60,
                         .opening_angle_deg = 60};

    (void)state;
    assert_int_equal(find(band), EAST);
    assert_float_equal(match.share, 1, 1e-6);
    band.inner_radius_m = band.outer_radius_m;
    assert_int_equal(find(band), EAST);

    band = (struct shape){.kind = SHAPE_ARCBAND,
                          .centre = {59.5, 10.5},
                          .inner_radius_m = 13000,
                          .outer_radius_m = 14000,
                          .opening_angle_deg = 360};
    assert_int_equal(find(band), WEST);
    assert_int_equal(match.candidates, 1);
}

static void test_overlap_is_weighed_in_metres_and_not_degrees(void **state)
{
    struct position tall[] = {{60, 12.2}, {60, 12.4}, {62.01, 12.4}, {62.01, 12.2}};

    (void)state;
    assert_int_equal(find(polygon(tall, 4)), EAST);
}

static void test_the_smallest_overlap_counts(void **state)
{
    (void)state;
    assert_int_equal(find(circle(60.003, 20.02, 10000)), ISLET);
}

static void test_odd_shapes_still_find_an_area(void **state)
{
    static struct position comb[SHAPE_MAX_VERTICES];
    struct position line[] = {{60, 12.1}, {60.1, 12.2}, {60.2, 12.3}};
    struct position bow_tie[] = {{60, 11.9}, {60.2, 12.5}, {60, 12.5}, {60.2, 11.9}};

    (void)state;
    for (int i = 0; i < SHAPE_MAX_VERTICES; i++)
        comb[i] = (struct position){i % 2 ? 60.1 : 60, 11.8 + i / 2048.0};
    assert_int_equal(find(polygon(comb, SHAPE_MAX_VERTICES)), EAST);
    assert_int_equal(find(polygon(line, 3)), EAST);
    assert_int_equal(find(polygon(bow_tie, 4)), EAST);
    assert_int_equal(find(circle(60, 12.5, 0)), EAST);
    assert_int_equal(find(circle(60, 12.5, 20e6)), EAST);
    assert_int_equal(find(circle(90, 0, 10)), NOWHERE);
}

static void test_a_shape_may_cross_the_180th_meridian(void **state)
{
    struct position across[] = {{-14.5, 179.9}, {-14.5, -179.7}, {-14.4, -179.7}, {-14.4, 179.9}};

    (void)state;
    assert_int_equal(find(polygon(across, 4)), DATE_EAST);
    assert_float_equal(match.share, 0.75, 1e-6);
}

static void test_the_nearest_area_is_measured_in_metres(void **state)
{
    (void)state;
    assert_int_equal(nearest(point(60, 9.99), 560), WEST);
    assert_float_equal(match.distance_m, 558, 0.5);
    assert_int_equal(nearest(point(60, 9.99), 556), NOWHERE);
    assert_int_equal(nearest(point(58.99, 12.001), 5000), EAST);
    assert_float_equal(match.distance_m, 1114, 0.5);
}

static double between(uint64_t *seed, double low, double high)
{
    return low + (high - low) * seeded_random(seed) / UINT32_MAX;
}

static GEOSGeometry *outline_to_geos(GEOSContextHandle_t geos, const struct shape *shape)
{
    static struct outline outline;

    assert_true(shape_outline(shape, &outline));

    GEOSCoordSequence *ring = GEOSCoordSeq_create_r(geos, (unsigned)outline.count + 1, 2);
    for (unsigned i = 0; i <= outline.count; i++)
        GEOSCoordSeq_setXY_r(geos, ring, i, outline.vertices[i % outline.count].longitude,
                             outline.vertices[i % outline.count].latitude);
    return GEOSGeom_createPolygon_r(geos, GEOSGeom_createLinearRing_r(geos, ring), NULL, 0);
}

static void check_point(struct boundaries *areas, struct shape shape)
{
    GEOSGeometry *geometry =
        GEOSGeom_createPointFromXY_r(areas->geos, shape.centre.longitude, shape.centre.latitude);
    const struct land *smallest = NULL;

    for (const struct land *land = areas->lands; land < areas->lands + areas->count; land++) {
        if (GEOSDistanceWithin_r(areas->geos, land->geometry, geometry, 0) == 1 &&
            (!smallest || land->area.size_m2 < smallest->area.size_m2))
            smallest = land;
    }
    assert_ptr_equal(boundaries_find(areas, &shape, &match) ? &areas->lands[match.area] : NULL, smallest);
    GEOSGeom_destroy_r(areas->geos, geometry);
}

/* Returns whether the shape lies across a border. */
static bool check_shape(struct boundaries *areas, struct shape shape)
{
    GEOSGeometry *geometry = outline_to_geos(areas->geos, &shape);
    const bool found = boundaries_find(areas, &shape, &match);
    double largest = 0;
    double whole = 0;

    GEOSArea_r(areas->geos, geometry, &whole);
    for (size_t i = 0; i < areas->count; i++) {
        GEOSGeometry *common = GEOSIntersection_r(areas->geos, areas->lands[i].geometry, geometry);
        double size = 0;

        assert_true(GEOSArea_r(areas->geos, common, &size));
        if (found && i == match.area)
            assert_float_equal(match.share, size / whole, 0.005);
        largest = fmax(largest, size / whole);
        GEOSGeom_destroy_r(areas->geos, common);
    }
    assert_float_equal(found ? match.share : 0, largest, 0.005);
    GEOSGeom_destroy_r(areas->geos, geometry);
    return found && match.candidates > 1;
}

static void check_against_geos(struct boundaries *areas, struct box box)
{
    static const enum shape_kind kinds[] = {SHAPE_CIRCLE, SHAPE_ELLIPSE, SHAPE_ARCBAND};
    uint64_t seed = 112;
    unsigned across = 0;

    for (int round = 0; round < 150; round++) {
        struct shape shape = {.kind = kinds[round % 3]};

        shape.centre.latitude = between(&seed, box.south, box.north);
        shape.centre.longitude = between(&seed, box.west, box.east);
        shape.radius_m = shape.semi_major_axis_m = shape.outer_radius_m = between(&seed, 100, 20000);
        shape.semi_minor_axis_m = shape.inner_radius_m = shape.radius_m * between(&seed, 0.1, 0.9);
        shape.orientation_deg = shape.start_angle_deg = between(&seed, 0, 360);
        shape.opening_angle_deg = between(&seed, 10, 350);
        check_point(areas, point(shape.centre.latitude, shape.centre.longitude));
        across += check_shape(areas, shape);
    }
    assert_true(across > 20);
    mem_deref(areas);
}

static void test_look_ups_agree_with_brute_force_on_random_areas(void **state)
{
    json_t *features = json_array();
    uint64_t seed = 7;

    (void)state;
    for (int area = 0; area < 30; area++) {
        const double x = between(&seed, 15, 17);
        const double y = between(&seed, 45, 46);
        json_t *ring = json_array();

        for (int step = 0; step < 40; step++) {
            const double reach = between(&seed, 0.03, 0.3);

            json_array_append_new(ring, json_pack("[f, f]", x + reach * cos(step * M_PI / 20),
                                                  y + reach * sin(step * M_PI / 20)));
        }
        json_array_append_new(features, json_pack("{s:s, s:[o]}", "type", "Polygon", "coordinates", ring));
    }

    json_t *collection = json_pack("{s:o}", "features", features);
    char *text = json_dumps(collection, 0);
    check_against_geos(load(scratch_file(text)), (struct box){15, 45, 17, 46});
    free(text);
    json_decref(collection);
}

static void test_look_ups_agree_with_brute_force_on_real_borders(void **state)
{
    (void)state;
    check_against_geos(load(shared_path("boundaries/croatia-counties.geojson")),
                       (struct box){14.5, 44.8, 18, 46.3});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_point_finds_its_area_and_a_hole_is_not_part_of_it),
        cmocka_unit_test(test_among_equals_the_smaller_area_wins_and_then_the_first),
        cmocka_unit_test(test_a_circle_is_round_in_metres),
        cmocka_unit_test(test_an_ellipse_turns_clockwise_from_north),
        cmocka_unit_test(test_an_arc_band_goes_where_the_band_is_and_not_the_antenna),
        cmocka_unit_test(test_overlap_is_weighed_in_metres_and_not_degrees),
        cmocka_unit_test(test_the_smallest_overlap_counts),
        cmocka_unit_test(test_odd_shapes_still_find_an_area),
        cmocka_unit_test(test_a_shape_may_cross_the_180th_meridian),
        cmocka_unit_test(test_the_nearest_area_is_measured_in_metres),
        cmocka_unit_test(test_look_ups_agree_with_brute_force_on_random_areas),
        cmocka_unit_test(test_look_ups_agree_with_brute_force_on_real_borders),
    };

    return cmocka_run_group_tests(tests, load_map, free_map);
}
