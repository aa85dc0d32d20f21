#include "support/testing.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/file.h"
#include "base/libre.h"
#include "ecrf/held.h"
#include "ecrf/location_xml.h"
#include "support/held_schema.h"

#define PRESENCE                                                                                             \
    "<presence><tuple><geopriv><location-info><Point><pos>45 16</pos></Point>"                               \
    "<civicAddress><A3>Zagreb</A3></civicAddress></location-info></geopriv></tuple></presence>"
#define URIS(list)                                                                                           \
    "<locationResponse><locationUriSet expires='2030-01-01T00:00:00Z'>" list                                 \
    "</locationUriSet></locationResponse>"

static char *reference_document(const char *name)
{
    char path[128];
    char *bytes = NULL;
    size_t size = 0;

    (void)snprintf(path, sizeof(path), "location/lost/held-%s.xml", name);
    assert_int_equal(file_read(&bytes, &size, shared_path(path), LOCATION_MAX_PIDF_SIZE, NULL), 0);
    return bytes;
}

static struct held_request request_in(const char *xml)
{
    struct held_request request;

    assert_int_equal(held_request_read(&request, xml, strlen(xml), NULL), 0);
    return request;
}

static struct held_response response_in(const char *xml)
{
    struct held_response response;

    assert_int_equal(held_response_read(&response, xml, strlen(xml), NULL), 0);
    return response;
}

static void assert_same_request(const struct held_request *actual, const struct held_request *expected)
{
    assert_string_equal(actual->response_time, expected->response_time);
    assert_int_equal(actual->types, expected->types);
    assert_int_equal(actual->exact, expected->exact);
    assert_int_equal(actual->names_device, expected->names_device);
    assert_int_equal(actual->device_uri_count, expected->device_uri_count);
    for (size_t i = 0; i < expected->device_uri_count; i++)
        assert_string_equal(actual->device_uris[i], expected->device_uris[i]);
}

static void test_the_documents_of_real_peers_are_read(void **state)
{
    static const struct {
        const char *name;
        struct held_request meaning;
    } requests[] = {
        {"dec112-request-tel",
         {"8", HELD_GEODETIC | HELD_LOCATION_URI, true, true, {"tel:+336152555013"}, 1}},
        {"dec112-request-ip", {"8", HELD_GEODETIC | HELD_LOCATION_URI, true, true, {""}, 0}},
        {"tamu-request-dereference", {HELD_FOR_ROUTING, 0, false, false, {""}, 0}},
        {"kamailio-request",
         {HELD_FOR_ROUTING, HELD_GEODETIC | HELD_LOCATION_URI, false, true, {"sip:caller@example.com"}, 1}},
    };

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(requests); i++) {
        char *xml = reference_document(requests[i].name);
        const struct held_request request = request_in(xml);

        assert_same_request(&request, &requests[i].meaning);
        mem_deref(xml);
    }

    char *xml = reference_document("tamu-response");
    struct held_response response = response_in(xml);
    assert_int_equal(location_shape(response.location)->kind, SHAPE_POINT);
    assert_float_equal(location_shape(response.location)->centre.longitude, -73.9907, 1e-4);
    held_response_clear(&response);
    mem_deref(xml);
}

static void test_a_request_survives_writing_and_reading(void **state)
{
    static const struct held_request requests[] = {
        {HELD_FOR_DISPATCH, HELD_CIVIC | HELD_LOCATION_URI, true, true, {"tel:+385", "sip:a&b@c"}, 2},
        {"", 0, false, false, {""}, 0},
    };

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(requests); i++) {
        char *xml = NULL;

        assert_int_equal(held_request_write(&xml, &requests[i]), 0);

        const struct held_request read = request_in(xml);
        assert_same_request(&read, &requests[i]);
        mem_deref(xml);
    }
}

static void test_an_msisdn_is_a_tel_uri_and_an_overlong_uri_is_none(void **state)
{
    char xml[512];

    (void)state;
    (void)snprintf(xml, sizeof(xml),
                   "<locationRequest><device><uri>tel:%0252d</uri><msisdn> 38591 </msisdn></device>"
                   "</locationRequest>",
                   1);

    const struct held_request request = request_in(xml);
    assert_same_request(&request, &(struct held_request){"", 0, false, true, {"tel:+38591"}, 1});
}

static void test_each_fault_of_a_request_has_its_own_error(void **state)
{
    static const char unknown_type[] = "<locationRequest><locationType>moon</locationType></locationRequest>";
    struct held_request request;

    (void)state;
    assert_int_equal(held_request_read(&request, "<a", 2, NULL), EBADMSG);
    assert_int_equal(held_request_read(&request, "<a/>", 4, NULL), ENOTSUP);
    assert_int_equal(held_request_read(&request, unknown_type, strlen(unknown_type), NULL), EINVAL);
}

static void test_the_uri_taken_is_secure_and_fits_a_header(void **state)
{
    struct held_response response = response_in(URIS("<locationURI>sip:a@b</locationURI>"
                                                     "<locationURI>http://a/1</locationURI>"
                                                     "<locationURI>https://a/2>\nVia: x</locationURI>"
                                                     "<locationURI> https://a/3 </locationURI>"));

    (void)state;
    assert_string_equal(response.uri, "https://a/3");
    assert_int_equal(response.uri_expires_unix_ms, 1893456000000);
    assert_null(response.location);
    held_response_clear(&response);
}

static void test_an_error_gives_a_known_code_and_never_the_servers_words(void **state)
{
    struct held_response response;
    struct problem problem;

    (void)state;
    assert_string_equal(response_in("<error code='notLocatable'/>").error, "notLocatable");
    assert_string_equal(response_in("<error code='+38591555'/>").error, "generalLisError");
    assert_string_equal(response_in("<error/>").error, "generalLisError");
    assert_int_equal(held_response_read(&response, "<n38591></b>", 12, &problem), EBADMSG);
    assert_null(strstr(problem.text, "38591"));
    assert_int_equal(held_response_read(&response, "<locationResponse/>", 19, NULL), EBADMSG);
}

static void test_a_response_holds_only_the_types_asked_for(void **state)
{
    struct held_response whole = response_in(PRESENCE);
    char *xml = NULL;

    (void)state;
    assert_int_equal(held_response_write(&xml, &whole, HELD_CIVIC, "pres:a@b"), 0);

    struct held_response read = response_in(xml);
    assert_false(location_has_shape(read.location));
    assert_non_null(location_civic(read.location));
    held_response_clear(&read);
    held_response_clear(&whole);
    mem_deref(xml);
}

static void test_what_is_written_is_valid(void **state)
{
    const struct held_request request = {HELD_FOR_ROUTING, 7, false, true, {"sip:%x y@[::1]"}, 1};
    char *texts[4] = {0};

    (void)state;
    (void)shared_path("location/schemas");

    struct held_response response = response_in(PRESENCE);
    assert_int_equal(str_dup(&response.uri, "https://lis.example/a?b&c"), 0);
    assert_int_equal(held_request_write(&texts[0], &request), 0);
    assert_int_equal(held_response_write(&texts[1], &response, 7, "pres:a@b"), 0);
    assert_int_equal(held_response_write(&texts[2], &response, HELD_LOCATION_URI, "pres:a@b"), 0);
    assert_int_equal(held_error_write(&texts[3], "xmlError", "a <b>\x01"), 0);
    for (size_t i = 0; i < ARRAY_SIZE(texts); i++) {
        assert_valid_location_xml(texts[i]);
        mem_deref(texts[i]);
    }
    held_response_clear(&response);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_documents_of_real_peers_are_read),
        cmocka_unit_test(test_a_request_survives_writing_and_reading),
        cmocka_unit_test(test_an_msisdn_is_a_tel_uri_and_an_overlong_uri_is_none),
        cmocka_unit_test(test_each_fault_of_a_request_has_its_own_error),
        cmocka_unit_test(test_the_uri_taken_is_secure_and_fits_a_header),
        cmocka_unit_test(test_an_error_gives_a_known_code_and_never_the_servers_words),
        cmocka_unit_test(test_a_response_holds_only_the_types_asked_for),
        cmocka_unit_test(test_what_is_written_is_valid),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
