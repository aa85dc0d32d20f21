#include "support/testing.h"

#include <string.h>

#include "ecall/vin.h"

static void test_the_first_three_characters_name_the_manufacturer(void **state)
{
    (void)state;
    if (!vin_knows_manufacturers())
        fail_msg("the build could not fetch the table of manufacturers");
    assert_string_equal(vin_manufacturer("WVWZZZ1KZMW000001"), "Volkswagen car");
    assert_string_equal(vin_manufacturer("TMBAAAAAA00000001"), "Škoda Auto AS");
    assert_string_equal(vin_manufacturer("VF7AAAAAA00000001"), "Citroën");
    assert_string_equal(vin_manufacturer("ZZ1AAAAAA00000001"), "Tomos motorcycle");
    assert_null(vin_manufacturer("ZZZAAAAAA00000001"));
    assert_null(vin_manufacturer("00000000000000000"));
}

static void test_a_code_that_small_makers_share_names_none(void **state)
{
    (void)state;
    assert_null(vin_manufacturer("VF9AAAAAA00795001"));
}

static void test_what_is_no_vin_tells_nothing(void **state)
{
    static const char *const texts[] = {"", "WVW", "WVWZZZ1KZMW0000012", "WVWZZZ1KZMW00000O",
                                        "WVWZZZ1KZMW/../.."};

    (void)state;
    for (size_t i = 0; i < sizeof(texts) / sizeof(texts[0]); i++) {
        assert_false(vin_is_valid(texts[i]));
        assert_null(vin_manufacturer(texts[i]));
        assert_int_equal(vin_model_year(texts[i], 2026), 0);
    }
}

static void test_a_year_is_given_only_where_position_10_is_known_to_hold_one(void **state)
{
    (void)state;
    assert_int_equal(vin_model_year("WVWZZZ1KZMW000001", 2026), 2021);
    assert_int_equal(vin_model_year("NM0LS7E74H1296908", 2026), 2017);
    assert_int_equal(vin_model_year("NM0LS7E75H1296908", 2026), 0); /* no check digit */
    assert_int_equal(vin_model_year("1M8GDM9AXKP042788", 2026), 0); /* of 1989, by position 7 */
    assert_int_equal(vin_model_year("WF0AXXWPMAKB00001", 2026), 0); /* Ford has the model there */
    assert_int_equal(vin_model_year("WVWZZZ1KZ0W000001", 2026), 0);
}

static void test_a_year_must_be_the_only_one_between_2010_and_next_year(void **state)
{
    (void)state;
    assert_int_equal(vin_model_year("WVWZZZ1KZVW000001", 2026), 2027);
    assert_int_equal(vin_model_year("WVWZZZ1KZWW000001", 2026), 0);
    assert_int_equal(vin_model_year("WVWZZZ1KZ1W000001", 2030), 2031);
    assert_int_equal(vin_model_year("WVWZZZ1KZAW000001", 2038), 2010);
    assert_int_equal(vin_model_year("WVWZZZ1KZAW000001", 2039), 0);
}

static void test_just_one_check_digit_fits_any_vin(void **state)
{
    static const char alphabet[] = "0123456789ABCDEFGHJKLMNPRSTUVWXYZ";
    uint64_t seed = 17;

    (void)state;
    for (int round = 0; round < 2000; round++) {
        char vin[] = "1FT...E..M.......";
        int fits = 0;

        for (char *free_place; (free_place = strchr(vin, '.'));)
            *free_place = alphabet[seeded_random(&seed) % strlen(alphabet)];
        for (const char *digit = alphabet; *digit; digit++) {
            vin[8] = *digit;
            fits += vin_model_year(vin, 2026) == 2021;
        }
        assert_int_equal(fits, 1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_first_three_characters_name_the_manufacturer),
        cmocka_unit_test(test_a_code_that_small_makers_share_names_none),
        cmocka_unit_test(test_what_is_no_vin_tells_nothing),
        cmocka_unit_test(test_a_year_is_given_only_where_position_10_is_known_to_hold_one),
        cmocka_unit_test(test_a_year_must_be_the_only_one_between_2010_and_next_year),
        cmocka_unit_test(test_just_one_check_digit_fits_any_vin),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
