#include <string.h>

#include "config/keys.h"

static void read_civic(struct config_reader *reader, const struct config_key *key,
                       const struct config_node *value, void *field)
{
    struct config_key keys[CIVIC_ELEMENT_COUNT + 1] = {0};
    const struct civic_config *civic = field;
    size_t count = 0;

    (void)key;
    for (size_t i = 0; i < CIVIC_ELEMENT_COUNT; i++) {
        keys[i] = (struct config_key){civic_elements[i], config_read_text,
                                      ARRAY(civic_templates, values, count, const char *)};
        keys[i].offset += i * sizeof(struct civic_templates);
        keys[i].count_offset += i * sizeof(struct civic_templates);
    }
    if (!config_read_keys(reader, keys, value, field))
        return;
    for (size_t i = 0; i < CIVIC_ELEMENT_COUNT; i++)
        count += civic->elements[i].count;
    if (count == 0)
        config_mistake(reader, value, "needs at least one element, such as \"country: HR\"");
}

static void read_service_number(struct config_reader *reader, const struct config_key *key,
                                const struct config_node *value, void *field)
{
    const char *number = config_text(reader, value);

    (void)key;
    if (number && number[strspn(number, "0123456789*#")] != '\0')
        config_expected(reader, value, "a number to dial, like 112");
    *(const char **)field = number;
}

static const struct config_key boundaries_keys[] = {
    {"file", config_read_path, FIELD(boundaries_config, file)},
    {"civic", read_civic, ARRAY(boundaries_config, civics, civic_count, struct civic_config)},
    {"service", config_read_service, FIELD(boundaries_config, service), .preset = "urn:service:sos"},
    {"service_number", read_service_number, FIELD(boundaries_config, service_number)},
    {"name", config_read_text, FIELD(boundaries_config, destination.name)},
    {"uri", config_read_uri_template, FIELD(boundaries_config, destination.uri)},
    {"domain", config_read_text, FIELD(boundaries_config, domain)},
    {"kind", config_read_kind, FIELD(boundaries_config, destination.kind), .preset = "pbx"},
    {0},
};

static void report_missing(struct config_reader *reader, const struct config_node *item, const char *key,
                           const char *other)
{
    const size_t length = strlen(reader->key);

    (void)re_snprintf(reader->key + length, sizeof(reader->key) - length, ".%s", key);
    config_mistake(reader, item, "is required, and missing; only \"%s\" can take its place", other);
    reader->key[length] = '\0';
}

void config_read_boundaries(struct config_reader *reader, const struct config_key *key,
                            const struct config_node *value, void *field)
{
    struct boundaries_config *boundaries = field;

    boundaries->line = value->line;
    (void)key;
    if (!config_read_keys(reader, boundaries_keys, value, boundaries))
        return;
    if (!boundaries->file && boundaries->civic_count == 0)
        report_missing(reader, value, "file", "civic");
    if (!boundaries->destination.uri && !boundaries->domain &&
        boundaries->destination.kind != DESTINATION_CONSOLE)
        report_missing(reader, value, "uri", "domain");
    if (boundaries->destination.uri && boundaries->domain)
        config_mistake(reader, value,
                       "has both a uri and a domain; an area takes calls or names a LoST server");
}
