#include "support/testing.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/libre.h"
#include "ecall/control.h"

#define NAMESPACE "'urn:ietf:params:xml:ns:EmergencyCallData:control'"
#define BLOCK(elements)                                                                                      \
    "<EmergencyCallData.Control xmlns=" NAMESPACE ">" elements "</EmergencyCallData.Control>"

static struct ecall_control *decode(const char *xml)
{
    struct ecall_control *control = NULL;

    assert_int_equal(ecall_control_decode(&control, xml, strlen(xml), NULL), 0);
    return control;
}

static void assert_text(const char *text, const char *expected)
{
    assert_string_equal(text ? text : "(none)", expected ? expected : "(none)");
}

static void assert_says(const char *xml, struct ecall_control expected)
{
    struct ecall_control *control = decode(xml);

    assert_text(control->ack_ref, expected.ack_ref);
    assert_int_equal(control->ack_received, expected.ack_received);
    assert_text(control->refusal, expected.refusal);
    assert_int_equal(control->requests_msd, expected.requests_msd);
    mem_deref(control);
}

static void assert_refused(const char *xml, const char *cause)
{
    struct ecall_control *control = NULL;
    struct problem problem;

    assert_int_equal(ecall_control_decode(&control, xml, strlen(xml), &problem), EBADMSG);
    assert_null(control);
    assert_non_null(strstr(problem.text, cause));
}

static void test_an_ack_is_written_as_rfc_8147_has_it(void **state)
{
    char *xml = NULL;

    (void)state;
    assert_int_equal(ecall_control_encode_ack(&xml, "msd1@car.example", true), 0);
    assert_string_equal(
        xml, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n"
             "<EmergencyCallData.Control xmlns=\"urn:ietf:params:xml:ns:EmergencyCallData:control\">\r\n"
             "<ack received=\"true\" ref=\"msd1@car.example\"/>\r\n"
             "</EmergencyCallData.Control>\r\n");
    mem_deref(xml);
}

static void test_what_we_write_reads_back(void **state)
{
    char *xml[3] = {0};

    (void)state;
    assert_int_equal(ecall_control_encode_ack(&xml[0], "a@b", false), 0);
    assert_says(xml[0], (struct ecall_control){.ack_ref = "a@b"});
    assert_int_equal(ecall_control_encode_msd_request(&xml[1]), 0);
    assert_says(xml[1], (struct ecall_control){.requests_msd = true});
    assert_int_equal(ecall_control_encode_refusal(&xml[2], "<&@b", "\"damaged\""), 0);
    assert_says(xml[2], (struct ecall_control){.ack_ref = "<&@b", .refusal = "\"damaged\""});
    for (size_t i = 0; i < 3; i++)
        mem_deref(xml[i]);
}

static void test_a_hostile_content_id_stays_text(void **state)
{
    static char hostile[] = "x\"/><ack received=\"true\" ref='y'/>&amp;%s%H\r\n--boundary\t]]>ž";
    char *xml = NULL;

    (void)state;
    assert_int_equal(ecall_control_encode_ack(&xml, hostile, false), 0);
    assert_null(strstr(xml, "\n--"));
    assert_says(xml, (struct ecall_control){.ack_ref = hostile});
    mem_deref(xml);

    assert_int_equal(ecall_control_encode_ack(&xml, "\x01\xff\xef\xbf\xbf@\xc5", true), 0);
    assert_says(xml, (struct ecall_control){.ack_ref = "\ufffd\ufffd\ufffd@\ufffd", .ack_received = true});
    mem_deref(xml);
}

static void test_any_bytes_as_content_id_give_a_well_formed_ack(void **state)
{
    uint64_t seed = 8147;

    (void)state;
    for (int round = 0; round < 2000; round++) {
        char content_id[24] = "x";
        char *xml = NULL;

        for (size_t i = 1; i < sizeof(content_id) - 1; i++)
            content_id[i] = (char)seeded_random(&seed);
        assert_int_equal(ecall_control_encode_ack(&xml, content_id, true), 0);

        struct ecall_control *control = decode(xml);
        assert_true(control->ack_received);
        mem_deref(control);
        mem_deref(xml);
    }
}

static void test_booleans_may_be_digits_and_nonsense_confirms_nothing(void **state)
{
    (void)state;
    assert_says(BLOCK("<ack ref='a' received=' 1 '/>"), (struct ecall_control){"a", .ack_received = true});
    assert_says(BLOCK("<ack ref='a' received='0'/>"), (struct ecall_control){.ack_ref = "a"});
    assert_says(BLOCK("<ack ref='a' received='10'/>"), (struct ecall_control){.ack_ref = "a"});
    assert_says(BLOCK("<ack ref='a'><actionResult action='send-data' success='1'/></ack>"),
                (struct ecall_control){.ack_ref = "a"});
    assert_says(BLOCK("<ack ref='a'><actionResult action='send-data' success='0'/></ack>"),
                (struct ecall_control){"a", .refusal = "unable"});
}

static void test_the_namespace_may_have_a_prefix_or_be_left_out(void **state)
{
    (void)state;
    assert_says("<c:EmergencyCallData.Control xmlns:c=" NAMESPACE "><c:ack ref='a'>"
                "<c:actionResult action='send-data' success='false' reason='damaged'/>"
                "</c:ack></c:EmergencyCallData.Control>",
                (struct ecall_control){"a", .refusal = "damaged"});
    assert_says("<EmergencyCallData.Control><ack ref='a' received='true'/></EmergencyCallData.Control>",
                (struct ecall_control){"a", .ack_received = true});
}

static void test_unknown_and_foreign_elements_are_skipped(void **state)
{
    (void)state;
    assert_says(BLOCK("text<!-- note --><new><ack ref='b'/></new><x:ack xmlns:x='urn:other' ref='c'/>"
                      "<ack xmlns:x='urn:other' x:ref='d' ref='a' received='true'><new/></ack>"),
                (struct ecall_control){"a", .ack_received = true});
}

static void test_only_a_request_to_send_the_msd_asks_for_one(void **state)
{
    (void)state;
    assert_says(
        BLOCK("<request action='honk'/><request action='send-data' datatype='EmergencyCallData.eCall.MSD'/>"),
        (struct ecall_control){.requests_msd = true});
    assert_says(BLOCK("<request action='send-data' datatype='VEDS'/>"), (struct ecall_control){0});
    assert_says(BLOCK("<capabilities><request action='send-data' datatype='eCall.MSD'/></capabilities>"),
                (struct ecall_control){0});
}

static void test_what_is_no_control_block_is_refused_with_its_cause(void **state)
{
    (void)state;
    assert_refused(BLOCK("<ack"), "not well-formed");
    assert_refused("<presence/>", "not a control block");
    assert_refused("<EmergencyCallData.Control xmlns='urn:other'/>", "not a control block");
    assert_refused(BLOCK("<ack received='true'/>"), "no ref");
    assert_refused("<!DOCTYPE a [<!ENTITY e 'x'>]>" BLOCK("<ack ref='&e;'/>"), "declares an entity");
}

static void test_a_block_may_reach_the_size_limit_but_not_pass_it(void **state)
{
    static char xml[ECALL_CONTROL_MAX_SIZE + 2];

    (void)state;
    (void)snprintf(xml, sizeof(xml), "%-*s", ECALL_CONTROL_MAX_SIZE + 1, BLOCK("<ack ref='a'/>"));
    assert_refused(xml, "limit");
    xml[ECALL_CONTROL_MAX_SIZE] = '\0';
    assert_says(xml, (struct ecall_control){.ack_ref = "a"});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_an_ack_is_written_as_rfc_8147_has_it),
        cmocka_unit_test(test_what_we_write_reads_back),
        cmocka_unit_test(test_a_hostile_content_id_stays_text),
        cmocka_unit_test(test_any_bytes_as_content_id_give_a_well_formed_ack),
        cmocka_unit_test(test_booleans_may_be_digits_and_nonsense_confirms_nothing),
        cmocka_unit_test(test_the_namespace_may_have_a_prefix_or_be_left_out),
        cmocka_unit_test(test_unknown_and_foreign_elements_are_skipped),
        cmocka_unit_test(test_only_a_request_to_send_the_msd_asks_for_one),
        cmocka_unit_test(test_what_is_no_control_block_is_refused_with_its_cause),
        cmocka_unit_test(test_a_block_may_reach_the_size_limit_but_not_pass_it),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
