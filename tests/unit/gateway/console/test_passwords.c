#include <string.h>

#include <argon2.h>

#include "console/password.h"
#include "console/throttle.h"
#include "support/testing.h"

static void test_a_hash_matches_its_password_alone(void **state)
{
    char hash[PASSWORD_HASH_SIZE], again[PASSWORD_HASH_SIZE];

    (void)state;
    assert_int_equal(password_hash(hash, "šifra šifra", NULL), 0);
    assert_int_equal(password_hash(again, "šifra šifra", NULL), 0);
    assert_string_not_equal(hash, again);
    assert_true(password_matches(hash, "šifra šifra"));
    assert_false(password_matches(hash, "šifra šifr"));
    assert_false(password_matches(NULL, ""));
}

static void test_hashes_of_every_size_are_read_as_the_library_writes_them(void **state)
{
    static const char salt[64] = "a salt";
    char hash[PASSWORD_HASH_SIZE];

    (void)state;
    for (size_t size = 16; size <= sizeof(salt); size++) {
        assert_int_equal(argon2id_hash_encoded(1, 32, 1 + size % 3, "secret", 6, salt, size, 80 - size, hash,
                                               sizeof(hash)),
                         ARGON2_OK);
        assert_true(password_is_hash(hash));
        assert_true(password_matches(hash, "secret"));

        /* A line that was cut short opens nothing. */
        for (size_t length = strlen(hash); length-- > 0;) {
            hash[length] = '\0';
            assert_false(password_matches(hash, "secret"));
        }
    }
}

static void test_a_hash_that_would_cost_too_much_is_none(void **state)
{
    (void)state;
    assert_true(password_is_hash("$argon2id$v=19$m=262144,t=16,p=1$c2FsdHNhbHQ$AAAAAAAAAAAAAAAAAAAAAA"));
    assert_false(password_is_hash("$argon2id$v=19$m=262145,t=1,p=1$c2FsdHNhbHQ$AAAAAAAAAAAAAAAAAAAAAA"));
    assert_false(password_is_hash("$argon2id$v=19$m=8,t=4294967297,p=1$c2FsdHNhbHQ$AAAAAAAAAAAAAAAAAAAAAA"));
}

static void test_guesses_from_one_address_lock_no_one_out_elsewhere(void **state)
{
    static struct throttle throttle;
    const struct throttle_key guesser = {.peer = 1, .name = 7};
    unsigned admitted = 0;

    (void)state;
    for (uint64_t now_ms = 1000; now_ms <= 61000; now_ms += 100)
        admitted += throttle_admit(&throttle, guesser, now_ms);
    assert_int_equal(admitted, 5 + 6);
    assert_true(throttle_admit(&throttle, (struct throttle_key){.peer = 2, .name = 7}, 61000));

    admitted = 0;
    for (unsigned name = 0; name < 500; name++)
        admitted += throttle_admit(&throttle, (struct throttle_key){.peer = 3, .name = name}, 200000);
    assert_int_equal(admitted, 100);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_hash_matches_its_password_alone),
        cmocka_unit_test(test_hashes_of_every_size_are_read_as_the_library_writes_them),
        cmocka_unit_test(test_a_hash_that_would_cost_too_much_is_none),
        cmocka_unit_test(test_guesses_from_one_address_lock_no_one_out_elsewhere),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
