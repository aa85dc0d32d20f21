#include <ctype.h>
#include <errno.h>
#include <string.h>

#include "base/clock.h"
#include "base/libre.h"
#include "lost/message/writing.h"

#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define DIGITS  "0123456789"

/* XML Schema's `language`. */
static bool is_language(const char *tag)
{
    size_t length = tag ? strspn(tag, LETTERS) : 0;

    while (length >= 1 && length <= 8 && tag[length] == '-') {
        tag += length + 1;
        length = strspn(tag, LETTERS DIGITS);
    }
    return length >= 1 && length <= 8 && tag[length] == '\0';
}

static void write_message(struct writer *writer, xmlNode *node, const char *message, const char *language)
{
    if (!message)
        return;
    lost_write_attribute(writer, node, "message", message);
    lost_write_attribute(writer, node, "xml:lang", is_language(language) ? language : "en");
}

/* The words of `list` that are plain XML names, or NULL. mem_deref() the result. */
static char *plain_names(const char *list)
{
    char *names = list ? mem_zalloc(strlen(list) + 1, NULL) : NULL;
    size_t size = 0;

    while (names && *list) {
        const size_t length = strcspn(list, " ");

        if (isalpha((unsigned char)*list) && strspn(list, LETTERS DIGITS "-_.") == length) {
            if (size > 0)
                names[size++] = ' ';
            memcpy(names + size, list, length);
            size += length;
        }
        list += length + (list[length] == ' ');
    }
    return size > 0 ? names : mem_deref(names);
}

static enum lost_code code_in_schema(enum lost_code code)
{
    return code == LOST_SRS_INVALID    ? LOST_LOCATION_INVALID
           : code == LOST_UNKNOWN_CODE ? LOST_SERVER_ERROR
                                       : code;
}

/* The schema allows each code once. */
static void write_exceptions(struct writer *writer, xmlNode *list, const struct lost_response *response)
{
    unsigned written = 1U << LOST_LOCATION_VALIDATION_UNAVAILABLE;

    lost_write_domain(writer, list, "source", response->source);
    for (size_t i = 0; i < response->exception_count; i++) {
        const struct lost_exception *exception = &response->exceptions[i];
        const enum lost_code code = code_in_schema(exception->code);

        if (written & 1U << code)
            continue;
        written |= 1U << code;

        xmlNode *node = lost_write_element(writer, list, lost_code_name(code), NULL);
        write_message(writer, node, exception->message, exception->language);
        if (code == LOST_LOCATION_PROFILE_UNRECOGNIZED) {
            char *profiles = plain_names(exception->profiles);

            lost_write_attribute(writer, node, "unsupportedProfiles", profiles ? profiles : "unknown");
            mem_deref(profiles);
        }
    }
}

/* Whole seconds, as in the RFC's examples: some clients read no fraction. */
static void write_time(struct writer *writer, xmlNode *node, const char *name, int64_t unix_ms)
{
    char text[CLOCK_TEXT_SIZE];

    (void)clock_format(text, unix_ms);
    memcpy(text + strlen("2026-03-01T08:15:00"), "Z", sizeof("Z"));
    lost_write_attribute(writer, node, name, text);
}

static void write_mapping(struct writer *writer, xmlNode *root, const struct lost_mapping *mapping)
{
    const char *number = mapping->service_number;
    xmlNode *node = lost_write_element(writer, root, "mapping", NULL);

    if (mapping->expires_unix_ms == LOST_NO_CACHE)
        lost_write_attribute(writer, node, "expires", "NO-CACHE");
    else if (mapping->expires_unix_ms == LOST_NO_EXPIRATION)
        lost_write_attribute(writer, node, "expires", "NO-EXPIRATION");
    else
        write_time(writer, node, "expires", mapping->expires_unix_ms);
    write_time(writer, node, "lastUpdated", mapping->updated_unix_ms);
    lost_write_domain(writer, node, "source", mapping->source);
    lost_write_attribute(writer, node, "sourceId", mapping->source_id ? mapping->source_id : "unknown");

    if (mapping->display_name)
        lost_write_attribute(writer, lost_write_element(writer, node, "displayName", mapping->display_name),
                             "xml:lang", is_language(mapping->language) ? mapping->language : "und");
    if (mapping->service)
        (void)lost_write_element(writer, node, "service", mapping->service);
    if (!lost_write_boundary(writer, node, &mapping->boundary) && mapping->boundary_key) {
        xmlNode *reference = lost_write_element(writer, node, "serviceBoundaryReference", NULL);

        lost_write_domain(writer, reference, "source",
                          mapping->boundary_source ? mapping->boundary_source : mapping->source);
        lost_write_attribute(writer, reference, "key", mapping->boundary_key);
    }
    for (size_t i = 0; i < mapping->uri_count; i++)
        (void)lost_write_element(writer, node, "uri", mapping->uris[i]);
    if (str_isset(number) && number[strspn(number, DIGITS "*#")] == '\0')
        (void)lost_write_element(writer, node, "serviceNumber", number);
}

static void write_names(struct writer *writer, xmlNode *parent, const char *element, const char *list)
{
    char *names = plain_names(list);

    if (names)
        (void)lost_write_element(writer, parent, element, names);
    mem_deref(names);
}

static void write_mappings(struct writer *writer, xmlNode *root, const struct lost_response *response)
{
    const struct lost_validation *validation = &response->validation;

    lost_writer_note(writer, response->mapping_count > 0 ? 0 : EINVAL);
    for (size_t i = 0; i < response->mapping_count; i++)
        write_mapping(writer, root, &response->mappings[i]);
    if (!validation->valid && !validation->invalid && !validation->unchecked)
        return;

    xmlNode *node = lost_write_element(writer, root, "locationValidation", NULL);
    write_names(writer, node, "valid", validation->valid);
    write_names(writer, node, "invalid", validation->invalid);
    write_names(writer, node, "unchecked", validation->unchecked);
}

static void write_services(struct writer *writer, xmlNode *root, const struct lost_response *response)
{
    struct mbuf *list = mbuf_alloc(256);
    int err = list ? 0 : ENOMEM;

    for (size_t i = 0; !err && i < response->service_count; i++)
        err = mbuf_printf(list, "%s%s", i ? " " : "", response->services[i]);
    if (!err)
        err = mbuf_write_u8(list, '\0');
    lost_writer_note(writer, err);
    if (!err)
        (void)lost_write_element(writer, root, "serviceList", (const char *)list->buf);
    mem_deref(list);
}

static bool has_warnings(const struct lost_response *response)
{
    for (size_t i = 0; i < response->exception_count; i++) {
        if (response->exceptions[i].code != LOST_LOCATION_VALIDATION_UNAVAILABLE)
            return true;
    }
    return false;
}

static void write_answer(struct writer *writer, xmlNode *root, const struct lost_response *response)
{
    const enum lost_operation operation = response->operation;
    const struct lost_path source_alone = {{response->source}, 1};

    if (operation == LOST_FIND_SERVICE)
        write_mappings(writer, root, response);
    else if (operation == LOST_GET_SERVICE_BOUNDARY)
        lost_writer_note(writer, lost_write_boundary(writer, root, &response->boundary) ? 0 : EINVAL);
    else
        write_services(writer, root, response);

    if (has_warnings(response))
        write_exceptions(writer, lost_write_element(writer, root, "warnings", NULL), response);
    lost_write_path(writer, root, response->path.count ? &response->path : &source_alone);
    if (response->location_id &&
        (operation == LOST_FIND_SERVICE || operation == LOST_LIST_SERVICES_BY_LOCATION))
        lost_write_attribute(writer, lost_write_element(writer, root, "locationUsed", NULL), "id",
                             response->location_id);
}

int lost_response_encode(char **xmlp, const struct lost_response *response)
{
    struct writer writer;

    if (response->outcome == LOST_FAILED) {
        write_exceptions(&writer, lost_writer_begin(&writer, "errors"), response);
    } else if (response->outcome == LOST_REDIRECTED) {
        xmlNode *root = lost_writer_begin(&writer, "redirect");

        lost_writer_note(&writer, response->target ? 0 : EINVAL);
        lost_write_domain(&writer, root, "target", response->target);
        lost_write_domain(&writer, root, "source", response->source);
        write_message(&writer, root, response->message, NULL);
    } else {
        write_answer(&writer, lost_writer_begin(&writer, lost_response_name(response->operation)), response);
    }
    return lost_writer_finish(&writer, xmlp);
}
