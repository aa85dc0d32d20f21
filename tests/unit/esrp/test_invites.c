/* Whole INVITEs through the parser, the body and the classifier: the reference samples, and damaged ones. */
#include "messages.h"

#include "base/file.h"
#include "esrp/body.h"
#include "esrp/classify.h"
#include "stack/check.h"

enum {
    MAX_FILE_SIZE = 65536,
    SAMPLE_INVITES = 11,
    SHORTEST_MSD = 30,
};

enum column {
    FILE_NAME,
    ACK_REF = 3,
    KIND,
    CALLER,
    MSD_HEX,
    COLUMNS
};

struct reading {
    struct body *body;
    const struct body_part *msd;
    struct caller_identity *caller;
    struct classification classification;
};

/* This folder does not know the MSD. In the samples, its flags stand where this reads them. */
static struct vehicle_hint hint_from(const struct body_part *msd)
{
    if (!msd || msd->content.l < SHORTEST_MSD)
        return (struct vehicle_hint){.present = msd != NULL};

    const uint8_t *bytes = (const uint8_t *)msd->content.p;
    const unsigned flags = bytes[0] == 2 ? bytes[3] : bytes[3] >> 2;
    return (struct vehicle_hint){true, true, .automatic = flags & 2, .test = flags & 1};
}

static struct reading read_invite(const struct sip_msg *invite)
{
    struct reading reading = {.body = NULL};
    struct number_plan *plan = NULL;

    assert_int_equal(number_plan_alloc(&plan), 0);
    assert_int_equal(number_plan_add_builtin(plan, "se", NULL), 0);
    assert_int_equal(body_decode(&reading.body, invite), 0);
    assert_int_equal(caller_identity_read(&reading.caller, invite), 0);
    reading.msd = body_find_block(reading.body, "EmergencyCallData.eCall.MSD",
                                  "application/EmergencyCallData.eCall.MSD");

    const struct vehicle_hint hint = hint_from(reading.msd);
    classify_call(&reading.classification, invite, plan, &hint);
    mem_deref(plan);
    return reading;
}

static char *read_sample(size_t *size, const char *name)
{
    char path[256];
    char *bytes = NULL;

    (void)re_snprintf(path, sizeof(path), "ng-ecall/messages/%s", name);
    assert_int_equal(file_read(&bytes, size, shared_path(path), MAX_FILE_SIZE, NULL), 0);
    return bytes;
}

static void check_sample(char *const *row)
{
    size_t size = 0;
    char *bytes = read_sample(&size, row[FILE_NAME]);
    struct sip_msg *invite = parse("%b", bytes, size);
    const struct reading reading = read_invite(invite);
    char service[64] = "urn:service:test.sos.ecall";
    char hex[512] = "-";

    if (strcmp(row[KIND], "test") != 0)
        (void)re_snprintf(service, sizeof(service), "urn:service:sos.ecall.%s", row[KIND]);
    if (reading.msd) {
        (void)re_snprintf(hex, sizeof(hex), "%w", reading.msd->content.p, reading.msd->content.l);
        assert_text(reading.msd->content_id, row[ACK_REF]);
    }
    assert_int_equal(check_message(invite, true).status, 0);
    assert_null(reading.body->fault);
    assert_non_null(body_find_type(reading.body, "application/sdp", NULL));
    assert_string_equal(reading.classification.service, service);
    assert_string_equal(reading.classification.disagreement, "");
    assert_string_equal(reading.caller->number, row[CALLER]);
    assert_string_equal(hex, row[MSD_HEX]);
    mem_deref(reading.body);
    mem_deref(reading.caller);
    mem_deref(invite);
    mem_deref(bytes);
}

static void test_the_sample_invites_give_their_stated_kind_caller_and_msd(void **state)
{
    size_t size = 0;
    char *manifest = read_sample(&size, "manifest.tsv");
    unsigned checked = 0;

    (void)state;
    for (char *rest = manifest; rest;) {
        char *line = strsep(&rest, "\n");
        char *row[COLUMNS];

        for (size_t i = 0; i < COLUMNS; i++)
            row[i] = strsep(&line, "\t");
        if (strstr(row[FILE_NAME], "-invite-")) {
            check_sample(row);
            checked++;
        }
    }
    assert_int_equal(checked, SAMPLE_INVITES);
    mem_deref(manifest);
}

static const char sound_invite[] =
    "INVITE sip:+4637911200674@[2001:db8::1];user=phone SIP/2.0\r\n"
    "v: SIP/2.0/UDP 192.0.2.1:5060;branch=z9hG4bK1;rport, SIP/2.0/TCP sbc.example;branch=z9hG4bK2\r\n"
    "From: \"Car \\\"1\\\"\" <tel:0701;phone-context=+46>;tag=1\r\nTo: urn:service:sos.ecall\r\n"
    "Call-ID: 1@car\r\nP-Vendor-139: x\r\nCSeq: 1 INVITE\r\nContact: <sip:car@192.0.2.1>\r\n"
    "Record-Route: <sip:sbc.example;lr>, <sip:p.example;lr>\r\nPrivacy: id;user\r\n"
    "P-Asserted-Identity: <sip:%2B46701@ims.example>,\r\n <tel:+46701>\r\n"
    "Call-Info: <cid:m%40car>;purpose=EmergencyCallData.eCall.MSD\r\n"
    "Content-Type: multipart/mixed;boundary=\"o\"\r\n\r\n"
    "--o\r\nContent-Type: multipart/mixed;boundary=i\r\n\r\n"
    "--i\r\nContent-ID: <m@car>\r\nContent-Transfer-Encoding: base64\r\nContent-Length: "
    "8\r\n\r\nAAECAw==\r\n--i--\r\n"
    "--o\r\nContent-Type: application/sdp\r\n\r\nv=0\r\n\r\n--o--\r\n";

static size_t damage(char *bytes, size_t size, uint64_t *seed)
{
    static const char syntax[] = "\r\n\r\n \t:;,<>\"\\%-=@\0\xff";
    const size_t at = seeded_random(seed) % size;
    const size_t wanted = 1 + seeded_random(seed) % 40;
    const size_t length = MIN(wanted, size - at);

    switch (seeded_random(seed) % 8) {
    case 0:
        memmove(bytes + at, bytes + at + length, size - at - length);
        return MAX(size - length, 1);
    case 1:
        memmove(bytes + at, bytes + seeded_random(seed) % (size - length + 1), length);
        return size;
    case 2:
        return at > size / 2 ? at : size;
    default:
        bytes[at] = syntax[seeded_random(seed) % sizeof(syntax)];
        return size;
    }
}

static void test_a_damaged_invite_is_refused_or_becomes_an_emergency_call(void **state)
{
    enum {
        ROUNDS = 10000
    };
    uint64_t seed = 112;
    unsigned taken = 0;

    (void)state;
    for (int round = 0; round < ROUNDS; round++) {
        char bytes[sizeof(sound_invite)];
        size_t size = sizeof(sound_invite) - 1;

        memcpy(bytes, sound_invite, sizeof(bytes));
        for (uint32_t blows = 1 + seeded_random(&seed) % 5; blows > 0; blows--)
            size = damage(bytes, size, &seed);

        struct sip_msg *invite = try_parse(bytes, size);
        if (invite && invite->req && check_message(invite, true).status == 0) {
            const struct reading reading = read_invite(invite);

            assert_memory_equal(reading.classification.service, "urn:service:sos", strlen("urn:service:sos"));
            assert_int_equal(check_complete_for_dialog(invite), 0);
            mem_deref(reading.body);
            mem_deref(reading.caller);
            taken++;
        }
        mem_deref(invite);
    }
    assert_in_range(taken, ROUNDS / 2, ROUNDS - 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_sample_invites_give_their_stated_kind_caller_and_msd),
        cmocka_unit_test(test_a_damaged_invite_is_refused_or_becomes_an_emergency_call),
    };

    return cmocka_run_group_tests(tests, start_libre, NULL);
}
