#include "support/testing.h"

#include <errno.h>
#include <string.h>

#include "esrp/networks.h"

static bool holds(const char *network, const char *address_text)
{
    struct networks *networks = NULL;
    struct sa address;

    assert_int_equal(networks_alloc(&networks), 0);
    assert_int_equal(networks_add(networks, "203.0.113.9", NULL), 0);
    assert_int_equal(networks_add(networks, network, NULL), 0);
    assert_int_equal(sa_set_str(&address, address_text, 5060), 0);

    const bool held = networks_contain(networks, &address);
    mem_deref(networks);
    assert_false(networks_contain(NULL, &address));
    return held;
}

static void test_a_network_ends_exactly_at_its_prefix(void **state)
{
    (void)state;
    assert_true(holds("192.0.2.64/27", "192.0.2.64"));
    assert_true(holds("192.0.2.70/27", "192.0.2.95"));
    assert_false(holds("192.0.2.64/27", "192.0.2.96"));
    assert_false(holds("192.0.2.64/27", "192.0.2.63"));
    assert_true(holds("192.0.2.1", "192.0.2.1"));
    assert_false(holds("192.0.2.1", "192.0.2.0"));
    assert_true(holds("2001:DB8::/33", "2001:db8:7fff::1"));
    assert_false(holds("2001:db8::/33", "2001:db8:8000::1"));
    assert_true(holds("[::1]", "::1"));
}

static void test_all_of_one_family_is_none_of_the_other(void **state)
{
    (void)state;
    assert_true(holds("0.0.0.0/0", "198.51.100.1"));
    assert_false(holds("0.0.0.0/0", "::1"));
    assert_true(holds("::/0", "2001:db8::1"));
    assert_false(holds("::/0", "198.51.100.1"));
    assert_true(holds("::ffff:192.0.2.0/120", "192.0.2.7"));
}

static void test_what_is_no_network_is_refused_by_name(void **state)
{
    static const char *const mistakes[] = {"",          "sbc.example",   "10.0.0/8",
                                           "10.0.0.0/", "10.0.0.0/33",   "10.0.0.0/-1",
                                           "::/129",    "10.0.0.1:5060", "10.0.0.0/4294967304"};
    struct networks *networks = NULL;
    struct problem problem;

    (void)state;
    assert_int_equal(networks_alloc(&networks), 0);
    for (size_t i = 0; i < ARRAY_SIZE(mistakes); i++) {
        assert_int_equal(networks_add(networks, mistakes[i], &problem), EINVAL);
        assert_non_null(strstr(problem.text, mistakes[i]));
    }
    mem_deref(networks);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_network_ends_exactly_at_its_prefix),
        cmocka_unit_test(test_all_of_one_family_is_none_of_the_other),
        cmocka_unit_test(test_what_is_no_network_is_refused_by_name),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
