#include "config/keys.h"

static const struct config_key boundaries_keys[] = {
    {"file", config_read_path, FIELD(boundaries_config, file), .required = true},
    {"service", config_read_service, FIELD(boundaries_config, service), .preset = "urn:service:sos"},
    {"name", config_read_text, FIELD(boundaries_config, destination.name)},
    {"uri", config_read_uri_template, FIELD(boundaries_config, destination.uri), .required = true},
    {"kind", config_read_kind, FIELD(boundaries_config, destination.kind), .preset = "pbx"},
    {0},
};

void config_read_boundaries(struct config_reader *reader, const struct config_key *key,
                            const struct config_node *value, void *field)
{
    struct boundaries_config *boundaries = field;

    boundaries->line = value->line;
    (void)key;
    (void)config_read_keys(reader, boundaries_keys, value, boundaries);
}
