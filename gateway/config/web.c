#include "config/keys.h"

static const struct config_key turn_keys[] = {
    {"urls", config_read_token, ARRAY(turn_config, urls, url_count, const char *)},
    {"secret", config_read_text, FIELD(turn_config, secret)},
    {"lifetime_s", config_read_seconds, FIELD(turn_config, lifetime_ms), .preset = "7200", RANGE(1, 604800)},
    {0},
};

const struct config_key web_keys[] = {
    {"listen", config_read_http_listener, FIELD(web_config, listen)},
    {"resume_s", config_read_seconds, FIELD(web_config, resume_ms), .preset = "60", RANGE(0.1, 600)},
    {"turn", config_read_mapping, FIELD(web_config, turn), .section = true, .keys = turn_keys},
    {0},
};

void config_check_web(struct config_reader *reader, const struct config_node *root, struct config *config)
{
    (void)reader;
    (void)root;
    (void)config;
}
