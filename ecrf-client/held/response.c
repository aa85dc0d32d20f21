#include <errno.h>
#include <string.h>
#include <strings.h>

#include "base/clock.h"
#include "base/libre.h"
#include "held/private.h"
#include "pidf/pidf.h"

/* Only a constant is passed on, since a server's own words may hold a number. */
static const char *read_error(const xmlNode *error)
{
    static const char *const codes[] = {"generalLisError", "requestError",        "xmlError",
                                        "locationUnknown", "unsupportedMessage",  "timeout",
                                        "notLocatable",    "cannotProvideLiType", "badIdentifier"};
    xmlChar *code = xmlGetProp(error, BAD_CAST "code");
    size_t index = ARRAY_SIZE(codes) - 1;

    while (index > 0 && xmlStrcasecmp(code, BAD_CAST codes[index]) != 0)
        index--;
    xmlFree(code);
    return codes[index];
}

/* It may go into a SIP header as it is. */
static bool is_usable(const char *uri, const char *scheme)
{
    for (const char *at = uri; at && *at; at++) {
        if (*at <= ' ' || *at > '~' || strchr("<>\"\\", *at))
            return false;
    }
    return uri && strlen(uri) <= HELD_MAX_URI_LENGTH && strncasecmp(uri, scheme, strlen(scheme)) == 0;
}

static char *first_uri(const xmlNode *set, const char *scheme)
{
    for (const xmlNode *child = set->children; child; child = child->next) {
        char *uri = xml_is(child, "locationURI") ? xml_text(child) : NULL;

        if (is_usable(uri, scheme))
            return uri;
        mem_deref(uri);
    }
    return NULL;
}

static void read_uris(struct held_response *response, const xmlNode *set)
{
    response->uri = first_uri(set, "https://");
    if (!response->uri)
        response->uri = first_uri(set, "http://");
    response->uri_expires_unix_ms = pidf_read_time((const xmlNode *)xmlHasProp(set, BAD_CAST "expires"));
}

int held_response_read(struct held_response *response, const void *xml, size_t size, struct problem *problem)
{
    xmlDoc *document = NULL;

    *response = (struct held_response){0};
    if (xml_parse(&document, xml, size, NULL) != 0)
        return problem_set(problem, EBADMSG, "the answer is not XML that can be read");

    const xmlNode *root = xmlDocGetRootElement(document);
    const xmlNode *set = xml_child(root, "locationUriSet");
    if (xml_is(root, "error"))
        response->error = read_error(root);
    else
        (void)pidf_read_document(&response->location, root, NULL);
    if (set)
        read_uris(response, set);
    xmlFreeDoc(document);
    return response->error || response->location || response->uri
               ? 0
               : problem_set(problem, EBADMSG, "the answer holds no usable location");
}

void held_response_clear(struct held_response *response)
{
    mem_deref(response->location);
    mem_deref(response->uri);
    *response = (struct held_response){0};
}

int held_response_write(char **xmlp, const struct held_response *response, unsigned types, const char *entity)
{
    const unsigned parts = (types & HELD_GEODETIC ? PIDF_SHAPE : 0) | (types & HELD_CIVIC ? PIDF_CIVIC : 0);
    struct composer composer = {0};
    xmlNode *root = held_compose_root(&composer, "locationResponse");

    if (response->uri) {
        xmlNode *set = compose_child(&composer, root, "locationUriSet", NULL);
        char time[CLOCK_TEXT_SIZE];

        compose_attribute(&composer, set, "expires", clock_format(time, response->uri_expires_unix_ms));
        (void)compose_child(&composer, set, "locationURI", response->uri);
    }
    if (response->location && parts)
        pidf_fill_presence(&composer, compose_child(&composer, root, "presence", NULL), response->location,
                           entity, parts);
    return compose_finish(&composer, root, xmlp);
}

int held_error_write(char **xmlp, const char *code, const char *message)
{
    struct composer composer = {0};
    xmlNode *root = held_compose_root(&composer, "error");

    compose_attribute(&composer, root, "code", code);
    compose_attribute(&composer, compose_child(&composer, root, "message", message), "xml:lang", "en");
    return compose_finish(&composer, root, xmlp);
}
