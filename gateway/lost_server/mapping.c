/* Answers findService from our own areas, and getServiceBoundary. */
#include <string.h>

#include "base/clock.h"
#include "ecrf/location_xml.h"
#include "lost_server/inquiry.h"
#include "routing/atlas_coverage.h"

enum {
    NAMES_SIZE = 256, /* all civic elements, with spaces between */
};

/* Made-up services below a real one all ask the same layers, and so share its contours. */
static uint64_t hash_layers_asked(const struct inquiry *inquiry)
{
    const struct atlas *atlas = inquiry->edition->atlas;
    uint64_t hash = 0;

    for (size_t n = 0; n < inquiry->services.count; n++) {
        for (size_t i = 0; i < atlas_layer_count(atlas); i++) {
            if (strcmp(inquiry->services.urns[n], atlas_layer_service(atlas, i)) == 0)
                hash = (hash + i + 1) * 0x9e3779b97f4a7c15U;
        }
    }
    return hash;
}

/* A shape may have its middle in another area than most of its extent. */
static bool is_in_area(const struct inquiry *inquiry, struct position position,
                       const struct atlas_match *match)
{
    struct location *point = NULL;
    struct atlas_match there;
    const bool found = location_from_point(&point, position.latitude, position.longitude) == 0 &&
                       atlas_find(inquiry->edition->atlas, inquiry->services.urns[0],
                                  &(struct route_place){.location = point}, NULL, &there);

    mem_deref(point);
    return found && there.layer == match->layer && there.area == match->area;
}

static const struct shelved *geodetic_boundary(const struct inquiry *inquiry, const struct atlas_match *match)
{
    const struct edition *edition = inquiry->edition;
    const struct position anchor = contour_anchor(location_shape(inquiry->request->location));
    const struct shelf_label label = {hash_layers_asked(inquiry), match->layer, match->area};
    const struct shelved *shelved = shelf_find(inquiry->desk->shelf, &label, anchor);
    struct contour *contour = NULL;

    if (!shelved && is_in_area(inquiry, anchor, match) &&
        atlas_contour(&contour, edition->atlas, inquiry->services.urns[0], match, anchor,
                      edition->max_boundary_vertices) == 0)
        shelved = shelf_put_contour(inquiry->desk->shelf, &label, contour);
    mem_deref(contour);
    return shelved;
}

static const struct shelved *civic_boundary(const struct inquiry *inquiry, const struct atlas_match *match)
{
    json_t *address = atlas_civic_boundary(inquiry->edition->atlas, inquiry->services.urns[0], match,
                                           location_civic(inquiry->request->location));
    const struct shelved *shelved = address ? shelf_put_address(inquiry->desk->shelf, address) : NULL;

    json_decref(address);
    return shelved;
}

/* RFC 5222 §5.5: it has the request's profile. */
static void add_boundary(struct lost_mapping *mapping, const struct inquiry *inquiry,
                         const struct atlas_match *match)
{
    const bool is_civic = inquiry->request->profile == LOST_CIVIC;

    if (inquiry->edition->max_boundary_vertices == 0 || is_civic != (match->civic_elements != 0))
        return;

    const struct shelved *shelved =
        is_civic ? civic_boundary(inquiry, match) : geodetic_boundary(inquiry, match);
    if (shelved && inquiry->request->boundary_by_value)
        mapping->boundary = shelved->boundary;
    else if (shelved)
        mapping->boundary_key = shelved->key;
}

/* Those of `elements` that the address has. */
static const char *list_elements(char names[NAMES_SIZE], const json_t *civic, civic_set elements)
{
    size_t length = 0;

    names[0] = '\0';
    for (unsigned i = 0; i < CIVIC_ELEMENT_COUNT; i++) {
        if ((elements & 1U << i) && json_object_get(civic, civic_elements[i]))
            length += (size_t)re_snprintf(names + length, NAMES_SIZE - length, "%s ", civic_elements[i]);
    }
    return names;
}

static void add_warning(struct lost_response *response, enum lost_code code, const char *message)
{
    response->exceptions[response->exception_count++] =
        (struct lost_exception){.code = code, .message = message};
}

/* Completes the mapping, which has its URI and its service. */
static void send_mapping(struct inquiry *inquiry, struct lost_response *response, civic_set valid_elements)
{
    const struct lost_request *request = inquiry->request;
    const struct edition *edition = inquiry->edition;
    struct lost_mapping *mapping = &response->mappings[0];
    char source_id[SHELF_DIGEST_SIZE];
    char valid[NAMES_SIZE];
    char unchecked[NAMES_SIZE];
    char *identity = NULL;

    /* Not from the area's place in its file, which an edit would change. */
    (void)re_sdprintf(&identity, "%s %s %s", mapping->service, mapping->uris[0],
                      mapping->display_name ? mapping->display_name : "");
    shelf_digest(source_id, identity, str_len(identity));
    mem_deref(identity);

    response->mapping_count = 1;
    mapping->uri_count = 1;
    mapping->source = edition->source;
    mapping->source_id = source_id;
    mapping->updated_unix_ms = edition->made_unix_ms;
    if (mapping->expires_unix_ms != LOST_NO_CACHE)
        mapping->expires_unix_ms =
            edition->expires_ms ? clock_unix_ms() + edition->expires_ms : LOST_NO_CACHE;
    if (request->service && str_casecmp(request->service, mapping->service) != 0)
        add_warning(response, LOST_SERVICE_SUBSTITUTION, "another service stands in for this one here");

    /* Boundaries are no register of addresses, so they can confirm an element but not fault one. */
    if (request->validate && request->profile == LOST_CIVIC) {
        response->validation.valid = list_elements(valid, location_civic(request->location), valid_elements);
        response->validation.unchecked =
            list_elements(unchecked, location_civic(request->location), ~valid_elements);
    }
    inquiry_respond(inquiry, response);
}

/* The same for every place inside, down to the service, so that no inner border shows. */
static void answer_with_border(struct inquiry *inquiry, struct lost_response *response)
{
    response->mappings[0].service = inquiry->services.urns[0];
    response->mappings[0].uris[0] = inquiry->edition->border_uri;
    send_mapping(inquiry, response, 0);
}

void mapping_answer(struct inquiry *inquiry, const struct atlas_match *match, bool holds)
{
    struct lost_response response = {0};

    if (inquiry->border_only) {
        answer_with_border(inquiry, &response);
        return;
    }
    response.mappings[0] = (struct lost_mapping){.display_name = match->destination.name,
                                                 .service = match->service,
                                                 .uris = {match->destination.uri},
                                                 .service_number = match->service_number};
    if (holds)
        add_boundary(&response.mappings[0], inquiry, match);
    send_mapping(inquiry, &response, match->civic_elements);
}

void mapping_answer_by_default(struct inquiry *inquiry)
{
    /* It may stand in for a server that is away only for now. */
    struct lost_response response = {.mappings = {{.expires_unix_ms = LOST_NO_CACHE,
                                                   .service = SERVICE_SOS,
                                                   .uris = {inquiry->edition->default_uri}}}};

    add_warning(&response, LOST_DEFAULT_MAPPING_RETURNED, "no area holds this location");
    if (inquiry->border_only)
        answer_with_border(inquiry, &response);
    else
        send_mapping(inquiry, &response, 0);
}

void mapping_answer_boundary(struct inquiry *inquiry)
{
    if (inquiry->border_only) {
        inquiry_refuse(inquiry, LOST_FORBIDDEN, "boundaries are for clients with a certificate");
        return;
    }

    const struct shelved *shelved = shelf_get(inquiry->desk->shelf, inquiry->request->key);
    if (shelved)
        inquiry_respond(inquiry, &(struct lost_response){.boundary = shelved->boundary});
    else
        inquiry_refuse(inquiry, LOST_NOT_FOUND, "no boundary has this key");
}
