#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "ecrf/location_xml.h"
#include "lost/message/reading.h"

struct held_request {
    struct lost_request request;
    struct holdings holdings;
};

static void destroy(void *arg)
{
    struct held_request *held = arg;

    lost_holdings_release(&held->holdings);
}

static int refuse(struct lost_refusal *refusal, enum lost_code code, const char *why)
{
    refusal->error.code = code;
    return problem_set(&refusal->problem, EBADMSG, "%s", why);
}

static bool read_switch(struct holdings *holdings, const xmlNode *node, const char *name, bool preset)
{
    const char *value = lost_read_attribute(holdings, node, name);

    return value ? strcasecmp(value, "true") == 0 || strcmp(value, "1") == 0 : preset;
}

static void note_unknown_profile(struct lost_refusal *refusal, const char *profile)
{
    const size_t length = strlen(refusal->profiles);

    (void)snprintf(refusal->profiles + length, sizeof(refusal->profiles) - length, "%s%s", length ? " " : "",
                   profile);
}

/* What a location holds counts for more than what its profile says, which may be missing or wrong. */
static int read_location(struct held_request *held, const xmlNode *node, bool says_civic,
                         struct lost_refusal *refusal)
{
    struct location *location = NULL;
    const int err = location_from_children(&location, node, &refusal->problem);

    if (err) {
        refusal->error.code = err == EPROTONOSUPPORT ? LOST_SRS_INVALID
                              : err == ENOMEM        ? LOST_INTERNAL_ERROR
                                                     : LOST_LOCATION_INVALID;
        return EBADMSG;
    }

    const bool is_civic = location_civic(location) && (says_civic || !location_has_shape(location));
    held->request.profile = is_civic ? LOST_CIVIC : LOST_GEODETIC;
    held->request.location = lost_hold(&held->holdings, location);
    held->request.location_id = lost_read_attribute(&held->holdings, node, "id");
    return 0;
}

/* RFC 5222 §12.1: the first location whose profile is understood. */
static int choose_location(struct held_request *held, const xmlNode *root, struct lost_refusal *refusal)
{
    for (const xmlNode *node = root->children; node; node = node->next) {
        if (!xml_is(node, "location"))
            continue;

        const char *profile = lost_read_attribute(&held->holdings, node, "profile");
        const bool says_civic = profile && strcasecmp(profile, lost_profile_name(LOST_CIVIC)) == 0;
        if (!profile || says_civic || strcasecmp(profile, lost_profile_name(LOST_GEODETIC)) == 0)
            return read_location(held, node, says_civic, refusal);
        note_unknown_profile(refusal, profile);
    }
    if (!refusal->profiles[0])
        return refuse(refusal, LOST_BAD_REQUEST, "the request has no location");
    refusal->error.profiles = refusal->profiles;
    return refuse(refusal, LOST_LOCATION_PROFILE_UNRECOGNIZED,
                  "the profiles known are geodetic-2d and civic");
}

static void read_call_identifiers(struct held_request *held, const xmlNode *root)
{
    const xmlNode *node = xml_child(root, "emergencyCallIncidentId");

    if (!node)
        node = xml_child(root, "nenaCallIncidentId");
    held->request.call_urn = lost_read_attribute(&held->holdings, node, "callId");
    held->request.incident_urn = lost_read_attribute(&held->holdings, node, "incidentTrackingId");
}

static int read_request(struct held_request *held, const xmlNode *root, struct lost_refusal *refusal)
{
    struct lost_request *request = &held->request;
    struct holdings *holdings = &held->holdings;
    int operation = 0;

    while (operation < LOST_OPERATION_COUNT && !xml_is(root, lost_operation_name(operation)))
        operation++;
    if (operation == LOST_OPERATION_COUNT)
        return refuse(refusal, LOST_BAD_REQUEST, "the document is not a LoST request");
    request->operation = operation;
    if (operation == LOST_GET_SERVICE_BOUNDARY) {
        request->key = lost_read_attribute(holdings, root, "key");
        return request->key ? 0 : refuse(refusal, LOST_BAD_REQUEST, "the request has no key");
    }

    request->service = lost_read_text(holdings, xml_child(root, "service"));
    read_call_identifiers(held, root);
    if (!lost_read_path(holdings, &request->path, root))
        return refuse(refusal, LOST_LOOP, "the request has passed too many servers");
    if (operation == LOST_LIST_SERVICES)
        return 0;

    const char *boundary = lost_read_attribute(holdings, root, "serviceBoundary");
    request->boundary_by_value = boundary && strcasecmp(boundary, "value") == 0;
    request->validate = read_switch(holdings, root, "validateLocation", false);
    request->recursive =
        read_switch(holdings, root, "recursive", operation == LOST_LIST_SERVICES_BY_LOCATION);
    return choose_location(held, root, refusal);
}

int lost_request_decode(struct lost_request **requestp, const void *xml, size_t size,
                        struct lost_refusal *refusal)
{
    struct held_request *held = mem_zalloc(sizeof(*held), destroy);
    xmlDoc *document = NULL;

    *refusal = (struct lost_refusal){.error = {.code = LOST_BAD_REQUEST, .message = refusal->problem.text}};

    int err = xml_parse(&document, xml, size, &refusal->problem);
    if (!err && held)
        err = read_request(held, xmlDocGetRootElement(document), refusal);
    if (!held || held->holdings.exhausted)
        err = refuse(refusal, LOST_INTERNAL_ERROR, "out of memory");
    xmlFreeDoc(document);
    if (err) {
        mem_deref(held);
        return EBADMSG;
    }
    *requestp = &held->request;
    return 0;
}

static void own_text(struct holdings *holdings, const char **textp)
{
    char *copy = NULL;

    holdings->exhausted |= *textp && str_dup(&copy, *textp) != 0;
    *textp = lost_hold(holdings, copy);
}

struct lost_request *lost_request_copy(const struct lost_request *request)
{
    struct held_request *held = mem_zalloc(sizeof(*held), destroy);

    if (!held)
        return NULL;

    struct lost_request *copy = &held->request;
    const char **texts[] = {&copy->location_id, &copy->service, &copy->key, &copy->call_urn,
                            &copy->incident_urn};
    *copy = *request;
    (void)lost_hold(&held->holdings, mem_ref((void *)request->location));
    for (size_t i = 0; i < ARRAY_SIZE(texts); i++)
        own_text(&held->holdings, texts[i]);
    for (size_t i = 0; i < copy->path.count; i++)
        own_text(&held->holdings, &copy->path.vias[i]);
    return held->holdings.exhausted ? mem_deref(held) : copy;
}
