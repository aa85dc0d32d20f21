#include "support/testing.h"

#include <math.h>
#include <string.h>

#include "ecrf/location_xml.h"
#include "lost/cache/cache.h"

#define SOS "urn:service:sos"

static const struct position west[] = {{45, 15}, {45, 16}, {46, 16}, {46, 15}};
static const struct position east[] = {{45, 16}, {45, 17}, {46, 17}, {46, 16}};

static struct location *circle(double latitude, double longitude, double radius_m)
{
    struct location *location = NULL;
    xmlDoc *document = NULL;
    char xml[256];

    (void)snprintf(xml, sizeof(xml), "<a><Circle><pos>%.9f %.9f</pos><radius>%f</radius></Circle></a>",
                   latitude, longitude, radius_m);
    assert_int_equal(xml_parse(&document, xml, strlen(xml), NULL), 0);
    assert_int_equal(location_from_children(&location, xmlDocGetRootElement(document), NULL), 0);
    xmlFreeDoc(document);
    return location;
}

/* Stores the answer to a question about sos.police. `corners` are four, or NULL. */
static void store(struct cache *cache, double latitude, double longitude, const struct position *corners,
                  struct lost_mapping mapping)
{
    const struct lost_ring ring = {corners, 4};
    const struct lost_polygon polygon = {&ring, 1};
    struct location *location = circle(latitude, longitude, 10);
    const struct cache_key key = {"ecrf", SOS ".police", location, LOST_GEODETIC};

    mapping.boundary = (struct lost_boundary){.polygons = &polygon, .polygon_count = corners != NULL};

    struct cache_entry *entry = lost_cache_entry_alloc(&key, &mapping, "sip:a@b", false);
    (void)lost_cache_store(cache, entry);
    mem_deref(entry);
    mem_deref(location);
}

static bool has_for(struct cache *cache, const char *service, double latitude, double longitude)
{
    struct location *location = circle(latitude, longitude, 10);
    const bool found = lost_cache_find(cache, &(struct cache_key){"ecrf", service, location, LOST_GEODETIC});

    mem_deref(location);
    return found;
}

static bool has(struct cache *cache, double latitude, double longitude)
{
    return has_for(cache, SOS ".police", latitude, longitude);
}

static int set_up(void **state)
{
    static struct cache cache;

    lost_cache_resize(&cache, 1 << 20);
    *state = &cache;
    return 0;
}

static int tear_down(void **state)
{
    struct cache *cache = *state;

    lost_cache_resize(cache, 0);
    return (int)cache->count;
}

static void test_a_boundary_that_cannot_be_right_serves_only_the_same_location(void **state)
{
    static const struct position over_the_date_line[] = {{45, 179}, {45, -179}, {46, -179}, {46, 179}};
    const struct position *const boundaries[] = {NULL, east, over_the_date_line};

    for (size_t i = 0; i < ARRAY_SIZE(boundaries); i++) {
        store(*state, 45.5, 15.1, boundaries[i], (struct lost_mapping){0});
        assert_true(has(*state, 45.5, 15.1));
        assert_false(has(*state, 45.5, 15.11) || has(*state, 45.5, 16.5));
    }
}

static void test_a_substitutes_boundary_serves_the_substitute(void **state)
{
    store(*state, 45.5, 15.5, west, (struct lost_mapping){.service = SOS});
    assert_true(has(*state, 45.5, 15.5));
    assert_false(has(*state, 45.6, 15.6));
    assert_true(has_for(*state, SOS, 45.6, 15.6));
}

static void test_a_newer_version_replaces_the_old_and_another_part_does_not(void **state)
{
    struct lost_mapping mapping = {.source = "a.b", .source_id = "1", .updated_unix_ms = 1000};

    store(*state, 45.5, 15.5, west, mapping);
    store(*state, 45.5, 16.5, east, mapping);
    assert_true(has(*state, 45.6, 15.6) && has(*state, 45.6, 16.6));
    mapping.updated_unix_ms++;
    store(*state, 45.5, 16.5, east, mapping);
    assert_false(has(*state, 45.6, 15.6));
    store(*state, 45.4, 16.4, east, (struct lost_mapping){.expires_unix_ms = LOST_NO_CACHE});
    assert_false(has(*state, 45.6, 16.6));
}

static void test_the_least_used_entry_makes_room(void **state)
{
    struct cache *cache = *state;

    lost_cache_resize(cache, 20000);
    store(cache, 45.5, 15.5, west, (struct lost_mapping){0});
    for (int i = 0; i < 100; i++) {
        store(cache, 10, i, NULL, (struct lost_mapping){0});
        assert_true(has(cache, 45.6, 15.6));
        assert_true(cache->size <= 20000);
    }
    assert_true(has(cache, 10, 99));
    assert_false(has(cache, 10, 0));
}

static double uniform(uint64_t *seed, double low, double high)
{
    return low + (high - low) * (seeded_random(seed) % 1000000) / 1e6;
}

/* A square frame, measured along great circles and so by other means than the cache's. */
static double clearance_m(struct position at, double half_deg)
{
    const struct position on_meridian = {at.latitude, 15 + copysign(half_deg, at.longitude - 15)};
    const struct position on_parallel = {45 + copysign(half_deg, at.latitude - 45), at.longitude};
    const struct position nearest = {fmax(45 - half_deg, fmin(at.latitude, 45 + half_deg)),
                                     fmax(15 - half_deg, fmin(at.longitude, 15 + half_deg))};
    const double outside_m = position_distance_m(at, nearest);

    return outside_m > 0 ? -outside_m
                         : fmin(position_distance_m(at, on_meridian), position_distance_m(at, on_parallel));
}

static void test_a_circle_is_held_exactly_when_it_is_clear_of_the_edge_and_the_hole(void **state)
{
    static const struct position outer[] = {{44.5, 14.5}, {44.5, 15.5}, {45.5, 15.5}, {45.5, 14.5}};
    static const struct position hole[] = {{44.8, 14.8}, {45.2, 14.8}, {45.2, 15.2}, {44.8, 15.2}};
    const struct lost_ring rings[] = {{outer, 4}, {hole, 4}};
    const struct lost_polygon frame = {rings, 2};
    struct region *region =
        lost_region_alloc(&(struct lost_boundary){.polygons = &frame, .polygon_count = 1}, LOST_GEODETIC);
    uint64_t seed = 112;
    int held = 0;

    (void)state;
    for (int round = 0; round < 5000; round++) {
        const struct position at = {uniform(&seed, 44.4, 45.6), uniform(&seed, 14.4, 15.6)};
        const double radius_m = uniform(&seed, 1, 8000);
        const double room_m = fmin(clearance_m(at, 0.5), -clearance_m(at, 0.2));
        struct location *location = circle(at.latitude, at.longitude, radius_m);

        held += lost_region_holds(region, location);
        if (room_m < radius_m || room_m > 1.04 * radius_m)
            assert_int_equal(lost_region_holds(region, location), room_m > radius_m);
        mem_deref(location);
    }
    assert_true(held > 500);
    mem_deref(region);
}

#define WITH_CACHE(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        WITH_CACHE(test_a_boundary_that_cannot_be_right_serves_only_the_same_location),
        WITH_CACHE(test_a_substitutes_boundary_serves_the_substitute),
        WITH_CACHE(test_a_newer_version_replaces_the_old_and_another_part_does_not),
        WITH_CACHE(test_the_least_used_entry_makes_room),
        cmocka_unit_test(test_a_circle_is_held_exactly_when_it_is_clear_of_the_edge_and_the_hole),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
