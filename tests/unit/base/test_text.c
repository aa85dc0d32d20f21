#include "support/testing.h"

#include <errno.h>
#include <string.h>

#include "base/json.h"
#include "base/libre.h"
#include "base/text.h"

#define BYTES(literal) literal, sizeof(literal) - 1

static void assert_decodes_to(const char *bytes, size_t size, const char *expected)
{
    char *text = NULL;
    size_t text_size = 0;

    assert_int_equal(text_decode(&text, &text_size, bytes, size, NULL), 0);
    assert_string_equal(text, expected);
    assert_int_equal(text_size, strlen(expected));
    mem_deref(text);
}

static void test_every_unicode_encoding_gives_the_same_text(void **state)
{
    (void)state;
    assert_decodes_to(BYTES("a\xc5\xbe\n"), "až\n");
    assert_decodes_to(BYTES("\xef\xbb\xbf"
                            "a\xc5\xbe\r\n"),
                      "až\n");
    assert_decodes_to(BYTES("\xff\xfe"
                            "a\0\x7e\x01\r\0"),
                      "až\n");
    assert_decodes_to(BYTES("\xfe\xff\0a\x01\x7e\0\n"), "až\n");
    assert_decodes_to(BYTES("a\0\x7e\x01"), "až");
    assert_decodes_to(BYTES("\xff\xfe\0\0a\0\0\0\x7e\x01\0\0"), "až");
    assert_decodes_to(BYTES(""), "");
}

static void test_a_legacy_code_page_is_refused_with_its_line(void **state)
{
    struct problem problem;
    char *text = NULL;
    size_t size = 0;

    (void)state;
    assert_int_equal(text_decode(&text, &size, BYTES("one\r\nP\xe4rnu\n"), &problem), EILSEQ);
    assert_non_null(strstr(problem.text, "line 2"));
}

static void test_any_bytes_make_a_json_string_that_reads_back(void **state)
{
    uint64_t seed = 1;

    (void)state;
    for (int round = 0; round < 2000; round++) {
        char bytes[12];

        for (size_t i = 0; i < sizeof(bytes); i++)
            bytes[i] = (char)(seeded_random(&seed) | (round % 2 ? 0x80 : 0));

        json_t *string = json_from_bytes(bytes, sizeof(bytes));
        char *dumped = json_dumps(string, JSON_ONE_LINE);
        assert_non_null(dumped);

        json_t *read_back = json_loads(dumped, JSON_DECODE_ANY, NULL);
        assert_true(json_equal(string, read_back));
        json_decref(read_back);
        json_decref(string);
        free(dumped);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_every_unicode_encoding_gives_the_same_text),
        cmocka_unit_test(test_a_legacy_code_page_is_refused_with_its_line),
        cmocka_unit_test(test_any_bytes_make_a_json_string_that_reads_back),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
