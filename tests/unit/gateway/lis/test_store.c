#include "support/testing.h"

#include "lis/store.h"

static void test_past_the_limit_the_oldest_token_goes_and_never_a_live_calls(void **state)
{
    char tokens[2][LIS_TOKEN_SIZE];
    struct lis_store *store = NULL;
    struct lis_entry *live = NULL;

    (void)state;
    assert_int_equal(lis_store_alloc(&store), 0);
    assert_int_equal(lis_entry_open(&live, store, NULL), 0);

    const struct lis_grant *lasting = lis_entry_lasting_grant(store, live);
    for (size_t i = 0; i <= LIS_MAX_EXPIRING_TOKENS; i++) {
        struct lis_entry *ended = NULL;

        assert_int_equal(lis_entry_open(&ended, store, "385915550100"), 0);

        const struct lis_grant *grant = lis_entry_lasting_grant(store, ended);
        if (i < ARRAY_SIZE(tokens))
            str_ncpy(tokens[i], grant->token, LIS_TOKEN_SIZE);
        lis_entry_close(ended, 60000);
    }
    assert_null(lis_store_by_token(store, tokens[0]));
    assert_non_null(lis_store_by_token(store, tokens[1]));
    assert_ptr_equal(lis_store_by_token(store, lasting->token), live);
    lis_entry_close(live, 0);
    mem_deref(store);
}

static void test_a_client_that_polls_gets_the_same_token(void **state)
{
    struct lis_store *store = NULL;
    struct lis_entry *entry = NULL;

    (void)state;
    assert_int_equal(lis_store_alloc(&store), 0);
    assert_int_equal(lis_entry_open(&entry, store, "385915550100"), 0);

    const struct lis_grant *first = lis_entry_expiring_grant(store, entry, 1800000);
    assert_ptr_equal(lis_entry_expiring_grant(store, entry, 1800000), first);
    assert_ptr_not_equal(lis_entry_expiring_grant(store, entry, 3600000), first);
    lis_entry_close(entry, 0);
    mem_deref(store);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_past_the_limit_the_oldest_token_goes_and_never_a_live_calls),
        cmocka_unit_test(test_a_client_that_polls_gets_the_same_token),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
