#include "support/testing.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include <libxml/relaxng.h>

#include "base/file.h"
#include "base/libre.h"
#include "ecrf/location_xml.h"
#include "ecrf/lost_message.h"
#include "support/held_schema.h"

#define NS "xmlns='urn:ietf:params:xml:ns:lost1'"

/* What each reference document must say, in the words of summarise_request() and summarise_response(). */
static const struct {
    const char *file;
    const char *summary;
} documents[] = {
    {"rfc5222-fig01-request-point",
     "findService urn:service:sos.police point 37.775 -122.422 recursive value"},
    {"rfc5222-fig02-response-polygon",
     "sip:nypd@example.com 'New York City Police Department' until 1167615873 polygon 4 vias 2"},
    {"rfc5222-fig03-request-civic", "findService urn:service:sos.police civic Munich recursive value"},
    {"rfc5222-fig04-response-civic",
     "sip:munich-police@example.com 'Muenchen Polizei-Abteilung' until 1167615873 civic 4 vias 2"},
    {"rfc5222-fig05-request-validate", "civic Munich recursive value validate"},
    {"rfc5222-fig06-response-validation", "civic 4 valid country A1 A3 A6 invalid PC unchecked HNO"},
    {"rfc5222-fig07-request-boundary-reference", "point 37.775 -122.422 recursive reference"},
    {"rfc5222-fig08-response-boundary-reference", "key 7214148E0433AFE2FA2D48003D31172E"},
    {"rfc5222-fig09-request-get-boundary", "getServiceBoundary key 7214148E0433AFE2FA2D48003D31172E"},
    {"rfc5222-fig10-response-get-boundary", "getServiceBoundary polygon 4 vias 2"},
    {"rfc5222-fig11-request-list", "listServices urn:service:sos"},
    {"rfc5222-fig12-response-list", "listServices 9 to urn:service:sos.police"},
    {"rfc5222-fig13-request-list-by-location",
     "listServicesByLocation urn:service:sos point -34.407 150.883"},
    {"rfc5222-fig14-response-list-by-location",
     "listServicesByLocation 9 to urn:service:sos.police vias 2 used 3e19dfb3b9828c3"},
    {"rfc5222-fig15-request-two-profiles", "point 42.657 -73.348 recursive value id DEF 345"},
    {"rfc5222-fig16-response-two-profiles",
     "sip:nypd@example.com 'New York City Police Department' until 1167615873 polygon 4 vias 2 used DEF 345"},
    {"rfc5222-fig17-response-error", "errors internalError 'Software bug.'"},
    {"rfc5222-fig18-response-warning", "polygon 4 defaultMappingReturned 'Unable to determine PSAP for the "
                                       "given location; using default PSAP' vias 2."},
    {"rfc5222-fig19-response-redirect", "redirect from westpsap.example to eastpsap.example"},
    {"dec112-response", "sip:psap-02-police@plugtests.net 'police-02'"},
    {"dec112-request-plugtests", "urn:service:sos.police point 43.623 7.055"},
    {"dec112-request-circle", "circle 43.624 7.054 radius 25"},
    {"tamu-request-call-ids", "call urn:emergency:uid:callid:123ABCdefg123ABCdefg123ABCdefg12:test.com "
                              "incident urn:emergency:uid:incidentid:123"},
    {"tamu-request-arcband", "arcband 39.097 -76.856"},
    {"tamu-request-ellipse", "ellipse 39.097 -76.856"},
    {"tamu-request-polygon", "polygon 39.097 -76.856"},
    {"tamu-request-civic", "civic Laurel"},
    {"tamu-response-open-ring",
     "sip:nypd@example.com 'New York City Police Department' until 1917049473 vias 2"},
    {"tamu-response-two-hops",
     "sip:bronx-psap@example.com 'Bronx Police Department' until 1917049473 polygon 4 vias 2"},
    {"geocomm-request-with-path", "urn:nena:service:sos.police circle 45.443 -68.498 radius 16105 recursive "
                                  "reference via othervender.example"},
    {"geocomm-request-old-call-ids",
     "call urn:nena:uid:callid:a56e556d871:bcf.state.pa.us incident urn:nena:uid:incidentid:a56"},
    {"geocomm-request-poslist", "polygon 45.4"},
    {"geocomm-request-arcband", "arcband 46.659 -69.102 reference"},
    {"geocomm-request-ellipse", "ellipse 45.185 -67.846 value"},
    {"kamailio-request-circle", "circle 48.197 14.483 radius 270"},
    {"kamailio-request-civic", "civic Schärding"},
    {"kamailio-request-from-sphere", "circle 42.546 -73.251 radius 850"},
    {"kamailio-request-dms", "point 37.775 -122.419"},
};

static void say(FILE *summary, const char *label, const char *text)
{
    if (text)
        (void)fprintf(summary, " %s%s", label, text);
}

static void summarise_request(FILE *summary, const struct lost_request *request)
{
    const struct shape *shape = location_shape(request->location);

    say(summary, "", lost_operation_name(request->operation));
    say(summary, "", request->service);
    say(summary, "key ", request->key);
    if (request->profile == LOST_CIVIC) {
        const json_t *civic = location_civic(request->location);

        say(summary, "civic ",
            json_string_value(json_object_get(civic, json_object_get(civic, "A3") ? "A3" : "A4")));
    } else if (shape) {
        (void)fprintf(summary, " %s %.3f %.3f", shape_name(shape->kind), shape->centre.latitude,
                      shape->centre.longitude);
        if (shape->radius_m > 0)
            (void)fprintf(summary, " radius %.0f", shape->radius_m);
    }
    say(summary, "", request->recursive ? "recursive" : NULL);
    say(summary, "", request->boundary_by_value ? "value" : "reference");
    say(summary, "", request->validate ? "validate" : NULL);
    say(summary, "via ", request->path.vias[0]);
    say(summary, "id ", request->location_id);
    say(summary, "call ", request->call_urn);
    say(summary, "incident ", request->incident_urn);
}

static void summarise_boundary(FILE *summary, const struct lost_boundary *boundary)
{
    for (size_t i = 0; i < boundary->polygon_count; i++)
        (void)fprintf(summary, " polygon %zu", boundary->polygons[i].rings[0].count);
    for (size_t i = 0; i < boundary->address_count; i++)
        (void)fprintf(summary, " civic %zu", json_object_size(boundary->addresses[i]));
}

static void summarise_response(FILE *summary, const struct lost_response *response)
{
    const struct lost_mapping *mapping = &response->mappings[0];

    say(summary, "", response->outcome == LOST_FAILED ? "errors" : lost_operation_name(response->operation));
    if (response->outcome == LOST_REDIRECTED)
        (void)fprintf(summary, " redirect from %s to %s", response->source, response->target);
    if (response->mapping_count > 0)
        (void)fprintf(summary, " %s '%s' until %lld", mapping->uris[0], mapping->display_name,
                      (long long)mapping->expires_unix_ms / 1000);
    summarise_boundary(summary, response->mapping_count ? &mapping->boundary : &response->boundary);
    say(summary, "key ", mapping->boundary_key);
    say(summary, "valid ", response->validation.valid);
    say(summary, "invalid ", response->validation.invalid);
    say(summary, "unchecked ", response->validation.unchecked);
    if (response->service_count > 0)
        (void)fprintf(summary, " %zu to %s", response->service_count,
                      response->services[response->service_count - 1]);
    for (size_t i = 0; i < response->exception_count; i++)
        (void)fprintf(summary, " %s '%s'", lost_code_name(response->exceptions[i].code),
                      response->exceptions[i].message);
    (void)fprintf(summary, " vias %zu", response->path.count);
    say(summary, "used ", response->location_id);
}

/* Reads a document, and returns what is written from it. */
static char *reread(char summary[1024], const char *xml, size_t size, bool is_request)
{
    FILE *stream = fmemopen(summary, 1024, "w");
    struct lost_request *request = NULL;
    struct lost_response *response = NULL;
    struct lost_refusal refusal;
    char *written = NULL;

    if (is_request) {
        assert_int_equal(lost_request_decode(&request, xml, size, &refusal), 0);
        summarise_request(stream, request);
        assert_int_equal(lost_request_encode(&written, request), 0);
    } else {
        assert_int_equal(lost_response_decode(&response, xml, size, NULL), 0);
        summarise_response(stream, response);
        assert_int_equal(lost_response_encode(&written, response), 0);
    }
    (void)fputc('.', stream);
    (void)fclose(stream);
    mem_deref(request);
    mem_deref(response);
    return written;
}

/* The grammar takes anything inside these two elements, so that is checked apart. */
static void assert_valid_insides(const xmlNode *node)
{
    for (xmlNode *child = node->children; child; child = child->next) {
        if (!xml_is(node, "location") && !xml_is(node, "serviceBoundary")) {
            assert_valid_insides(child);
            continue;
        }

        xmlDoc *alone = xmlNewDoc(BAD_CAST "1.0");
        xmlChar *text = NULL;
        int size = 0;
        (void)xmlDocSetRootElement(alone, xmlDocCopyNode(child, alone, 1));
        xmlDocDumpMemory(alone, &text, &size);
        assert_valid_location_xml((const char *)text);
        xmlFree(text);
        xmlFreeDoc(alone);
    }
}

static void assert_valid(const char *xml)
{
    xmlRelaxNGParserCtxt *parser = xmlRelaxNGNewParserCtxt(shared_path("location/schemas/lost1.rng"));
    xmlRelaxNG *grammar = xmlRelaxNGParse(parser);
    xmlRelaxNGValidCtxt *validator = xmlRelaxNGNewValidCtxt(grammar);
    xmlDoc *document = NULL;

    assert_int_equal(xml_parse(&document, xml, strlen(xml), NULL), 0);
    if (xmlRelaxNGValidateDoc(validator, document) != 0)
        fail_msg("not valid: %s", xml);
    assert_valid_insides(xmlDocGetRootElement(document));
    xmlFreeDoc(document);
    xmlRelaxNGFreeValidCtxt(validator);
    xmlRelaxNGFree(grammar);
    xmlRelaxNGFreeParserCtxt(parser);
}

static char *read_reference(const char *name, const char *extension, size_t *sizep)
{
    char relative[128];
    char *text = NULL;

    (void)snprintf(relative, sizeof(relative), "location/lost/%s.%s", name, extension);
    assert_int_equal(file_read(&text, sizep, shared_path(relative), 1 << 20, NULL), 0);
    return text;
}

static void test_every_reference_document_is_read_and_written_again_validly(void **state)
{
    size_t size = 0;
    size_t listed = 0;
    char *manifest = read_reference("manifest", "tsv", &size);

    (void)state;
    for (const char *line = strchr(manifest, '\n'); line && line[1]; line = strchr(line + 1, '\n'))
        listed += strncmp(line + 1, "held-", strlen("held-")) != 0;
    assert_int_equal(listed, ARRAY_SIZE(documents));
    mem_deref(manifest);

    for (size_t i = 0; i < ARRAY_SIZE(documents); i++) {
        const bool is_request = strstr(documents[i].file, "request");
        char *xml = read_reference(documents[i].file, "xml", &size);
        char first[1024];
        char second[1024];
        char *written = reread(first, xml, size, is_request);

        mem_deref(reread(second, written, strlen(written), is_request));
        if (!strstr(first, documents[i].summary))
            fail_msg("%s says:%s", documents[i].file, first);
        assert_string_equal(first, second);
        assert_valid(written);
        mem_deref(written);
        mem_deref(xml);
    }
}

static void test_what_the_schema_would_refuse_is_mended(void **state)
{
    struct lost_response response = {
        .source = "local_host",
        .mappings = {{.display_name = "A\x01 & \xff<B>",
                      .language = "not a tag",
                      .service_number = "1-1-2",
                      .expires_unix_ms = LOST_NO_EXPIRATION,
                      .boundary_key = "k"}},
        .mapping_count = 1,
        .validation = {.valid = "A1 x:y 1"},
        .exception_count = LOST_UNKNOWN_CODE + 1,
    };

    (void)state;
    (void)shared_path("location");
    for (int code = 0; code <= LOST_UNKNOWN_CODE; code++)
        response.exceptions[code] = (struct lost_exception){.code = code, .message = "\"why\"\n"};
    for (int outcome = LOST_ANSWERED; outcome <= LOST_FAILED; outcome++) {
        char *xml = NULL;

        response.outcome = outcome;
        response.target = "ecrf.example.";
        assert_int_equal(lost_response_encode(&xml, &response), 0);
        assert_valid(xml);
        mem_deref(xml);
    }
}

static void test_a_large_polygon_turns_the_right_way_and_one_with_a_hole_is_not_written(void **state)
{
    enum {
        COUNT = 20000
    };
    static struct position clockwise[COUNT];
    const struct position hole[] = {{45, 15}, {45, 15.1}, {45.1, 15}, {45, 15}};
    const struct lost_ring rings[] = {{clockwise, COUNT}, {hole, 4}};
    struct lost_polygon polygon = {rings, 2};
    const struct lost_response response = {.operation = LOST_GET_SERVICE_BOUNDARY,
                                           .boundary = {&polygon, 1, NULL, 0}};
    struct lost_response *read = NULL;
    char *xml = NULL;

    (void)state;
    for (int i = 0; i < COUNT; i++)
        clockwise[i] = (struct position){45 + cos(i * 2 * M_PI / COUNT), 15 + sin(i * 2 * M_PI / COUNT)};
    assert_int_equal(lost_response_encode(&xml, &response), EINVAL);
    polygon.ring_count = 1;
    assert_int_equal(lost_response_encode(&xml, &response), 0);
    assert_int_equal(lost_response_decode(&read, xml, strlen(xml), NULL), 0);

    const struct lost_ring *got = read->boundary.polygons[0].rings;
    assert_int_equal(got[0].count, COUNT);
    assert_true(fabs(got[0].vertices[1].longitude - clockwise[COUNT - 1].longitude) < 1e-12);
    mem_deref(read);
    mem_deref(xml);
}

#define RING(side, list) "<" side "><LinearRing><posList>" list "</posList></LinearRing></" side ">"
#define TRIANGLE         RING("exterior", "0 0 0 9 9 0 0 0")

static void test_a_boundary_in_doubt_is_left_out(void **state)
{
    static const struct {
        const char *inside;
        size_t parts;
    } cases[] = {
        {"<Polygon>" TRIANGLE "</Polygon>", 1},
        {"<Circle><pos>1 1</pos><radius>900</radius></Circle>", 1},
        {"<civicAddress><A1>a</A1></civicAddress>", 1},
        {"<Polygon>" TRIANGLE RING("interior", "1 1 1 2 2 1") "</Polygon>", 0},
        {"<Polygon srsName='urn:ogc:def:crs:OGC::CRS84'>" TRIANGLE "</Polygon>", 0},
        {"<Polygon>" RING("exterior", "0 0 0 9 99 0 0 0") "</Polygon>", 0},
        {"<Polygon>" RING("exterior", "0 0 9 9 0 9 9 0 0 0") "</Polygon>", 0},
        {"<Polygon/><Point><pos>1 1</pos></Point><civicAddress/>", 0},
        {"<civicAddress><A1>a</A1><Pole>7</Pole></civicAddress>", 0},
    };

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        struct lost_response *response = NULL;
        char xml[1024];

        (void)snprintf(
            xml, sizeof(xml),
            "<getServiceBoundaryResponse><serviceBoundary>%s</serviceBoundary></getServiceBoundaryResponse>",
            cases[i].inside);
        assert_int_equal(lost_response_decode(&response, xml, strlen(xml), NULL), 0);
        assert_int_equal(response->boundary.polygon_count + response->boundary.address_count, cases[i].parts);
        mem_deref(response);
    }
}

#define FIND(inside) "<findService " NS ">" inside "</findService>"
#define VIAS                                                                                                 \
    "<via source='a.b'/><via source='a.b'/><via source='a.b'/><via source='a.b'/><via source='a.b'/><via "   \
    "source='a.b'/>"

static void test_a_bad_request_gets_the_error_that_names_its_fault(void **state)
{
    static const struct {
        const char *xml;
        enum lost_code code;
    } cases[] = {
        {"<findService", LOST_BAD_REQUEST},
        {"<errors " NS "/>", LOST_BAD_REQUEST},
        {"<getServiceBoundary " NS "/>", LOST_BAD_REQUEST},
        {FIND(""), LOST_BAD_REQUEST},
        {FIND("<location profile='a'/><location profile='b'/>"), LOST_LOCATION_PROFILE_UNRECOGNIZED},
        {FIND("<location><Point><pos>91 0</pos></Point></location>"), LOST_LOCATION_INVALID},
        {FIND("<location><Point srsName='EPSG:3857'><pos>1 1</pos></Point></location>"), LOST_SRS_INVALID},
        {FIND("<path>" VIAS VIAS VIAS "</path>"), LOST_LOOP},
    };

    (void)state;
    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        struct lost_request *request = NULL;
        struct lost_refusal refusal;

        assert_int_equal(lost_request_decode(&request, cases[i].xml, strlen(cases[i].xml), &refusal),
                         EBADMSG);
        assert_int_equal(refusal.error.code, cases[i].code);
        if (cases[i].code == LOST_LOCATION_PROFILE_UNRECOGNIZED)
            assert_string_equal(refusal.error.profiles, "a b");
    }
}

static void test_whatever_is_read_from_a_damaged_response_can_be_written_and_read_again(void **state)
{
    static const char whole[] =
        "<findServiceResponse " NS "><mapping expires='2030-01-01T00:00:00+01:00' source='a.b' sourceId='1'>"
        "<displayName xml:lang='de'>Wien</displayName><serviceBoundary><Polygon>" TRIANGLE RING(
            "interior",
            "1 1 1 2 2 1 1 1") "</Polygon><civicAddress><A1>a</A1></civicAddress></serviceBoundary>"
                               "<uri>sip:a@b</uri></mapping><warnings><loop "
                               "message='m'/></warnings><path>" VIAS "</path></findServiceResponse>";
    static const char replacements[] = "0 9-.:e&xZ";
    uint64_t seed = 5222;
    size_t survivors = 0;

    (void)state;
    for (int round = 0; round < 5000; round++) {
        struct lost_response *response = NULL;
        char xml[sizeof(whole)];
        char *written = NULL;

        memcpy(xml, whole, sizeof(xml));
        for (int damage = 0; damage <= round % 3; damage++)
            xml[seeded_random(&seed) % (sizeof(xml) - 1)] =
                replacements[seeded_random(&seed) % (sizeof(replacements) - 1)];
        if (lost_response_decode(&response, xml, sizeof(xml) - 1, NULL) != 0)
            continue;
        survivors++;
        assert_int_equal(lost_response_encode(&written, response), 0);
        mem_deref(response);
        assert_int_equal(lost_response_decode(&response, written, strlen(written), NULL), 0);
        mem_deref(response);
        mem_deref(written);
    }
    assert_true(survivors > 100);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_every_reference_document_is_read_and_written_again_validly),
        cmocka_unit_test(test_what_the_schema_would_refuse_is_mended),
        cmocka_unit_test(test_a_large_polygon_turns_the_right_way_and_one_with_a_hole_is_not_written),
        cmocka_unit_test(test_a_boundary_in_doubt_is_left_out),
        cmocka_unit_test(test_a_bad_request_gets_the_error_that_names_its_fault),
        cmocka_unit_test(test_whatever_is_read_from_a_damaged_response_can_be_written_and_read_again),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
