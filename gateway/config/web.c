#include "config/keys.h"

const struct config_key web_keys[] = {
    {"listen", config_read_http_listener, FIELD(web_config, listen)},
    {"resume_s", config_read_seconds, FIELD(web_config, resume_ms), .preset = "60", RANGE(0.1, 600)},
    {0},
};

void config_check_web(struct config_reader *reader, const struct config_node *root, struct config *config)
{
    (void)reader;
    (void)root;
    (void)config;
}
