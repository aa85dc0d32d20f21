#include "samples.h"

#include <errno.h>
#include <unistd.h>

#include "media/rtp/ports.h"

static struct port_pool pool;

/* A loopback address of this process's own, on which nothing else holds a port. */
static struct sa own_address(void)
{
    struct sa address = {0};

    sa_set_in(&address, 0x7f400000 | ((uint32_t)getpid() & 0x3fffff), 0);
    return address;
}

static void begin(uint16_t first_port, uint16_t last_port)
{
    memset(&pool, 0, sizeof(pool));
    assert_int_equal(port_pool_init(&pool, first_port, last_port, NULL), 0);
    pool.cursor = 0;
}

static void test_a_port_rests_until_all_others_have_had_their_turn(void **state)
{
    const struct sa local = own_address();
    struct port_pair pair;

    (void)state;
    begin(18001, 18008);
    for (int i = 0; i < 7; i++) {
        assert_int_equal(port_pair_open(&pair, &pool, &local), 0);
        assert_int_equal(pair.port, 18002 + i % 3 * 2);
        port_pair_close(&pair);
    }
}

static void test_a_pair_with_a_port_in_use_is_passed_over(void **state)
{
    struct sa local = own_address();
    const int squatter = socket(AF_INET, SOCK_DGRAM, 0);
    struct port_pair first;
    struct port_pair second;

    (void)state;
    sa_set_port(&local, 18001);
    assert_int_equal(bind(squatter, &local.u.sa, local.len), 0);
    begin(18000, 18003);
    assert_int_equal(port_pair_open(&first, &pool, &local), 0);
    assert_int_equal(first.port, 18002);
    assert_int_equal(port_pair_open(&second, &pool, &local), EADDRINUSE);

    close(squatter);
    assert_int_equal(port_pair_open(&second, &pool, &local), 0);
    assert_int_equal(second.port, 18000);
    port_pair_close(&first);
    port_pair_close(&second);
}

static void test_a_range_without_a_pair_is_refused_by_name(void **state)
{
    struct problem problem;

    (void)state;
    assert_int_equal(port_pool_init(&pool, 0, 100, &problem), EINVAL);
    assert_int_equal(port_pool_init(&pool, 3000, 2000, &problem), EINVAL);
    assert_int_equal(port_pool_init(&pool, 2001, 2002, &problem), EINVAL);
    assert_non_null(strstr(problem.text, "2001-2002"));
    assert_int_equal(port_pool_init(&pool, 65534, 65535, &problem), 0);
}

static void assert_expedited(const char *host, int level, int option)
{
    const struct sa local = address_of(host, 0);
    struct port_pair pair;
    int traffic_class = 0;
    socklen_t size = sizeof(traffic_class);

    begin(0, 0);
    const int err = port_pair_open(&pair, &pool, &local);
    if (level == IPPROTO_IPV6 && (err == EADDRNOTAVAIL || err == EAFNOSUPPORT))
        skip();
    assert_int_equal(err, 0);
    assert_int_equal(getsockopt(pair.rtp_socket, level, option, &traffic_class, &size), 0);
    assert_int_equal(traffic_class, 0xb8);
    port_pair_close(&pair);
}

static void test_speech_is_marked_for_expedited_forwarding(void **state)
{
    (void)state;
    assert_expedited("127.0.0.1", IPPROTO_IP, IP_TOS);
    assert_expedited("::1", IPPROTO_IPV6, IPV6_TCLASS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_port_rests_until_all_others_have_had_their_turn),
        cmocka_unit_test(test_a_pair_with_a_port_in_use_is_passed_over),
        cmocka_unit_test(test_a_range_without_a_pair_is_refused_by_name),
        cmocka_unit_test(test_speech_is_marked_for_expedited_forwarding),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
