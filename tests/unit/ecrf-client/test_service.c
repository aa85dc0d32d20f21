#include "support/testing.h"

#include <stdio.h>
#include <string.h>

#include "ecrf/service.h"

static void assert_chain(const char *urn, const char *expected)
{
    struct service_chain chain;
    char joined[1024] = "";
    int size = 0;

    service_chain_of(&chain, urn);
    for (size_t i = 0; i < chain.count; i++)
        size += snprintf(joined + size, sizeof(joined) - (size_t)size, "%s%s", i ? " " : "",
                         chain.urns[i] + strlen(SERVICE_PREFIX));
    assert_string_equal(joined, expected);
}

static void test_labels_drop_from_the_right(void **state)
{
    (void)state;
    assert_chain("urn:service:sos", "sos");
    assert_chain("URN:Service:SOS.eCall.Automatic", "sos.ecall.automatic sos.ecall sos");
}

static void test_a_test_service_is_followed_by_the_real_one(void **state)
{
    (void)state;
    assert_chain("urn:service:test.sos.fire", "test.sos.fire test.sos sos.fire sos");
    assert_chain("urn:service:sos.fire.test", "test.sos.fire test.sos sos.fire sos");
}

static void test_what_is_no_service_urn_stands_for_sos(void **state)
{
    (void)state;
    assert_chain(NULL, "sos");
    assert_chain("112", "sos");
}

static void test_an_overlong_urn_still_ends_at_sos(void **state)
{
    struct service_chain chain;
    char urn[512];

    (void)state;
    service_chain_of(&chain, "urn:service:test.sos.a.b.c.d.e.f.g.h.i.j.k.l.m.n.o.p.q");
    assert_string_equal(chain.urns[chain.count - 1], SERVICE_SOS);
    (void)snprintf(urn, sizeof(urn), "urn:service:test.sos.%0400d", 1);
    service_chain_of(&chain, urn);
    assert_string_equal(chain.urns[chain.count - 1], SERVICE_SOS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_labels_drop_from_the_right),
        cmocka_unit_test(test_a_test_service_is_followed_by_the_real_one),
        cmocka_unit_test(test_what_is_no_service_urn_stands_for_sos),
        cmocka_unit_test(test_an_overlong_urn_still_ends_at_sos),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
