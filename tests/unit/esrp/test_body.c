#include "messages.h"

#include "esrp/body.h"

#define MSD   "application/EmergencyCallData.eCall.MSD"
#define MIXED "Content-Type: multipart/mixed;boundary=b\r\n"

static struct body *decode(const char *headers, struct pl content)
{
    struct sip_msg *message = parse("INVITE urn:service:sos SIP/2.0\r\n%sContent-Length: %zu\r\n\r\n%r",
                                    headers, content.l, &content);
    struct body *body = NULL;

    assert_int_equal(body_decode(&body, message), 0);
    mem_deref(message);
    return body;
}

static void assert_msd(const char *headers, struct pl content, struct pl expected, const char *fault)
{
    struct body *body = decode(headers, content);
    const struct body_part *part = body_find_type(body, MSD, NULL);

    assert_non_null(part);
    assert_bytes(part->content, expected);
    if (fault)
        assert_non_null(strstr(body->fault ? body->fault : "", fault));
    else
        assert_null(body->fault);
    mem_deref(body);
}

static void test_only_the_line_end_before_a_boundary_is_not_content(void **state)
{
#define AWKWARD "\r\n\0\r\n--bb\r\n--B\r\n--b-x\r\n\n--b\r\n --b--\r\n\r\n"
    (void)state;
    assert_msd(MIXED,
               BYTES("preamble\r\n--b \t\r\nContent-Type: " MSD "\r\n\r\n" AWKWARD "\r\n--b--\r\nepilogue"),
               BYTES(AWKWARD), NULL);
}

static void test_a_parts_own_length_carries_it_over_a_true_boundary(void **state)
{
    (void)state;
    assert_msd(MIXED,
               BYTES("--b\r\nContent-Type: " MSD "\r\nContent-Length: 9\r\n\r\nx\r\n--b\r\ny\r\n--b--"),
               BYTES("x\r\n--b\r\ny"), NULL);
    assert_msd(MIXED, BYTES("--b\r\nContent-Type: " MSD "\r\nContent-Length: 1\r\n\r\nxyz\r\n--b--"),
               BYTES("xyz"), NULL);
}

static void test_bare_line_feeds_are_line_ends_too(void **state)
{
    (void)state;
    assert_msd(MIXED, BYTES("--b\nContent-Type: " MSD "\n\nx\r\n--b--\n"), BYTES("x\r"), NULL);
    assert_msd(MIXED,
               BYTES("--b\r\nContent-Type: application/sdp\r\n\r\nv=0\n--b\r\nContent-Type: " MSD
                     "\r\n\r\nx\r\n--b--\r\n"),
               BYTES("x"), NULL);
}

static void test_a_careless_multipart_still_gives_its_parts(void **state)
{
#define OPENING "--b\r\nContent-Type: " MSD "\r\n\r\nx"
    (void)state;
    assert_msd(MIXED, BYTES(OPENING "\r\n   --b--\r\n"), BYTES("x"), NULL);
    assert_msd(MIXED, BYTES(OPENING "\r\n"), BYTES("x"), "closing boundary");
    assert_msd(MIXED, BYTES(OPENING), BYTES("x"), "closing boundary");
    assert_msd(MIXED, BYTES(OPENING "\r\n--b\r\n"), BYTES("x"), "closing boundary");
    assert_msd(MIXED, BYTES("--b\r\nContent-Type: text/plain\r\n" OPENING "\r\n--b--"), BYTES("x"), NULL);
    assert_msd("Content-Type: multipart/mixed\r\n", BYTES(OPENING "\r\n--b--"), BYTES("x"), "no boundary");
    assert_msd("", BYTES(OPENING "\r\n--b--"), BYTES("x"), "no Content-Type");
}

static void test_nested_parts_come_out_flat_and_in_order(void **state)
{
    struct body *body =
        decode("c: Multipart/Related; BOUNDARY=\"a;b, (c)\"\r\n",
               BYTES("--a;b, (c)\r\nContent-Type: multipart/mixed;\r\n\tboundary=in\r\n\r\n"
                     "--in\r\ncontent-type:\r\n TEXT/Plain; charset=utf-8\r\n\r\none\r\n--in--\r\n"
                     "--a;b, (c)\r\n\r\ntwo\r\n--a;b, (c)--\r\n"));
    const struct body_part *first = body_find_type(body, "text/plain", NULL);
    const struct body_part *second = body_find_type(body, "text/plain", first);

    (void)state;
    assert_null(body->fault);
    assert_text(first->content, "one");
    assert_text(second->content, "two");
    assert_null(body_find_type(body, "text/plain", second));
    mem_deref(body);
}

static void test_base64_is_decoded_when_declared_and_kept_when_broken(void **state)
{
    static const char headers[] = "Content-Type: " MSD "\r\nContent-Transfer-Encoding: Base64\r\n";

    (void)state;
    assert_msd(headers, BYTES("AA\r\nEC/w==\r\n"), BYTES("\0\1\2\xff"), NULL);
    assert_msd(headers, BYTES("AAEC//8"), BYTES("\0\1\2\xff\xff"), NULL);
    assert_msd(headers, BYTES("AA*C"), BYTES("AA*C"), "base64");
    assert_msd(headers, BYTES("AAECA"), BYTES("AAECA"), "base64");
    assert_msd("Content-Type: " MSD "\r\n", BYTES("AAEC"), BYTES("AAEC"), NULL);
    assert_msd("Content-Type: " MSD "\r\nContent-Transfer-Encoding: x\r\n", BYTES("A"), BYTES("A"),
               "unknown");
}

static void test_a_cid_is_unescaped_and_then_compared_exactly(void **state)
{
    struct body *body = decode("Content-Type: " MSD "\r\nContent-ID: <a+b@car>\r\n", BYTES("x"));

    (void)state;
    assert_non_null(body_find_cid(body, &BYTES("CID:a%2bb%40car")));
    assert_null(body_find_cid(body, &BYTES("cid:A+b@car")));
    assert_null(body_find_cid(body, &BYTES("cid:a+b@car2")));
    assert_null(body_find_cid(body, &BYTES("sip:a+b@car")));
    mem_deref(body);
}

static void test_call_info_chooses_the_block_and_its_type_stands_in(void **state)
{
    struct body *body = decode(MIXED "Call-Info: <cid:1>;purpose=other, <cid:2>;PURPOSE=Wanted\r\n"
                                     "Call-Info: <cid:gone>;purpose=stripped\r\n",
                               BYTES("--b\r\nContent-Type: " MSD "\r\nContent-ID: <1>\r\n\r\none\r\n"
                                     "--b\r\nContent-Type: " MSD "\r\nContent-ID: 2\r\n\r\ntwo\r\n--b--"));

    (void)state;
    assert_text(body_find_block(body, "wanted", MSD)->content, "two");
    assert_text(body_find_block(body, "stripped", MSD)->content, "one");
    assert_null(body_find_block(body, "stripped", "application/pidf+xml"));
    mem_deref(body);
}

static void assert_parts(struct mbuf *content, unsigned count, bool faulty)
{
    struct body *body = decode(MIXED, (struct pl){(const char *)content->buf, content->end});

    assert_int_equal(list_count(&body->parts), count);
    assert_int_equal(body->fault != NULL, faulty);
    mem_deref(body);
    mem_deref(content);
}

static struct mbuf *side_by_side(unsigned count)
{
    struct mbuf *content = mbuf_alloc(1024);

    for (unsigned i = 0; i < count; i++)
        (void)mbuf_write_str(content, "--b\r\n\r\nx\r\n");
    (void)mbuf_write_str(content, "--b--");
    return content;
}

/* One part at the innermost level, and one after the nest. */
static struct mbuf *nested(unsigned depth)
{
    struct mbuf *content = mbuf_alloc(1024);

    (void)mbuf_write_str(content, "--b\r\n");
    for (unsigned level = 2; level <= depth; level++)
        (void)mbuf_printf(content, "Content-Type: multipart/mixed;boundary=%u\r\n\r\n--%u\r\n", level, level);
    (void)mbuf_write_str(content, "\r\ninner");
    for (unsigned level = depth; level >= 2; level--)
        (void)mbuf_printf(content, "\r\n--%u--", level);
    (void)mbuf_write_str(content, "\r\n--b\r\n\r\nouter\r\n--b--");
    return content;
}

static void test_past_a_limit_the_parts_within_it_are_kept(void **state)
{
    (void)state;
    assert_parts(side_by_side(64), 64, false);
    assert_parts(side_by_side(65), 64, true);
    assert_parts(nested(8), 2, false);
    assert_parts(nested(9), 1, true);
}

static void test_one_part_travels_alone_unless_it_has_an_id(void **state)
{
    struct body_draft part = {.type = "a/b", .disposition = "session", .content = BYTES("x")};
    struct mbuf *text = mbuf_alloc(256);

    (void)state;
    assert_int_equal(body_encode(text, NULL, 0), 0);
    assert_int_equal(body_encode(text, &part, 1), 0);
    part.content_id = "1@gw";
    assert_int_equal(body_encode(text, &part, 1), 0);
    assert_text(
        (struct pl){(const char *)text->buf, text->end},
        "Content-Length: 0\r\n\r\n"
        "Content-Type: a/b\r\nContent-Disposition: session\r\nContent-Length: 1\r\n\r\nx"
        "Content-Type: multipart/mixed;boundary=ng112-part-0\r\nContent-Length: 108\r\n\r\n"
        "--ng112-part-0\r\nContent-Type: a/b\r\nContent-ID: <1@gw>\r\nContent-Disposition: session\r\n"
        "\r\nx\r\n--ng112-part-0--\r\n");
    mem_deref(text);
}

static struct pl awkward_bytes(char *bytes, size_t size, uint64_t *seed)
{
    static const char *const pieces[] = {"\r\n",           "\r", "\n", "--", " ", "--ng112-part-0",
                                         "--ng112-part-1", "%s"};
    size_t used = 0;

    while (used + 16 < size && seeded_random(seed) % 12 != 0) {
        const uint32_t choice = seeded_random(seed) % (ARRAY_SIZE(pieces) + 2);

        if (choice < ARRAY_SIZE(pieces))
            used = (size_t)(stpcpy(bytes + used, pieces[choice]) - bytes);
        else
            bytes[used++] = (char)(choice % 2 ? seeded_random(seed) : 0);
    }
    return (struct pl){bytes, used};
}

static void test_any_bytes_survive_encoding_and_decoding(void **state)
{
    static const char *const ids[] = {"0@gw", "1@gw", "2@gw", "3@gw"};
    uint64_t seed = 8147;

    (void)state;
    for (int round = 0; round < 2000; round++) {
        const size_t count = 1 + seeded_random(&seed) % ARRAY_SIZE(ids);
        struct body_draft drafts[ARRAY_SIZE(ids)];
        char contents[ARRAY_SIZE(ids)][200];
        struct mbuf *text = mbuf_alloc(1024);
        struct body *body = NULL;

        for (size_t i = 0; i < count; i++)
            drafts[i] = (struct body_draft){seeded_random(&seed) % 2 ? MSD : "application/sdp", ids[i], NULL,
                                            awkward_bytes(contents[i], sizeof(contents[i]), &seed)};
        assert_int_equal(body_encode(text, drafts, count), 0);

        struct sip_msg *message = parse("SIP/2.0 200 OK\r\n%b", text->buf, text->end);
        assert_int_equal(body_decode(&body, message), 0);
        assert_null(body->fault);
        assert_int_equal(list_count(&body->parts), count);
        const struct body_draft *draft = drafts;
        for (const struct le *le = body->parts.head; le && draft < drafts + count; le = le->next, draft++) {
            const struct body_part *part = le->data;

            assert_text(part->type, draft->type);
            assert_text(part->content_id, draft->content_id);
            assert_bytes(part->content, draft->content);
        }
        mem_deref(body);
        mem_deref(message);
        mem_deref(text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_only_the_line_end_before_a_boundary_is_not_content),
        cmocka_unit_test(test_a_parts_own_length_carries_it_over_a_true_boundary),
        cmocka_unit_test(test_bare_line_feeds_are_line_ends_too),
        cmocka_unit_test(test_a_careless_multipart_still_gives_its_parts),
        cmocka_unit_test(test_nested_parts_come_out_flat_and_in_order),
        cmocka_unit_test(test_base64_is_decoded_when_declared_and_kept_when_broken),
        cmocka_unit_test(test_a_cid_is_unescaped_and_then_compared_exactly),
        cmocka_unit_test(test_call_info_chooses_the_block_and_its_type_stands_in),
        cmocka_unit_test(test_past_a_limit_the_parts_within_it_are_kept),
        cmocka_unit_test(test_one_part_travels_alone_unless_it_has_an_id),
        cmocka_unit_test(test_any_bytes_survive_encoding_and_decoding),
    };

    return cmocka_run_group_tests(tests, start_libre, NULL);
}
