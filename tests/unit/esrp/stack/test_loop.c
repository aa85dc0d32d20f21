#include "rig.h"

#include <fcntl.h>
#include <pthread.h>
#include <sys/resource.h>

#include "stack/targets/hosts.h"

struct list *tmrl_get(void); /* libre's own list of timers */

static void count(void *counter)
{
    ++*(int *)counter;
}

static void test_an_idle_loop_sleeps_until_its_next_timer(void **state)
{
    struct tmr timer = {.th = NULL};
    const uint64_t before_ms = clock_monotonic_ms();

    (void)state;
    assert_true(tmr_next_timeout(NULL) == 0 || tmr_next_timeout(NULL) > 10000);
    tmr_start(&timer, 30000, count, NULL);
    assert_in_range(timer.jfs, before_ms + 30000, clock_monotonic_ms() + 30000);
    assert_in_range(tmr_get_expire(&timer), 10000, 30000);
    assert_in_range(tmr_next_timeout(NULL), 10000, 30000);
    tmr_start(&timer, 0, count, NULL);
    assert_int_equal(tmr_next_timeout(NULL), 1);
    tmr_cancel(&timer);
    assert_false(tmr_isrunning(&timer));
    assert_int_equal(tmr_get_expire(&timer), 0);
}

static void test_libres_retransmissions_run_on_the_wheel(void **state)
{
    const int peer = connected_peer(SOCK_DGRAM, start_stack("udp:127.0.0.1:0"));

    (void)state;
    say(peer, REQUEST("INVITE") NO_BODY);
    assert_int_equal(sip_treply(NULL, sip_stack_libre(rig.stack), await_request(1), 486, "Busy Here"), 0);
    assert_true(list_isempty(tmrl_get()));
    assert_int_equal(hear(peer)->scode, 486);
    assert_int_equal(hear(peer)->scode, 486);
}

static void ignore_events(int flags, void *unused)
{
    (void)flags;
    (void)unused;
}

static int watch_the_highest_descriptor(void)
{
    const int low = socket(AF_INET, SOCK_DGRAM, 0);
    struct rlimit limit;

    (void)getrlimit(RLIMIT_NOFILE, &limit);
    const int high = fcntl(low, F_DUPFD, (int)limit.rlim_cur - 1);
    const int err = fd_listen(high, FD_READ, ignore_events, NULL);

    fd_close(high);
    (void)close(high);
    (void)close(low);
    return err;
}

static void *run_second_loop(void *result)
{
    struct tmr timer = {.th = NULL};
    int err = sip_loop_init_thread();

    if (!err)
        err = watch_the_highest_descriptor();
    tmr_start(&timer, 2, stop_loop, NULL);
    *(int *)result = err ? err : re_main(NULL);
    tmr_cancel(&timer);
    re_thread_close();
    return NULL;
}

static void test_each_thread_has_its_own_timers_and_all_descriptors(void **state)
{
    struct tmr timer = {.th = NULL};
    struct rlimit limit;
    pthread_t thread;
    int fired = 0;
    int result = -1;

    (void)state;
    assert_int_equal(getrlimit(RLIMIT_NOFILE, &limit), 0);
    assert_int_equal(limit.rlim_cur, MIN(limit.rlim_max, 32768));
    assert_int_equal(watch_the_highest_descriptor(), 0);

    tmr_start(&timer, 0, count, &fired);
    assert_int_equal(pthread_create(&thread, NULL, run_second_loop, &result), 0);
    assert_int_equal(pthread_join(thread, NULL), 0);
    assert_int_equal(result, 0);
    assert_int_equal(fired, 0);
    WAIT_UNTIL(fired == 1);
}

static void test_a_listen_address_is_read_or_its_mistake_named(void **state)
{
    static const char *const mistakes[][2] = {
        {"127.0.0.1:5060", "udp:, tcp: or tls:"},
        {"udp:gw.example:5060", "IP address"},
        {"udp:::1:5060", "IP address"},
        {"udp:127.0.0.1:65536", "port"},
        {"udp:127.0.0.1:", "port"},
        {"udp:0.0.0.0:5060", "own addresses"},
        {"tcp:[::]:5060", "own addresses"},
    };
    struct sip_listen_address address;
    struct problem problem;

    (void)state;
    assert_int_equal(sip_listen_address_parse(&address, "TCP:[::1]", NULL), 0);
    assert_int_equal(address.transport, SIP_TRANSP_TCP);
    assert_int_equal(sa_af(&address.address), AF_INET6);
    assert_int_equal(sa_port(&address.address), 5060);
    assert_int_equal(sip_listen_address_parse(&address, "tls:127.0.0.1", NULL), 0);
    assert_int_equal(address.transport, SIP_TRANSP_TLS);
    assert_int_equal(sa_port(&address.address), 5061);
    for (size_t i = 0; i < ARRAY_SIZE(mistakes); i++) {
        assert_int_equal(sip_listen_address_parse(&address, mistakes[i][0], &problem), EINVAL);
        assert_non_null(strstr(problem.text, mistakes[i][1]));
    }
}

static void test_a_port_in_use_is_named(void **state)
{
    const struct sip_listen_address taken = {SIP_TRANSP_UDP, *start_stack("udp:127.0.0.1:0")};
    struct sip_stack *second = NULL;
    struct problem problem;

    (void)state;
    assert_int_equal(sip_stack_alloc(&second, &taken, 1, NULL, NULL, NULL, &problem), EADDRINUSE);
    assert_non_null(strstr(problem.text, "cannot listen on udp:127.0.0.1:"));
}

static void test_a_hosts_file_is_read_with_ipv4_first(void **state)
{
    static const char hosts[] =
        "# 192.0.2.9 pbx\n2001:db8::1 pbx six\r\n 192.0.2.1\tpbx.example  PBX # old\n192.0.2.2 pbx";
    struct sa address;

    (void)state;
    assert_true(hosts_find(&address, hosts, BYTES("pbx")));
    assert_int_equal(sa_in(&address), 0xc0000201);
    assert_true(hosts_find(&address, hosts, BYTES("six")));
    assert_int_equal(sa_af(&address), AF_INET6);
    assert_false(hosts_find(&address, hosts, BYTES("old")));
    assert_false(hosts_find(&address, NULL, BYTES("pbx")));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(test_an_idle_loop_sleeps_until_its_next_timer, clear_rig),
        cmocka_unit_test_teardown(test_libres_retransmissions_run_on_the_wheel, clear_rig),
        cmocka_unit_test_teardown(test_each_thread_has_its_own_timers_and_all_descriptors, clear_rig),
        cmocka_unit_test_teardown(test_a_listen_address_is_read_or_its_mistake_named, clear_rig),
        cmocka_unit_test_teardown(test_a_port_in_use_is_named, clear_rig),
        cmocka_unit_test_teardown(test_a_hosts_file_is_read_with_ipv4_first, clear_rig),
    };

    return cmocka_run_group_tests(tests, start_loop, NULL);
}
