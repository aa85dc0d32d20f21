#include "messages.h"

#include <errno.h>

#include "esrp/classify.h"

#define URN     "urn:service:"
#define UNKNOWN "sip:4711@psap.example"

static const struct vehicle_hint no_msd = {.present = false};
static const struct vehicle_hint unreadable = {.present = true, .automatic = true, .test = true};
static const struct vehicle_hint automatic = {.present = true, .readable = true, .automatic = true};
static const struct vehicle_hint manual = {.present = true, .readable = true};
static const struct vehicle_hint test_msd = {.present = true, .readable = true, .test = true};

static struct classification classify(const char *request_uri, const char *to, struct vehicle_hint vehicle)
{
    struct sip_msg *invite = parse("INVITE %s SIP/2.0\r\nTo: %s\r\n\r\n", request_uri, to);
    struct number_plan *plan = NULL;
    struct classification result;

    assert_int_equal(number_plan_alloc(&plan), 0);
    assert_int_equal(number_plan_add(plan, "110", URN "SOS.Police", false, NULL), 0);
    assert_int_equal(number_plan_add(plan, "112 99*", URN "sos", true, NULL), 0);
    assert_int_equal(number_plan_add(plan, "112-x-MM", URN "sos.fire", false, NULL), 0);
    assert_int_equal(number_plan_add_builtin(plan, "se", NULL), 0);
    classify_call(&result, invite, plan, &vehicle);
    assert_int_equal(result.test, strstr(result.service, ":test.") != NULL);
    assert_int_equal(result.ecall, strstr(result.service, "sos.ecall") != NULL);
    mem_deref(plan);
    mem_deref(invite);
    return result;
}

static void expect(const char *request_uri, const char *to, struct vehicle_hint vehicle, const char *service,
                   const char *disagreement)
{
    const struct classification result = classify(request_uri, to, vehicle);

    assert_string_equal(result.service, service);
    assert_string_equal(result.disagreement, disagreement);
}

static void expect_dialled(const char *request_uri, const char *service, const char *municipality)
{
    const struct classification result = classify(request_uri, UNKNOWN, no_msd);

    assert_string_equal(result.service, service);
    assert_string_equal(result.municipality, municipality);
}

static void test_a_service_urn_counts_in_any_spelling(void **state)
{
    (void)state;
    expect_dialled("URN:Service:SOS.Fire", URN "sos.fire", "");
    expect_dialled(URN "test.sos.fire", URN "test.sos.fire", "");
    expect_dialled(URN "sos.fire.TEST", URN "test.sos.fire", "");
    expect_dialled(URN "test.sos.ecall.manual", URN "test.sos.ecall", "");
    expect_dialled("sip:urn%3Aservice%3Asos.fire@psap.example", URN "sos.fire", "");
    expect(UNKNOWN, URN "sos.ecall.manual;x=1", no_msd, URN "sos.ecall.manual", "");
}

static void test_what_matches_nothing_is_an_emergency(void **state)
{
    (void)state;
    expect_dialled(UNKNOWN, URN "sos", "");
    expect_dialled(URN "counseling", URN "sos", "");
    expect_dialled(URN "test.sosx", URN "sos", "");
    expect_dialled(URN "sos.a\"b", URN "sos", "");
    expect_dialled("sip:1100@psap.example", URN "sos", "");
}

static void test_a_dial_string_says_emergency_however_it_is_written(void **state)
{
    static const char *const spellings[] = {"sip:112@psap.example",
                                            "SIPS:911@[::1]:5061;user=phone",
                                            "tel:1-1.2",
                                            "sip:%31%312@psap.example",
                                            "tel:112;phone-context=+46",
                                            "sip:112;phone-context=ims.example@psap.example",
                                            "sip:sos@psap.example"};

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(spellings); i++)
        expect(spellings[i], UNKNOWN, test_msd, URN "sos.ecall.manual",
               "the Request-URI says emergency but the MSD says test");
}

static void test_the_swedish_plan_gives_kind_and_municipality(void **state)
{
    (void)state;
    expect_dialled("sip:+46379112@112.se", URN "sos", "");
    expect_dialled("sip:+46379112274@112.se", URN "sos", "274");
    expect_dialled("sip:+46379112012@112.se", URN "sos", "012");
    expect_dialled("sip:+4637911200674@112.se", URN "sos.ecall.automatic", "674");
    expect_dialled("tel:+46-379-112-01-674", URN "sos.ecall.manual", "674");
    expect_dialled("sip:%2B4637911201@112.se", URN "sos.ecall.manual", "");
    expect_dialled("tel:379112274;phone-context=+46", URN "sos", "274");
    expect_dialled("sip:+46379112493@112.se", URN "test.sos", "493");
    expect_dialled("sip:+4637911200493@112.se", URN "test.sos.ecall", "493");
    expect_dialled("sip:+463791124931@112.se", URN "sos", "");
    assert_string_equal(classify(URN "sos", "<tel:+46379112274>", no_msd).municipality, "274");
}

static void test_the_first_matching_pattern_counts(void **state)
{
    (void)state;
    expect_dialled("tel:110", URN "sos.police", "");
    expect_dialled("tel:112991", URN "test.sos", "");
    expect_dialled("tel:112891", URN "sos.fire", "91");
    expect_dialled("tel:11289", URN "sos", "");
}

static void test_the_most_specific_of_agreeing_services_wins(void **state)
{
    (void)state;
    expect("tel:112", "<" URN "sos.police>", no_msd, URN "sos.police", "");
    expect(URN "sos.police", "<tel:112>", no_msd, URN "sos.police", "");
    expect(URN "sos", UNKNOWN, automatic, URN "sos.ecall.automatic", "");
    expect(URN "sos.ecall", UNKNOWN, manual, URN "sos.ecall.manual", "");
}

static void test_any_msd_makes_an_ecall(void **state)
{
    (void)state;
    expect("tel:112", UNKNOWN, unreadable, URN "sos.ecall", "");
    expect(UNKNOWN, UNKNOWN, unreadable, URN "sos.ecall", "");
    expect(URN "test.sos", UNKNOWN, unreadable, URN "test.sos.ecall", "");
    expect(UNKNOWN, UNKNOWN, test_msd, URN "test.sos.ecall", "");
    expect(URN "sos.fire", UNKNOWN, manual, URN "sos.ecall.manual",
           "the Request-URI says sos.fire but the MSD says sos.ecall.manual");
}

static void test_emergency_beats_test_and_the_uri_beats_the_rest(void **state)
{
    (void)state;
    expect(URN "test.sos.ecall", UNKNOWN, automatic, URN "sos.ecall.automatic",
           "the MSD says emergency but the Request-URI says test");
    expect("tel:+46379112493", URN "sos", no_msd, URN "sos",
           "To says emergency but the Request-URI says test");
    expect(URN "sos.ecall.manual", UNKNOWN, automatic, URN "sos.ecall.manual",
           "the Request-URI says sos.ecall.manual but the MSD says sos.ecall.automatic");
    expect(URN "sos.fire", URN "sos.police", no_msd, URN "sos.fire",
           "the Request-URI says sos.fire but To says sos.police");
}

static void test_a_mistake_in_a_plan_is_named(void **state)
{
    static const char *const mistakes[][3] = {
        {"", URN "sos", "empty"},
        {"1*2", URN "sos", "only at the end"},
        {"1+2", URN "sos", "leading +"},
        {"MMMMMMMMMMMMMMMM", URN "sos", "over 15"},
        {"XXXXXXXXXXXXXXXXXXXXXXXXXXXXXXXXX", URN "sos", "over 32"},
        {"110", "police", "not a service URN"},
    };
    struct number_plan *plan = NULL;
    struct problem problem;

    (void)state;
    assert_int_equal(number_plan_alloc(&plan), 0);
    for (size_t i = 0; i < ARRAY_SIZE(mistakes); i++) {
        assert_int_equal(number_plan_add(plan, mistakes[i][0], mistakes[i][1], false, &problem), EINVAL);
        assert_non_null(strstr(problem.text, mistakes[i][2]));
    }
    assert_int_equal(number_plan_add_builtin(plan, "sv", &problem), ENOENT);
    assert_non_null(strstr(problem.text, "there is: se"));
    mem_deref(plan);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_service_urn_counts_in_any_spelling),
        cmocka_unit_test(test_what_matches_nothing_is_an_emergency),
        cmocka_unit_test(test_a_dial_string_says_emergency_however_it_is_written),
        cmocka_unit_test(test_the_swedish_plan_gives_kind_and_municipality),
        cmocka_unit_test(test_the_first_matching_pattern_counts),
        cmocka_unit_test(test_the_most_specific_of_agreeing_services_wins),
        cmocka_unit_test(test_any_msd_makes_an_ecall),
        cmocka_unit_test(test_emergency_beats_test_and_the_uri_beats_the_rest),
        cmocka_unit_test(test_a_mistake_in_a_plan_is_named),
    };

    return cmocka_run_group_tests(tests, start_libre, NULL);
}
