#include "lis/answer.h"

#include <string.h>

#include "ecrf/location_xml.h"
#include "lis/identity.h"

/* Whoever holds a URI learns a place, and not whose it is. */
#define ENTITY "pres:anonymous@anonymous.invalid"

static struct lis_answer made(int err, char *xml, const char *content_type)
{
    return (struct lis_answer){.status = err ? 503 : 200, .content_type = content_type, .xml = xml};
}

static struct lis_answer error(const char *code, const char *message)
{
    char *xml = NULL;
    const int err = held_error_write(&xml, code, message);

    return made(err, xml, HELD_TYPE);
}

/* RFC 5985 §6.2: without `exact`, what there is stands in for what was asked. 0 if nothing may. */
static unsigned choose_types(const struct held_request *request, const struct location *location,
                             bool offers_uri)
{
    const unsigned values =
        (location_has_shape(location) ? HELD_GEODETIC : 0) | (location_civic(location) ? HELD_CIVIC : 0);
    const unsigned available = values | (offers_uri ? HELD_LOCATION_URI : 0);
    const unsigned chosen = request->types & available;

    if (request->types == 0)
        return available;
    if (request->exact)
        return chosen == request->types ? chosen : 0;
    return (chosen & values) || chosen == request->types ? chosen : chosen | values;
}

static struct lis_answer give(const struct held_response *response, unsigned types)
{
    char *xml = NULL;

    if (!types)
        return error("cannotProvideLiType", "Not every type that was asked for is known.");

    const int err = held_response_write(&xml, response, types, ENTITY);
    return made(err, xml, HELD_TYPE);
}

static struct lis_answer dereference(const struct lis_store *store, const struct lis_question *question)
{
    const struct lis_entry *entry = lis_store_by_token(store, question->token);
    char *xml = NULL;

    if (!entry)
        return (struct lis_answer){.status = 404};
    if (question->request.names_device)
        return error("requestError", "A request to a location URI names no device.");
    if (!entry->location)
        return error("locationUnknown", "No location is known at present.");
    if (!question->wants_bare_pidf)
        return give(&(struct held_response){.location = entry->location},
                    choose_types(&question->request, entry->location, false));

    const int err = location_to_pidf(&xml, entry->location, ENTITY);
    return made(err, xml, "application/pidf+xml");
}

/* A connection may be older than the reload that turned certificates off. */
static bool is_entitled(const struct config *config, const struct lis_question *question)
{
    return (question->certified && config->lis.accept_certificate) ||
           networks_contain(config->lis.trusted, &question->peer);
}

static struct lis_entry *find_device(const struct lis_store *store, const struct held_request *request)
{
    struct lis_entry *entry = NULL;

    for (size_t i = 0; !entry && i < request->device_uri_count; i++) {
        const struct pl uri = {request->device_uris[i], strlen(request->device_uris[i])};
        char identity[IDENTITY_SIZE];

        if (identity_from_uri(identity, &uri))
            entry = lis_store_by_identity(store, identity, false);
    }
    return entry;
}

static struct lis_answer describe(struct lis_store *store, struct lis_entry *entry, unsigned types,
                                  const char *base_url, uint32_t uri_lifetime_ms)
{
    struct held_response response = {.location = entry->location};

    if (types & HELD_LOCATION_URI) {
        const struct lis_grant *grant = lis_entry_expiring_grant(store, entry, uri_lifetime_ms);

        if (!grant || re_sdprintf(&response.uri, "%s" LIS_LOCATION_PATH "%s", base_url, grant->token) != 0)
            return (struct lis_answer){.status = 503};
        response.uri_expires_unix_ms = grant->expires_unix_ms;
    }

    const struct lis_answer answer = give(&response, types);
    mem_deref(response.uri);
    return answer;
}

struct lis_answer lis_answer(struct lis_store *store, const struct config *config, const char *base_url,
                             const struct lis_question *question)
{
    const struct held_request *request = &question->request;

    if (question->token[0])
        return dereference(store, question);
    if (!is_entitled(config, question))
        return (struct lis_answer){.status = 403};
    if (!request->names_device)
        return error("notLocatable", "This server does not locate its clients. Name a device.");
    if (request->device_uri_count == 0)
        return error("badIdentifier", "Name the device by uri or msisdn.");

    struct lis_entry *entry = find_device(store, request);
    if (!entry)
        return error("locationUnknown", "No location is known for this device.");
    return describe(store, entry, choose_types(request, entry->location, true), base_url,
                    config->lis.uri_lifetime_ms);
}
