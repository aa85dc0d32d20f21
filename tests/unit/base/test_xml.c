#include "support/testing.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/libre.h"
#include "base/xml.h"
#include "support/scratch.h"

#define BYTES(literal) literal, sizeof(literal) - 1

static void assert_reads(const char *bytes, size_t size, const char *expected)
{
    struct problem problem;
    xmlDoc *document = NULL;

    if (xml_parse(&document, bytes, size, &problem) != 0)
        fail_msg("%s", problem.text);

    char *text = xml_text(xmlDocGetRootElement(document));
    assert_string_equal(text ? text : "(none)", expected);
    mem_deref(text);
    xmlFreeDoc(document);
}

static void assert_refused(const char *xml, const char *cause)
{
    struct problem problem;
    xmlDoc *document = NULL;

    assert_int_equal(xml_parse(&document, xml, strlen(xml), &problem), EBADMSG);
    if (!strstr(problem.text, cause))
        fail_msg("%s", problem.text);
}

static void test_text_is_joined_and_its_white_space_collapsed(void **state)
{
    (void)state;
    assert_reads(BYTES("<a>\n x <!-- no -->\t<![CDATA[<y>]]>&amp;&#x17e; </a>"), "x <y>&ž");
    assert_reads(BYTES("<a> </a>"), "(none)");
    assert_null(xml_text(NULL));
}

static void test_every_encoding_gives_the_same_text(void **state)
{
    (void)state;
    assert_reads(BYTES("\r\n\r\n<?xml version='1.0' encoding='ISO-8859-1'?><a>\xe4</a>"), "ä");
    assert_reads(BYTES("<?xml version='1.0' encoding='windows-1250'?><a>\x9e</a>"), "ž");
    assert_reads(BYTES("\xef\xbb\xbf\n<?xml version='1.0'?><a>ä</a>"), "ä");
    assert_reads(BYTES("\xff\xfe\n\0<\0a\0>\0\xe4\0<\0/\0a\0>\0"), "ä");
    assert_reads(BYTES("\0<\0a\0>\0\xe4\0<\0/\0a\0>"), "ä");
    assert_reads(BYTES("<?xml version='1.0' encoding='utf-16'?><a>ä</a>"), "ä");
    assert_reads(BYTES("<a>ä</a>\r\n\0"), "ä");
}

static void test_it_does_not_matter_where_a_chunk_ends(void **state)
{
    static const char *const encodings[][2] = {{"UTF-8", "ä"}, {"ISO-8859-1", "\xe4"}};
    char xml[4096];

    (void)state;
    for (int padding = 0; padding < 2200; padding++) {
        for (size_t i = 0; i < ARRAY_SIZE(encodings); i++) {
            const char *letter = encodings[i][1];
            const int size =
                snprintf(xml, sizeof(xml),
                         "<?xml version='1.0' encoding='%s'?><a>%*s<p:b%s xmlns:p='urn:p' c='%s'>%s\r\n"
                         "<!-- %s --><![CDATA[%s]]>&amp;</p:b%s></a>",
                         encodings[i][0], padding, "", letter, letter, letter, letter, letter, letter);

            assert_reads(xml, (size_t)size, "ä ä&");
        }
    }
}

static void test_a_doctype_is_passed_over_and_its_dtd_never_read(void **state)
{
    char xml[256];

    (void)state;
    assert_reads(BYTES("<!DOCTYPE a [<!ELEMENT a (#PCDATA)>]><a>x</a>"), "x");
    (void)snprintf(xml, sizeof(xml), "<!DOCTYPE a SYSTEM '%s'><a>x</a>", scratch_file("<!ENTITY broken"));
    assert_reads(xml, strlen(xml), "x");
}

static void test_entities_are_refused(void **state)
{
    char xml[256];

    (void)state;
    assert_refused("<!DOCTYPE a [<!ENTITY e 'x'>]><a>&e;</a>", "declares an entity");
    assert_refused("<!DOCTYPE a [<!ENTITY % e '<!ELEMENT a ANY>'>%e;]><a/>", "declares an entity");
    assert_refused("<!DOCTYPE a [<!ATTLIST a b (c|d) 'c'>]><a/>", "declares an attribute");
    (void)snprintf(xml, sizeof(xml), "<!DOCTYPE a [<!ENTITY e SYSTEM '%s'>]><a>&e;</a>", scratch_file("x"));
    assert_refused(xml, "declares an entity");
    (void)snprintf(xml, sizeof(xml), "<!DOCTYPE a SYSTEM '%s'><a>4&e;5</a>", scratch_file("<!ENTITY e '.'>"));
    assert_refused(xml, "uses an entity");
}

static void test_the_first_fault_is_named_with_its_line(void **state)
{
    (void)state;
    assert_refused("<a>\n<b></c>\n\n", "line 2: Opening and ending tag mismatch");
    assert_refused("<a>\xe4</a>", "UTF-8");
    assert_refused(" \n", "empty");
}

static void test_depth_and_attributes_are_limited(void **state)
{
    char xml[4096] = "<a";
    int size = 2;

    (void)state;
    for (int i = 0; i < 129; i++)
        size += snprintf(xml + size, sizeof(xml) - (size_t)size, " a%d=''", i);
    (void)snprintf(xml + size, sizeof(xml) - (size_t)size, "/>");
    assert_refused(xml, "too many attributes");

    for (size = 0; size < 3 * 300;)
        size += snprintf(xml + size, sizeof(xml) - (size_t)size, "<a>");
    assert_refused(xml, "depth");
}

static void test_names_match_whatever_their_prefix(void **state)
{
    xmlDoc *document = NULL;

    (void)state;
    assert_int_equal(xml_parse(&document, BYTES("<a xmlns:p='urn:p'>b<p:b/><undeclared:c/></a>"), NULL), 0);
    assert_true(xml_is(xml_child(xmlDocGetRootElement(document), "b"), "b"));
    assert_non_null(xml_child(xmlDocGetRootElement(document), "c"));
    assert_null(xml_child(xmlDocGetRootElement(document), "d"));
    xmlFreeDoc(document);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_text_is_joined_and_its_white_space_collapsed),
        cmocka_unit_test(test_every_encoding_gives_the_same_text),
        cmocka_unit_test(test_it_does_not_matter_where_a_chunk_ends),
        cmocka_unit_test(test_a_doctype_is_passed_over_and_its_dtd_never_read),
        cmocka_unit_test(test_entities_are_refused),
        cmocka_unit_test(test_the_first_fault_is_named_with_its_line),
        cmocka_unit_test(test_depth_and_attributes_are_limited),
        cmocka_unit_test(test_names_match_whatever_their_prefix),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
