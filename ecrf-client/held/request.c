#include <errno.h>
#include <string.h>

#include "base/libre.h"
#include "held/private.h"

static const struct {
    const char *name;
    enum held_type type;
} types[] = {{"geodetic", HELD_GEODETIC}, {"civic", HELD_CIVIC}, {"locationURI", HELD_LOCATION_URI}};

static void copy_attribute(char *text, size_t size, const xmlNode *node, const char *name)
{
    xmlChar *value = xmlGetProp(node, BAD_CAST name);

    str_ncpy(text, value ? (const char *)value : "", size);
    xmlFree(value);
}

static unsigned type_named(const char *name)
{
    for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
        if (str_casecmp(name, types[i].name) == 0)
            return types[i].type;
    }
    return 0;
}

static int read_types(struct held_request *request, const xmlNode *node, struct problem *problem)
{
    char *words = xml_text(node);
    char exact[8];
    int err = 0;

    for (char *rest = words; rest && !err;) {
        const char *word = strsep(&rest, " ");

        request->types |= type_named(word);
        if (!type_named(word) && str_casecmp(word, "any") != 0)
            err = problem_set(problem, EINVAL, "locationType takes any, geodetic, civic and locationURI");
    }
    mem_deref(words);
    copy_attribute(exact, sizeof(exact), node, "exact");
    request->exact = str_casecmp(exact, "true") == 0 || strcmp(exact, "1") == 0;
    return err;
}

static void read_identifier(struct held_request *request, const xmlNode *node)
{
    const bool is_number = xml_is(node, "msisdn");
    char *text = is_number || xml_is(node, "uri") ? xml_text(node) : NULL;
    const char *prefix = !is_number ? "" : text && text[0] == '+' ? "tel:" : "tel:+";

    /* Cut short, it could name someone else. */
    if (text && request->device_uri_count < HELD_MAX_DEVICE_URIS &&
        strlen(prefix) + strlen(text) < HELD_DEVICE_URI_SIZE)
        (void)re_snprintf(request->device_uris[request->device_uri_count++], HELD_DEVICE_URI_SIZE, "%s%s",
                          prefix, text);
    mem_deref(text);
}

int held_request_read(struct held_request *request, const void *xml, size_t size, struct problem *problem)
{
    xmlDoc *document = NULL;
    int err = xml_parse(&document, xml, size, problem);

    if (err)
        return err;

    const xmlNode *root = xmlDocGetRootElement(document);
    const xmlNode *device = xml_child(root, "device");
    *request = (struct held_request){.names_device = device != NULL};
    copy_attribute(request->response_time, sizeof(request->response_time), root, "responseTime");
    for (const xmlNode *child = device ? device->children : NULL; child; child = child->next)
        read_identifier(request, child);
    err = xml_is(root, "locationRequest") ? read_types(request, xml_child(root, "locationType"), problem)
                                          : problem_set(problem, ENOTSUP, "that is no locationRequest");
    xmlFreeDoc(document);
    return err;
}

static void write_types(struct composer *composer, xmlNode *root, const struct held_request *request)
{
    char words[64] = "";

    for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
        const size_t length = strlen(words);

        if (request->types & types[i].type)
            (void)re_snprintf(words + length, sizeof(words) - length, "%s%s", length ? " " : "",
                              types[i].name);
    }
    compose_attribute(composer, compose_child(composer, root, "locationType", words[0] ? words : "any"),
                      "exact", request->exact ? "true" : "false");
}

static void write_device(struct composer *composer, xmlNode *root, const struct held_request *request)
{
    xmlNode *device = compose_in(composer, compose_child(composer, root, "device", NULL), NULL,
                                 "urn:ietf:params:xml:ns:geopriv:held:id");

    for (size_t i = 0; i < request->device_uri_count; i++) {
        char *uri = compose_uri(composer, request->device_uris[i]);

        (void)compose_child(composer, device, "uri", uri);
        mem_deref(uri);
    }
}

int held_request_write(char **xmlp, const struct held_request *request)
{
    struct composer composer = {0};
    xmlNode *root = held_compose_root(&composer, "locationRequest");

    if (request->response_time[0])
        compose_attribute(&composer, root, "responseTime", request->response_time);
    write_types(&composer, root, request);
    if (request->device_uri_count > 0)
        write_device(&composer, root, request);
    return compose_finish(&composer, root, xmlp);
}
