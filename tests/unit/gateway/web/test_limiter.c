#include "support/testing.h"

#include "web/limiter.h"

static const uint64_t second_us = 1000000;

static unsigned drain(struct limiter *limiter, struct limit limit, uint64_t key, uint64_t now_us)
{
    unsigned count = 0;

    while (limiter_take(limiter, limit, key, now_us))
        count++;
    return count;
}

static void test_a_key_gets_its_burst_and_then_its_rate(void **state)
{
    static struct limiter limiter = {.multiplier = 0x9e3779b97f4a7c15U};
    const struct limit limit = {.rate = 3, .burst = 30};

    (void)state;
    assert_int_equal(drain(&limiter, limit, 1, second_us), 30);
    assert_int_equal(drain(&limiter, limit, 2, second_us), 30);
    assert_int_equal(drain(&limiter, limit, 1, 3 * second_us), 6);
    assert_int_equal(drain(&limiter, limit, 1, 1000 * second_us), 30);
}

static void test_a_faster_rate_forgives_the_debt_of_a_slower_one(void **state)
{
    static struct limiter limiter;

    (void)state;
    assert_int_equal(drain(&limiter, (struct limit){.rate = 0.001, .burst = 0.01}, 1, second_us), 1);
    assert_int_equal(drain(&limiter, (struct limit){.rate = 10, .burst = 10}, 1, second_us), 0);
    assert_int_equal(drain(&limiter, (struct limit){.rate = 10, .burst = 10}, 1, 2 * second_us), 10);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_key_gets_its_burst_and_then_its_rate),
        cmocka_unit_test(test_a_faster_rate_forgives_the_debt_of_a_slower_one),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
