#include "zone.h"

#include <stdio.h>

#include "resolver/private.h"
#include "resolver/system.h"

enum {
    FOR_EVER_MS = 10 * PATIENCE_MS, /* a look-up that waits this out fails its test */
    BRIEF_MS = 30,
};

static struct zone first, second;
static struct resolver *resolver;

struct outcome {
    bool done;
    struct dns_answer answer;
    char addresses[512]; /* each followed by a space */
};

static int set_up(void **state)
{
    (void)state;
    open_zone(&first);
    open_zone(&second);
    return resolver_alloc(&resolver, &first.address, 1);
}

static int take_down(void **state)
{
    (void)state;
    assert_null(resolver = mem_deref(resolver));
    close_zone(&first);
    close_zone(&second);
    return 0;
}

static void use_both(void)
{
    resolver_set_servers(resolver, (struct sa[]){first.address, second.address}, 2);
}

static void keep(const struct dns_answer *answer, void *arg)
{
    struct outcome *outcome = arg;

    assert_false(outcome->done);
    *outcome = (struct outcome){.done = true, .answer = *answer};
    for (size_t i = 0; i < answer->count; i++) {
        const size_t used = strlen(outcome->addresses);
        struct sa address;

        resolver_address_of(&address, answer->records[i], 0);
        (void)re_snprintf(outcome->addresses + used, sizeof(outcome->addresses) - used, "%j ", &address);
    }
}

/* A `type` of 0 is both families. */
static const struct outcome *look_up(const char *name, uint16_t type, uint32_t timeout_ms)
{
    static struct outcome outcome;
    struct dns_lookup *lookup = NULL;

    outcome.done = false;
    assert_int_equal(type ? resolver_ask(&lookup, resolver, name, type, timeout_ms, keep, &outcome)
                          : resolver_ask_addresses(&lookup, resolver, name, timeout_ms, keep, &outcome),
                     0);
    assert_false(outcome.done);
    WAIT_UNTIL(outcome.done);
    mem_deref(lookup);
    return &outcome;
}

static const struct outcome *ask(const char *name)
{
    return look_up(name, DNS_TYPE_A, FOR_EVER_MS);
}

static void test_answers_and_denials_are_cached_whatever_the_case_or_the_final_dot(void **state)
{
    (void)state;
    add_host(&first, "a.test", 7, 60);
    assert_false(ask("a.test")->answer.cached);
    assert_string_equal(ask("A.Test.")->addresses, "127.0.0.7 ");
    assert_true(ask("a.test")->answer.cached);
    assert_int_equal(ask("b.test")->answer.err, ENOENT);
    assert_true(ask("b.test")->answer.cached);
    assert_int_equal(first.questions, 2);
}

static void test_an_expired_answer_is_renewed_or_else_served_stale(void **state)
{
    (void)state;
    add_host(&first, "a.test", 7, 0);
    (void)ask("a.test");
    first.records[0].rdata.a.addr++;
    WAIT_UNTIL(!ask("a.test")->answer.stale);
    assert_string_equal(ask("a.test")->addresses, "127.0.0.8 ");

    first.rcode = DNS_RCODE_SRV_FAIL;
    assert_true(ask("a.test")->answer.stale);
    first.silent = true;
    assert_string_equal(ask("a.test")->addresses, "127.0.0.8 ");
    assert_true(ask("a.test")->answer.stale);
}

static void test_equal_look_ups_share_a_question_that_outlives_them(void **state)
{
    struct outcome outcomes[2] = {0};
    struct dns_lookup *lookups[2];

    (void)state;
    add_host(&first, "a.test", 7, 60);
    for (size_t i = 0; i < 2; i++)
        assert_int_equal(
            resolver_ask(&lookups[i], resolver, "a.test", DNS_TYPE_A, FOR_EVER_MS, keep, &outcomes[i]), 0);
    mem_deref(lookups[0]);
    WAIT_UNTIL(outcomes[1].done);
    mem_deref(lookups[1]);
    assert_false(outcomes[0].done);
    assert_string_equal(outcomes[1].addresses, "127.0.0.7 ");
    assert_int_equal(first.questions, 1);
}

static void test_aliases_are_followed_but_not_in_a_circle(void **state)
{
    (void)state;
    add_host(&first, "real.test", 7, 60);
    add_host(&first, "unrelated.test", 9, 60);
    add_record(&first, "a.test", DNS_TYPE_CNAME, 60)->rdata.cname.cname = "real.test";
    add_record(&first, "loop.test", DNS_TYPE_CNAME, 60)->rdata.cname.cname = "loop.test";
    assert_string_equal(ask("a.test")->addresses, "127.0.0.7 ");
    assert_int_equal(ask("loop.test")->answer.err, ENOENT);
}

static void test_a_truncated_answer_is_fetched_by_tcp_and_cut_at_the_limit(void **state)
{
    (void)state;
    first.truncates = true;
    for (int i = 1; i <= MAX_ZONE_RECORDS; i++)
        add_host(&first, "a.test", (uint8_t)i, 60);
    assert_int_equal(ask("a.test")->answer.count, RESOLVER_MAX_RECORDS);
}

static void test_the_next_server_stands_in_for_one_that_fails_or_is_closed(void **state)
{
    (void)state;
    use_both();
    add_host(&second, "a.test", 7, 60);
    add_host(&second, "b.test", 8, 60);
    first.rcode = DNS_RCODE_REFUSED;
    assert_string_equal(ask("a.test")->addresses, "127.0.0.7 ");
    close_zone(&first);
    assert_string_equal(ask("b.test")->addresses, "127.0.0.8 ");
    close_zone(&second);
    assert_int_equal(ask("c.test")->answer.err, EIO);
}

static void test_a_silent_server_loses_its_turn_until_it_is_back(void **state)
{
    (void)state;
    use_both();
    first.silent = true;
    assert_int_equal(ask("a.test")->answer.err, ENOENT);
    assert_int_equal(ask("b.test")->answer.err, ENOENT);
    assert_int_equal(second.questions, 2);
    assert_true(resolver->servers[0]->suspect);

    first.silent = false;
    add_host(&first, "c.test", 7, 60);
    WAIT_UNTIL(!resolver->servers[0]->suspect);
    assert_string_equal(ask("c.test")->addresses, "127.0.0.7 ");
}

static void test_dns_that_is_known_to_be_away_is_not_waited_for(void **state)
{
    struct outcome outcome = {0};
    struct dns_lookup *lookup = NULL;

    (void)state;
    first.silent = true;
    assert_int_equal(look_up("a.test", DNS_TYPE_A, BRIEF_MS)->answer.err, ETIMEDOUT);
    WAIT_UNTIL(resolver->servers[0]->delay_ms == NAME_SERVER_SILENT);

    assert_int_equal(resolver_ask(&lookup, resolver, "b.test", DNS_TYPE_A, FOR_EVER_MS, keep, &outcome), 0);
    turn_loop();
    assert_int_equal(outcome.answer.err, ETIMEDOUT);
    mem_deref(lookup);

    first.silent = false;
    add_host(&first, "b.test", 7, 60);
    WAIT_UNTIL(ask("b.test")->answer.err == 0);
}

static void test_silence_about_one_name_does_not_condemn_the_server(void **state)
{
    (void)state;
    first.silent_name = "abroad.test";
    add_host(&first, "a.test", 7, 60);
    assert_int_equal(look_up("abroad.test", DNS_TYPE_A, 1000)->answer.err, ETIMEDOUT);
    WAIT_UNTIL(!resolver->servers[0]->suspect);
    assert_string_equal(ask("a.test")->addresses, "127.0.0.7 ");
}

static void test_both_families_come_together_unless_one_is_ignored(void **state)
{
    (void)state;
    add_host(&first, "a.test", 7, 60);
    add_host(&first, "b.test", 8, 60);
    add_record(&first, "a.test", DNS_TYPE_AAAA, 60)->rdata.aaaa.addr[15] = 1;
    WAIT_UNTIL(strcmp(look_up("a.test", 0, FOR_EVER_MS)->addresses, "127.0.0.7 ::1 ") == 0);
    first.silent_type = DNS_TYPE_AAAA;
    assert_string_equal(look_up("b.test", 0, FOR_EVER_MS)->addresses, "127.0.0.8 ");
}

static void test_new_servers_are_asked_anew(void **state)
{
    (void)state;
    add_host(&first, "a.test", 7, 60);
    add_host(&second, "a.test", 8, 60);
    (void)ask("a.test");
    resolver_set_servers(resolver, &first.address, 1);
    assert_true(ask("a.test")->answer.cached);
    resolver_set_servers(resolver, &second.address, 1);
    WAIT_UNTIL(strcmp(ask("a.test")->addresses, "127.0.0.8 ") == 0);
}

static void test_local_and_impossible_names_ask_no_one(void **state)
{
    char long_label[80] = "";

    (void)state;
    memset(long_label, 'a', 64);
    assert_non_null(strstr(look_up("LocalHost", 0, FOR_EVER_MS)->addresses, "127.0.0.1 "));
    assert_string_equal(look_up("127.0.0.5", 0, FOR_EVER_MS)->addresses, "127.0.0.5 ");
    assert_int_equal(ask("")->answer.err, ENOENT);
    assert_int_equal(ask("a..test")->answer.err, ENOENT);
    assert_int_equal(ask(long_label)->answer.err, ENOENT);
    assert_int_equal(first.questions, 0);
}

static void test_the_systems_files_are_read_as_libc_reads_them(void **state)
{
    static const char hosts[] =
        "# 10.0.0.9 pbx\r\n10.0.0.1\tgw PBX # old\r\nnonsense pbx\n 10.0.0.2 pbx\n::2 six";
    struct record_set *pbx = dns_system_addresses(hosts, &(struct dns_question){"pbx", DNS_TYPE_A});
    struct record_set *six = dns_system_addresses(hosts, &(struct dns_question){"six", DNS_TYPE_A});
    struct sa servers[RESOLVER_MAX_SERVERS];

    (void)state;
    assert_int_equal(pbx->count, 2);
    assert_int_equal(pbx->records[1]->rdata.a.addr, 0x0a000002);
    assert_int_equal(six->count, 0);
    assert_null(dns_system_addresses(hosts, &(struct dns_question){"old", DNS_TYPE_A}));
    mem_deref(pbx);
    mem_deref(six);

    assert_int_equal(dns_system_servers(
                         servers, "search x\n#nameserver 10.0.0.9\nnameserver\t10.0.0.1 \r\nnameserver ::2"),
                     2);
    assert_int_equal(sa_af(&servers[1]), AF_INET6);
    assert_int_equal(dns_system_servers(servers, NULL), 1);
    assert_true(sa_is_loopback(&servers[0]));
}

static void test_the_cache_and_the_open_questions_are_bounded(void **state)
{
    struct cache cache = {0};
    char name[32];

    (void)state;
    first.silent = true;
    for (int i = 0; i < RESOLVER_MAX_QUESTIONS; i++) {
        struct dns_lookup *lookup = NULL;

        (void)snprintf(name, sizeof(name), "n%d.test", i);
        assert_int_equal(resolver_ask(&lookup, resolver, name, DNS_TYPE_A, FOR_EVER_MS, keep, NULL), 0);
        mem_deref(lookup);
    }
    assert_int_equal(ask("one-more.test")->answer.err, EIO);

    dns_cache_get(&cache, &(struct dns_question){"busy.test", DNS_TYPE_A})->expires_ms = 1;
    for (int i = 0; i < 2 * RESOLVER_MAX_CACHED; i++) {
        (void)snprintf(name, sizeof(name), "n%d.test", i);
        assert_non_null(dns_cache_get(&cache, &(struct dns_question){name, DNS_TYPE_A}));
        assert_int_equal(dns_cache_get(&cache, &(struct dns_question){"busy.test", DNS_TYPE_A})->expires_ms,
                         1);
    }
    assert_int_equal(cache.count, RESOLVER_MAX_CACHED);
    dns_cache_close(&cache);
}

static void change_id(struct mbuf *reply)
{
    reply->buf[0] ^= 1;
}

static void test_a_reply_to_another_question_is_not_believed(void **state)
{
    (void)state;
    add_host(&first, "a.test", 7, 60);
    first.spoil = change_id;
    assert_int_equal(look_up("a.test", DNS_TYPE_A, BRIEF_MS)->answer.err, ETIMEDOUT);
}

static void test_no_damaged_reply_yields_a_record_of_another_name_or_type(void **state)
{
    static const struct dns_question question = {"a.test", DNS_TYPE_SRV};
    struct mbuf *request = mbuf_alloc(64);
    uint64_t seed = 53;
    unsigned taken = 0;

    (void)state;
    add_record(&first, "a.test", DNS_TYPE_SRV, 60)->rdata.srv.target = "b.test";
    add_record(&first, "c.test", DNS_TYPE_CNAME, 60)->rdata.cname.cname = "d.test";
    assert_int_equal(dns_message_encode(request, 1, &question), 0);
    for (int i = 0; i < 5000; i++) {
        struct record_set *set = NULL;

        request->pos = 0;
        struct mbuf *reply = make_reply(&first, request, false);
        reply->buf[seeded_random(&seed) % reply->end] = (uint8_t)seeded_random(&seed);
        reply->end -= i % 4 ? 0 : seeded_random(&seed) % reply->end;
        if (dns_message_decode(&set, reply, 1, &question) == 0 && set->count > 0) {
            assert_int_equal(set->records[0]->type, DNS_TYPE_SRV);
            assert_int_equal(str_casecmp(set->records[0]->name, "a.test"), 0);
            taken++;
        }
        mem_deref(set);
        mem_deref(reply);
    }
    assert_in_range(taken, 500, 4500);
    mem_deref(request);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(
            test_answers_and_denials_are_cached_whatever_the_case_or_the_final_dot, set_up, take_down),
        cmocka_unit_test_setup_teardown(test_an_expired_answer_is_renewed_or_else_served_stale, set_up,
                                        take_down),
        cmocka_unit_test_setup_teardown(test_equal_look_ups_share_a_question_that_outlives_them, set_up,
                                        take_down),
        cmocka_unit_test_setup_teardown(test_aliases_are_followed_but_not_in_a_circle, set_up, take_down),
        cmocka_unit_test_setup_teardown(test_a_truncated_answer_is_fetched_by_tcp_and_cut_at_the_limit,
                                        set_up, take_down),
        cmocka_unit_test_setup_teardown(test_the_next_server_stands_in_for_one_that_fails_or_is_closed,
                                        set_up, take_down),
        cmocka_unit_test_setup_teardown(test_a_silent_server_loses_its_turn_until_it_is_back, set_up,
                                        take_down),
        cmocka_unit_test_setup_teardown(test_dns_that_is_known_to_be_away_is_not_waited_for, set_up,
                                        take_down),
        cmocka_unit_test_setup_teardown(test_silence_about_one_name_does_not_condemn_the_server, set_up,
                                        take_down),
        cmocka_unit_test_setup_teardown(test_both_families_come_together_unless_one_is_ignored, set_up,
                                        take_down),
        cmocka_unit_test_setup_teardown(test_new_servers_are_asked_anew, set_up, take_down),
        cmocka_unit_test_setup_teardown(test_local_and_impossible_names_ask_no_one, set_up, take_down),
        cmocka_unit_test_setup_teardown(test_the_systems_files_are_read_as_libc_reads_them, set_up,
                                        take_down),
        cmocka_unit_test_setup_teardown(test_the_cache_and_the_open_questions_are_bounded, set_up, take_down),
        cmocka_unit_test_setup_teardown(test_a_reply_to_another_question_is_not_believed, set_up, take_down),
        cmocka_unit_test_setup_teardown(test_no_damaged_reply_yields_a_record_of_another_name_or_type, set_up,
                                        take_down),
    };

    if (libre_init() != 0)
        return 1;

    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    libre_close();
    return failures;
}
