#include "support/testing.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/libre.h"
#include "policy/time/hours.h"

static int64_t utc_ms(const char *text)
{
    struct tm date = {0};

    assert_non_null(strptime(text, "%Y-%m-%d %H:%M", &date));
    return (int64_t)timegm(&date) * 1000;
}

/* `except` may be NULL. */
static bool includes(const char *zone_name, const char *during, const char *except, const char *utc)
{
    struct period periods[2];
    struct zone *zone = NULL;

    assert_int_equal(zone_load(&zone, zone_name, NULL), 0);
    assert_null(period_parse(&periods[0], during));
    assert_null(except ? period_parse(&periods[1], except) : NULL);

    const struct hours hours = {zone, zone_name, &periods[0], 1, &periods[1], except != NULL};
    const bool result = hours_include(&hours, utc_ms(utc));
    mem_deref(zone);
    return result;
}

static void test_offsets_agree_with_the_c_library_until_2100(void **state)
{
    static const char *const names[] = {
        "Europe/Zagreb",       "Europe/Dublin",    "Atlantic/Azores", "America/Nuuk",
        "Australia/Lord_Howe", "Asia/Kathmandu",   "Indian/Reunion",  "UTC",
        "Africa/Casablanca",   "America/Santiago", "Europe/Istanbul"};
    uint64_t seed = 112;

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
        struct zone *zone = NULL;

        assert_int_equal(zone_load(&zone, names[i], NULL), 0);
        assert_int_equal(setenv("TZ", names[i], 1), 0);
        tzset();

        /* Every half hour of a year in the table and of one past it, the second before each, and any others.
         */
        for (int64_t n = 0; n < 5 * 17520; n++) {
            const time_t year = utc_ms(n / 17520 % 2 ? "2027-01-01 00:00" : "2044-01-01 00:00") / 1000;
            const time_t moment =
                n < 4 * 17520 ? year + n % 17520 * 1800 - n / (2 * 17520) : seeded_random(&seed);
            struct tm local;

            assert_non_null(localtime_r(&moment, &local));
            if (zone_offset_s(zone, moment) != local.tm_gmtoff)
                fail_msg("%s at %lld", names[i], (long long)moment);
        }
        mem_deref(zone);
    }
}

static void test_only_a_zone_of_the_database_loads(void **state)
{
    static const char *const names[] = {"Europe/Zagrb", "Europe", "", "zone.tab", "../zoneinfo/UTC", "/UTC"};
    struct zone *zone = NULL;
    struct problem problem;

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
        assert_int_not_equal(zone_load(&zone, names[i], &problem), 0);
        assert_non_null(strstr(problem.text, "is not a time zone"));
    }
    assert_true(includes("europe/ZAGREB", "07:00-08:00", NULL, "2027-01-04 06:30"));
}

static void test_hours_follow_the_wall_clock_through_both_changes(void **state)
{
    (void)state;
    assert_false(includes("Europe/Zagreb", "07:00-19:00", NULL, "2027-03-27 05:59"));
    assert_true(includes("Europe/Zagreb", "07:00-19:00", NULL, "2027-03-27 06:00"));
    assert_false(includes("Europe/Zagreb", "07:00-19:00", NULL, "2027-03-28 04:59"));
    assert_true(includes("Europe/Zagreb", "07:00-19:00", NULL, "2027-03-28 05:00"));
    assert_false(includes("Europe/Zagreb", "07:00-19:00", NULL, "2027-03-28 17:00"));

    /* The night shift is an hour longer in October, and 02:30 comes twice. */
    assert_true(includes("Europe/Zagreb", "sat 22:00-06:00", NULL, "2027-10-30 20:00"));
    assert_true(includes("Europe/Zagreb", "sat 22:00-06:00", NULL, "2027-10-31 04:59"));
    assert_false(includes("Europe/Zagreb", "sat 22:00-06:00", NULL, "2027-10-31 05:00"));
    assert_true(includes("Europe/Zagreb", "02:00-03:00", NULL, "2027-10-31 00:30"));
    assert_true(includes("Europe/Zagreb", "02:00-03:00", NULL, "2027-10-31 01:30"));
}

static void test_each_way_of_writing_a_period_has_its_edges(void **state)
{
    static const char *const cases[][3] = {
        /* The period, a moment in it, and a near one that is not. 4 January 2027 is a Monday. */
        {"mon-fri 07:00-19:00", "2027-01-08 18:59", "2027-01-09 07:00"},
        {"Monday \u2013 Friday 7.00 \u2013 19.00", "2027-01-04 07:00", "2027-01-04 19:00"},
        {"fri 22:00-06:00", "2027-01-09 05:59", "2027-01-08 05:59"},
        {"sat-mon", "2027-01-04 23:59", "2027-01-05 00:00"},
        {"mon, wed thu 08:00-24:00", "2027-01-06 23:59", "2027-01-05 12:00"},
        {"mon 06:00-06:00", "2027-01-05 05:59", "2027-01-04 05:59"},
        {"2027-05-01", "2027-05-01 00:00", "2028-05-01 00:00"},
        {"2027-07-01..2027-08-15 20:00-02:00", "2027-08-16 01:00", "2027-07-01 01:00"},
        {"25 dec", "2031-12-25 12:00", "2031-12-26 00:00"},
        {"Dec 24 12:00-24:00", "2031-12-24 12:00", "2031-12-24 11:59"},
        {"24 dec to 2 jan", "2028-01-02 23:59", "2028-01-03 00:00"},
        {"29 feb", "2028-02-29 12:00", "2027-03-01 12:00"},
        {"easter", "2027-03-28 12:00", "2027-03-29 12:00"},
        {"easter", "2038-04-25 12:00", "2038-04-18 12:00"},
        {"easter", "2049-04-18 12:00", "2049-04-25 12:00"},
        {"easter", "2076-04-19 12:00", "2076-04-26 12:00"},
        {"easter-2..easter+1", "2028-04-14 00:00", "2028-04-18 00:00"},
        {"easter+60", "2027-05-27 12:00", "2027-05-28 12:00"},
    };

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        if (!includes("UTC", cases[i][0], NULL, cases[i][1]) ||
            includes("UTC", cases[i][0], NULL, cases[i][2]))
            fail_msg("%s, in case %zu", cases[i][0], i);
    }
}

static void test_an_exception_outweighs_the_usual_hours(void **state)
{
    (void)state;
    assert_true(includes("UTC", "mon-fri", "1 jan", "2026-12-31 23:59"));
    assert_false(includes("UTC", "mon-fri", "1 jan", "2027-01-01 00:00"));
}

static void test_what_could_be_misread_is_refused(void **state)
{
    static const char *const texts[] = {
        "",           "01-05",      "1.5.2027",    "7-19",        "mon-",
        "mon 07:00",  "2027-02-29", "31 apr",      "24:00-06:00", "07:60-09:00",
        "8:00-25:00", "weekdays",   "mon 8am-5pm", "easter+200",  "2027-02-02..2027-02-01"};
    struct period period;

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(texts); i++) {
        if (!period_parse(&period, texts[i]))
            fail_msg("\"%s\" was taken", texts[i]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_offsets_agree_with_the_c_library_until_2100),
        cmocka_unit_test(test_only_a_zone_of_the_database_loads),
        cmocka_unit_test(test_hours_follow_the_wall_clock_through_both_changes),
        cmocka_unit_test(test_each_way_of_writing_a_period_has_its_edges),
        cmocka_unit_test(test_an_exception_outweighs_the_usual_hours),
        cmocka_unit_test(test_what_could_be_misread_is_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
