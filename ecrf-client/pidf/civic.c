/* Civic addresses (RFC 5139). */
#include "base/libre.h"
#include "pidf/pidf.h"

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
