/* Times look-ups of points in a file of boundaries, and in two maps with ten times its areas. Prints JSON
 * lines. */
#include <err.h>
#include <math.h>
#include <stdio.h>
#include <time.h>

#include "ecrf/boundaries.h"
#include "lookup_maps.h"
#include "routing/atlas.h"

enum {
    POINT_COUNT = 50000,
    CHECKED_COUNT = 500,
    PASSES = 7,
    PATH_SIZE = 4096,
};

static const char *const kind_names[POINT_KINDS] = {"land", "borders", "outside"};
static struct position points[POINT_KINDS][POINT_COUNT];

/* Returns the area, or SIZE_MAX. */
typedef size_t(look_up_h)(void *subject, struct position position);

static size_t in_index(void *boundaries, struct position position)
{
    struct area_match match;

    return boundaries_find(boundaries, &(struct shape){.centre = position}, &match) ? match.area : SIZE_MAX;
}

static size_t as_a_call(void *atlas, struct position position)
{
    struct location *location = NULL;
    struct trace *trace = NULL;
    struct atlas_match match;

    if (location_from_point(&location, position.latitude, position.longitude) || trace_alloc(&trace))
        errx(1, "out of memory");

    const bool found = atlas_find(atlas, NULL, &(struct route_place){location, "msd"}, trace, &match);
    mem_deref(trace);
    mem_deref(location);
    return found ? match.area : SIZE_MAX;
}

static double cpu_us(void)
{
    struct timespec now;

    (void)clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec * 1e6 + (double)now.tv_nsec / 1e3;
}

/* The best pass, since other work on the machine can only add to one. */
static void measure(const char *name, const GEOSGeometry *map, look_up_h *look_up, void *subject)
{
    for (int kind = 0; kind < POINT_KINDS; kind++) {
        double best_us = INFINITY;
        int wrong = 0;

        for (int pass = 0; pass < PASSES; pass++) {
            const double started_us = cpu_us();

            for (size_t i = 0; i < POINT_COUNT; i++)
                (void)look_up(subject, points[kind][i]);
            best_us = fmin(best_us, (cpu_us() - started_us) / POINT_COUNT);
        }
        for (size_t i = 0; i < CHECKED_COUNT; i++)
            wrong += !map_agrees(map, points[kind][i], look_up(subject, points[kind][i]));
        printf("{\"map\":\"%s\",\"areas\":%d,\"by\":\"%s\",\"points\":\"%s\",\"us\":%.3f,\"checked\":%d,"
               "\"wrong\":%d}\n",
               name, GEOSGetNumGeometries(map), look_up == in_index ? "index" : "call", kind_names[kind],
               best_us, CHECKED_COUNT, wrong);
    }
}

static void measure_file(const char *name, const GEOSGeometry *map, const char *path)
{
    struct boundaries *boundaries = NULL;
    struct problem problem;

    if (boundaries_load(&boundaries, path, NULL, NULL, &problem))
        errx(1, "%s", problem.text);
    measure(name, map, in_index, boundaries);
    mem_deref(boundaries);
}

static void measure_calls(const char *name, const GEOSGeometry *map, const char *path)
{
    struct boundaries_config layer = {.file = path, .destination = {.uri = "sip:112@pbx.example"}};
    struct atlas *atlas = NULL;

    if (atlas_load(&atlas, &(struct config){.routing = {.boundaries = &layer, .boundaries_count = 1}}, NULL,
                   NULL))
        errx(1, "%s cannot be loaded", path);
    measure(name, map, as_a_call, atlas);
    mem_deref(atlas);
}

static void measure_made(const char *name, GEOSGeometry *map, const char *folder)
{
    char path[PATH_SIZE];

    (void)snprintf(path, sizeof(path), "%s/%s.geojson", folder, name);
    map_write(map, path);
    measure_file(name, map, path);
    measure_calls(name, map, path);
    GEOSGeom_destroy(map);
}

int main(int argc, char **argv)
{
    if (argc != 3)
        errx(2, "usage: lookup-bench EUROPE.geojson SCRATCH-FOLDER");
    initGEOS(warnx, warnx);

    GEOSGeometry *map = map_read(argv[1]);
    for (int kind = 0; kind < POINT_KINDS; kind++)
        map_scatter(points[kind], POINT_COUNT, map, kind);
    measure_file("plain", map, argv[1]);
    measure_calls("plain", map, argv[1]);
    measure_made("cut", map_cut(map), argv[2]);

    for (int kind = 0; kind < POINT_KINDS; kind++) {
        for (size_t i = 0; i < POINT_COUNT; i++)
            points[kind][i] = map_position_in_copy(points[kind][i], i % MAP_FACTOR);
    }
    measure_made("repeated", map_repeat(map), argv[2]);
    GEOSGeom_destroy(map);
    finishGEOS();
    return 0;
}
