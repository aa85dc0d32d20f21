#include "support/testing.h"

#include "lost_server/throttle.h"

enum {
    SECOND_US = 1000000,
};

static unsigned admitted_of(struct throttle *throttle, unsigned tries, uint64_t stranger, uint64_t now_us)
{
    unsigned admitted = 0;

    while (tries-- > 0)
        admitted += throttle_admits(throttle, stranger, now_us);
    return admitted;
}

static void test_a_stranger_gets_a_seconds_worth_at_once_and_then_its_rate(void **state)
{
    struct throttle *throttle = NULL;

    (void)state;
    assert_int_equal(throttle_alloc(&throttle), 0);
    throttle_configure(throttle, NULL, 10, 1000);
    assert_int_equal(admitted_of(throttle, 100, 1, SECOND_US), 10);
    assert_int_equal(admitted_of(throttle, 100, 1, SECOND_US + 300000), 3);
    assert_int_equal(admitted_of(throttle, 100, 1, 60 * (uint64_t)SECOND_US), 10);
    mem_deref(throttle);
}

static void test_refused_requests_take_nothing_from_the_total(void **state)
{
    struct throttle *throttle = NULL;
    unsigned others = 0;

    (void)state;
    assert_int_equal(throttle_alloc(&throttle), 0);
    throttle_configure(throttle, NULL, 10, 50);
    assert_int_equal(admitted_of(throttle, 1000, 0, SECOND_US), 10);
    for (uint64_t seed = 1, i = 0; i < 100; i++)
        others += admitted_of(throttle, 1, seeded_random(&seed), SECOND_US);
    assert_int_equal(others, 40);
    mem_deref(throttle);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_stranger_gets_a_seconds_worth_at_once_and_then_its_rate),
        cmocka_unit_test(test_refused_requests_take_nothing_from_the_total),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
