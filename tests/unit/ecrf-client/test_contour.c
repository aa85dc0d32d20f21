#include "support/testing.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/libre.h"
#include "boundaries/private.h"
#include "ecrf/contour.h"
#include "support/scratch.h"

/* On a grid, so that many points lie right on an edge or level with a vertex. */
static double grid_random(uint64_t *seed, double size)
{
    return floor((double)(seeded_random(seed) % 4096) / 4096 * size * 8) / 8;
}

/* Stars within 20 degrees of the origin, which overlap and lie on top of each other. */
static struct boundaries *random_map(uint64_t *seed, int count, double size)
{
    struct boundaries *boundaries = NULL;
    struct problem problem;
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);

    (void)fputs("{\"features\":[", out);
    for (int i = 0; i < count; i++) {
        const struct vertex middle = {grid_random(seed, 20), grid_random(seed, 20)};
        const double reach = 0.5 + (i < 3 ? size : grid_random(seed, size / 8));

        (void)fprintf(out, "%s{\"type\":\"Polygon\",\"coordinates\":[[", i ? "," : "");
        for (int n = 0; n < 24; n++) {
            const double radius = reach / 2 + grid_random(seed, reach / 2);

            (void)fprintf(out, "%s[%g,%g]", n ? "," : "",
                          middle.x + round(4 * radius * cos(n * M_PI / 12)) / 4,
                          middle.y + round(4 * radius * sin(n * M_PI / 12)) / 4);
        }
        (void)fputs("]]}", out);
    }
    (void)fputs("]}", out);
    (void)fclose(out);
    assert_int_equal(boundaries_load(&boundaries, scratch_file(text), NULL, NULL, &problem), 0);
    free(text);
    return boundaries;
}

static void test_points_on_edges_and_level_with_vertices_are_held_as_geos_holds_them(void **state)
{
    uint64_t seed = 1;
    struct boundaries *map = random_map(&seed, 12, 12);
    size_t on_edges = 0;

    (void)state;
    for (int i = 0; i < 3000; i++) {
        const struct shape shape = {.centre = {grid_random(&seed, 20), grid_random(&seed, 20)}};
        GEOSGeometry *point =
            GEOSGeom_createPointFromXY_r(map->geos, shape.centre.longitude, shape.centre.latitude);
        struct area_match match = {0};
        size_t holders = 0;

        for (size_t area = 0; area < map->count; area++) {
            const bool holds = GEOSIntersects_r(map->geos, map->lands[area].geometry, point) == 1;

            holders += holds;
            on_edges += holds && GEOSTouches_r(map->geos, map->lands[area].geometry, point) == 1;
        }
        (void)boundaries_find(map, &shape, &match);
        assert_int_equal(match.candidates, holders);
        GEOSGeom_destroy_r(map->geos, point);
    }
    assert_true(on_edges > 10);
    mem_deref(map);
}

static struct position off_grid(uint64_t *seed)
{
    return (struct position){grid_random(seed, 20) + 0.01234, grid_random(seed, 20) + 0.04321};
}

/* SIZE_MAX if the earlier map takes it, or neither. */
static size_t area_at(struct boundaries *earlier, struct boundaries *map, struct position position)
{
    const struct shape shape = {.centre = position};
    struct area_match match;

    return !boundaries_find(earlier, &shape, &match) && boundaries_find(map, &shape, &match) ? match.area
                                                                                             : SIZE_MAX;
}

static void test_a_contour_holds_its_caller_and_no_place_that_routes_elsewhere(void **state)
{
    uint64_t seed = 2;
    struct boundaries *earlier = random_map(&seed, 8, 2);
    struct boundaries *original = random_map(&seed, 30, 12);
    struct boundaries *map = NULL;
    size_t held = 0;

    (void)state;
    assert_int_equal(boundaries_copy(&map, original), 0);
    for (int i = 0; i < 40; i++) {
        const struct position caller = off_grid(&seed);
        const struct contour_question question = {
            map, area_at(earlier, map, caller), caller, &earlier, 1, i % 2 ? 12 : 1000};
        struct contour *contour = NULL;

        if (question.area == SIZE_MAX)
            continue;
        assert_int_equal(contour_make(&contour, &question), 0);
        assert_true(contour_holds(contour, caller));
        assert_in_range(contour->ring.count, 3, question.max_vertices);
        for (int n = 0; n < 1000; n++) {
            const struct position other = off_grid(&seed);

            if (contour_holds(contour, other)) {
                assert_int_equal(area_at(earlier, original, other), question.area);
                held++;
            }
        }
        mem_deref(contour);
    }
    assert_true(held > 500);
    mem_deref(map);
    mem_deref(original);
    mem_deref(earlier);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_points_on_edges_and_level_with_vertices_are_held_as_geos_holds_them),
        cmocka_unit_test(test_a_contour_holds_its_caller_and_no_place_that_routes_elsewhere),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
