/* Whose backlog is whose when the configuration changes between two runs. */
#include "rig.h"

static void restart_with(size_t count, const struct webhook_config *webhooks)
{
    close_journal();
    memcpy(rig.webhooks, webhooks, count * sizeof(*webhooks));
    rig.config.cad.webhook_count = count;
    reopen_journal();
    await_disk();
}

static uint64_t backlog(size_t index)
{
    return outbox_backlog(outbox_open(rig.journal, index, NULL, NULL));
}

static void test_a_new_webhook_starts_from_now(void **state)
{
    (void)state;
    end_call(start_call());
    restart_with(2, (struct webhook_config[]){{.name = "new", .url = "http://new.test/"}, rig.webhooks[0]});
    end_call(start_call());
    assert_int_equal(backlog(0), 2);
    assert_int_equal(backlog(1), 4);
}

static void test_a_backlog_follows_a_new_name_or_address(void **state)
{
    static const struct webhook_config changes[] = {
        {.name = "cad", .url = "http://moved.test/"},
        {.name = "renamed", .url = "http://moved.test/"},
        {.name = "both", .url = "http://both.test/"},
    };

    (void)state;
    end_call(start_call());
    for (size_t i = 0; i < ARRAY_SIZE(changes); i++) {
        restart_with(1, &changes[i]);
        assert_int_equal(backlog(0), 2);
        assert_string_equal(health().warning.text, "");
    }
}

static void test_the_address_counts_for_more_than_the_name(void **state)
{
    (void)state;
    end_call(start_call());
    restart_with(2, (struct webhook_config[]){{.name = "cad", .url = "http://new.test/"},
                                              {.name = "old", .url = "http://cad.test/"}});
    assert_int_equal(backlog(0), 0);
    assert_int_equal(backlog(1), 2);
}

static void test_a_backlog_without_an_heir_is_reported_and_waits(void **state)
{
    (void)state;
    end_call(start_call());
    restart_with(2, (struct webhook_config[]){{.name = "a", .url = "http://a.test/"},
                                              {.name = "b", .url = "http://b.test/"}});
    assert_int_equal(backlog(0) + backlog(1), 0);
    assert_non_null(strstr(health().warning.text, "2 undelivered events"));

    restart_with(1, &(struct webhook_config){.name = "cad", .url = "http://elsewhere.test/"});
    assert_int_equal(backlog(0), 2);
    assert_string_equal(health().warning.text, "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIGGED(test_a_new_webhook_starts_from_now),
        RIGGED(test_a_backlog_follows_a_new_name_or_address),
        RIGGED(test_the_address_counts_for_more_than_the_name),
        RIGGED(test_a_backlog_without_an_heir_is_reported_and_waits),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
