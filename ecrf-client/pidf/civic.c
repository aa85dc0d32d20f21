/* Civic addresses (RFC 5139). */
#include <ctype.h>
#include <string.h>

#include "base/libre.h"
#include "ecrf/location_xml.h"
#include "pidf/pidf.h"

/* In the schema's order. */
static const char *const elements[] = {
    "country", "A1",  "A2",    "A3",   "A4",      "A5",  "A6",  "PRM",   "PRD",     "RD",  "STS",
    "POD",     "POM", "RDSEC", "RDBR", "RDSUBBR", "HNO", "HNS", "LMK",   "LOC",     "FLR", "NAM",
    "PC",      "BLD", "UNIT",  "ROOM", "SEAT",    "PLC", "PCN", "POBOX", "ADDCODE",
};

static void add_element(json_t *civic, const xmlNode *node)
{
    for (size_t i = 0; i < ARRAY_SIZE(elements); i++) {
        if (!xml_is(node, elements[i]) || json_object_get(civic, elements[i]))
            continue;

        char *value = xml_text(node);
        if (value)
            (void)json_object_set_new(civic, elements[i], json_from_text(value));
        mem_deref(value);
    }
}

json_t *pidf_read_civic(const xmlNode *address)
{
    json_t *civic = json_object();

    for (const xmlNode *child = address ? address->children : NULL; child; child = child->next)
        add_element(civic, child);
    if (json_object_size(civic) > 0)
        return civic;
    json_decref(civic);
    return NULL;
}

/* The schema takes two capitals, so a country given by name is left out. */
static void write_country(struct composer *composer, xmlNode *address, const char *value)
{
    const unsigned char *letters = (const unsigned char *)value;

    if (strlen(value) == 2 && isalpha(letters[0]) && isalpha(letters[1]))
        (void)compose_child(composer, address, "country",
                            (const char[]){(char)toupper(letters[0]), (char)toupper(letters[1]), '\0'});
}

int xml_add_civic(xmlNode *parent, const json_t *civic)
{
    struct composer composer = {0};
    xmlNode *address = compose_in(&composer, compose_child(&composer, parent, "civicAddress", NULL), NULL,
                                  "urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr");

    for (size_t i = 0; i < ARRAY_SIZE(elements); i++) {
        const char *value = json_string_value(json_object_get(civic, elements[i]));

        if (value && strcmp(elements[i], "country") == 0)
            write_country(&composer, address, value);
        else if (value)
            (void)compose_child(&composer, address, elements[i], value);
    }
    return composer.err;
}
