#include <errno.h>
#include <string.h>
#include <strings.h>

#include "lost/message/reading.h"
#include "pidf/pidf.h"

struct held_response {
    struct lost_response response;
    struct holdings holdings;
};

static void destroy(void *arg)
{
    struct held_response *held = arg;

    lost_holdings_release(&held->holdings);
}

static int64_t read_time(const xmlNode *node, const char *name)
{
    return pidf_read_time((const xmlNode *)xmlHasProp(node, BAD_CAST name));
}

static int64_t read_expiry(struct holdings *holdings, const xmlNode *node)
{
    const char *text = lost_read_attribute(holdings, node, "expires");
    const int64_t unix_ms = read_time(node, "expires");

    if (text && strcasecmp(text, "NO-EXPIRATION") == 0)
        return LOST_NO_EXPIRATION;
    return unix_ms ? unix_ms : LOST_NO_CACHE;
}

static void read_mapping(struct holdings *holdings, struct lost_mapping *mapping, const xmlNode *node)
{
    const xmlNode *name = xml_child(node, "displayName");
    const xmlNode *reference = xml_child(node, "serviceBoundaryReference");

    *mapping = (struct lost_mapping){
        .source = lost_read_attribute(holdings, node, "source"),
        .source_id = lost_read_attribute(holdings, node, "sourceId"),
        .updated_unix_ms = read_time(node, "lastUpdated"),
        .expires_unix_ms = read_expiry(holdings, node),
        .display_name = lost_read_text(holdings, name),
        .language = lost_read_attribute(holdings, name, "lang"),
        .service = lost_read_text(holdings, xml_child(node, "service")),
        .boundary_key = lost_read_attribute(holdings, reference, "key"),
        .boundary_source = lost_read_attribute(holdings, reference, "source"),
        .service_number = lost_read_text(holdings, xml_child(node, "serviceNumber")),
    };
    lost_read_boundary(holdings, &mapping->boundary, node);
    for (const xmlNode *child = node->children; child && mapping->uri_count < LOST_MAX_URIS;
         child = child->next) {
        const char *uri = xml_is(child, "uri") ? lost_read_text(holdings, child) : NULL;

        if (uri)
            mapping->uris[mapping->uri_count++] = uri;
    }
}

/* From <errors> or <warnings>. */
static void read_exceptions(struct held_response *held, const xmlNode *list)
{
    struct lost_response *response = &held->response;

    if (!response->source)
        response->source = lost_read_attribute(&held->holdings, list, "source");
    for (const xmlNode *node = list->children; node && response->exception_count < LOST_MAX_EXCEPTIONS;
         node = node->next) {
        int code = 0;

        if (node->type != XML_ELEMENT_NODE)
            continue;
        while (code < LOST_UNKNOWN_CODE && !xml_is(node, lost_code_name(code)))
            code++;
        response->exceptions[response->exception_count++] = (struct lost_exception){
            .code = code,
            .message = lost_read_attribute(&held->holdings, node, "message"),
            .language = lost_read_attribute(&held->holdings, node, "lang"),
            .profiles = lost_read_attribute(&held->holdings, node, "unsupportedProfiles"),
        };
    }
}

static void read_services(struct held_response *held, const xmlNode *list)
{
    char *text = lost_hold(&held->holdings, xml_text(list));
    size_t count = 1;

    if (!text)
        return;
    for (const char *at = text; *at; at++)
        count += *at == ' ';

    const char **services = lost_hold_array(&held->holdings, count, sizeof(*services));
    while (services && text)
        services[held->response.service_count++] = strsep(&text, " ");
    held->response.services = services;
}

static void read_answer(struct held_response *held, const xmlNode *root)
{
    struct lost_response *response = &held->response;
    struct holdings *holdings = &held->holdings;
    const xmlNode *validation = xml_child(root, "locationValidation");

    for (const xmlNode *node = root->children; node; node = node->next) {
        if (xml_is(node, "mapping") && response->mapping_count < LOST_MAX_MAPPINGS)
            read_mapping(holdings, &response->mappings[response->mapping_count++], node);
        else if (xml_is(node, "warnings"))
            read_exceptions(held, node);
    }
    response->validation = (struct lost_validation){
        .valid = lost_read_text(holdings, xml_child(validation, "valid")),
        .invalid = lost_read_text(holdings, xml_child(validation, "invalid")),
        .unchecked = lost_read_text(holdings, xml_child(validation, "unchecked")),
    };
    lost_read_boundary(holdings, &response->boundary, root);
    read_services(held, xml_child(root, "serviceList"));
    (void)lost_read_path(holdings, &response->path, root);
    response->location_id = lost_read_attribute(holdings, xml_child(root, "locationUsed"), "id");
}

static int read_response(struct held_response *held, const xmlNode *root, struct problem *problem)
{
    struct lost_response *response = &held->response;
    int operation = 0;

    if (xml_is(root, "errors")) {
        response->outcome = LOST_FAILED;
        read_exceptions(held, root);
        if (response->exception_count == 0)
            response->exceptions[response->exception_count++].code = LOST_UNKNOWN_CODE;
        return 0;
    }
    if (xml_is(root, "redirect")) {
        response->outcome = LOST_REDIRECTED;
        response->source = lost_read_attribute(&held->holdings, root, "source");
        response->target = lost_read_attribute(&held->holdings, root, "target");
        response->message = lost_read_attribute(&held->holdings, root, "message");
        return response->target ? 0 : problem_set(problem, EBADMSG, "the redirect has no target");
    }

    while (operation < LOST_OPERATION_COUNT && !xml_is(root, lost_response_name(operation)))
        operation++;
    if (operation == LOST_OPERATION_COUNT)
        return problem_set(problem, EBADMSG, "the document is not a LoST response");
    response->operation = operation;
    read_answer(held, root);
    if (operation == LOST_FIND_SERVICE && response->mapping_count == 0)
        return problem_set(problem, EBADMSG, "the response has no mapping");
    return 0;
}

int lost_response_decode(struct lost_response **responsep, const void *xml, size_t size,
                         struct problem *problem)
{
    struct held_response *held = mem_zalloc(sizeof(*held), destroy);
    xmlDoc *document = NULL;
    int err = xml_parse(&document, xml, size, problem);

    if (!err && held)
        err = read_response(held, xmlDocGetRootElement(document), problem);
    if (!held || held->holdings.exhausted)
        err = problem_set(problem, ENOMEM, "out of memory");
    xmlFreeDoc(document);
    if (err)
        mem_deref(held);
    else
        *responsep = &held->response;
    return err;
}
