#include <math.h>
#include <string.h>

#include "config/keys.h"

enum {
    MIB = 1024 * 1024,
};

const struct config_key lost_client_keys[] = {
    {"kind", config_read_kind, FIELD(lost_client_config, kind), .preset = "ng112"},
    {"recursive", config_read_switch, FIELD(lost_client_config, settings.recursive), .preset = "false"},
    {"hedge_s", config_read_seconds, FIELD(lost_client_config, settings.hedge_ms), RANGE(0.01, 30)},
    {"probe_interval_s", config_read_seconds, FIELD(lost_client_config, settings.probe_ms), .preset = "1",
     RANGE(0.05, 600)},
    {"max_redirects", config_read_number, FIELD(lost_client_config, max_redirects), .preset = "5",
     RANGE(0, 12)},
    {"allow_downgrade", config_read_switch, FIELD(lost_client_config, settings.allow_downgrade),
     .preset = "false"},
    {"max_response_mib", config_read_number, FIELD(lost_client_config, max_response_mib), .preset = "2",
     RANGE(0.01, 8)},
    {"cache_mib", config_read_number, FIELD(lost_client_config, cache_mib), .preset = "8", RANGE(0, 1024)},
    {"max_stale_s", config_read_number, FIELD(lost_client_config, max_stale_s), .preset = "86400",
     RANGE(0, 31536000)},
    {0},
};

/* No remark quotes the value, which may hold a password. */
static void read_server(struct config_reader *reader, const struct config_key *key,
                        const struct config_node *value, void *field)
{
    char *text = config_text(reader, value);

    if (!text)
        return;
    if (strstr(text, "://")) {
        config_read_http_url(reader, key, value, field);
        return;
    }

    struct sa address;
    const size_t length = strlen(text);
    if (text[length - 1] == '.')
        text[length - 1] = '\0';
    if (lost_is_domain(text) && sa_set_str(&address, text, 0) != 0)
        *(const char **)field = text;
    else
        config_mistake(
            reader, value,
            "neither a URL, like https://ecrf.example/lost, nor a domain with U-NAPTR records, like "
            "ecrf.example");
}

static void read_own_kind(struct config_reader *reader, const struct config_key *key,
                          const struct config_node *value, void *field)
{
    struct lost_source_config *source = field;

    config_read_kind(reader, key, value, &source->kind);
    source->has_own_kind = true;
}

void config_read_lost_source(struct config_reader *reader, const struct config_key *key,
                             const struct config_node *value, void *field)
{
    static const struct config_key keys[] = {
        {"url", read_server, FIELD(lost_source_config, url), .required = true, .shorthand = true},
        {"kind", read_own_kind, .offset = 0},
        {0},
    };

    (void)key;
    (void)config_read_keys(reader, keys, value, field);
}

static void check_sources(struct config_reader *reader, const struct config_node *root, const char *key,
                          struct lost_source_config *sources, size_t count, enum destination_kind kind)
{
    if (count > LOST_MAX_SERVERS)
        config_mistake(reader, config_select(reader, root, "routing", key), "has more than %d servers",
                       LOST_MAX_SERVERS);
    for (size_t i = 0; i < count; i++) {
        if (!sources[i].has_own_kind)
            sources[i].kind = kind;
    }
}

static bool can_be_called(const char *uri)
{
    return config_check_destination_uri(uri) == NULL;
}

void config_check_lost_client(struct config_reader *reader, const struct config_node *root,
                              struct config *config)
{
    struct lost_client_config *lost = &config->routing.lost;
    struct lost_settings *settings = &lost->settings;
    const uint32_t deadline_ms = config->routing.deadline_ms;

    check_sources(reader, root, "ecrf", lost->ecrfs, lost->ecrf_count, lost->kind);
    check_sources(reader, root, "forest_guides", lost->guides, lost->guide_count, lost->kind);
    if (settings->hedge_ms == 0)
        settings->hedge_ms = deadline_ms / 4;
    settings->timeout_ms = MAX(lost_default_settings.timeout_ms, 2 * deadline_ms);
    settings->max_redirects = (uint32_t)lost->max_redirects;
    settings->max_response_size = (size_t)lround(lost->max_response_mib * MIB);
    settings->cache_size = (size_t)lround(lost->cache_mib * MIB);
    settings->max_stale_s = (uint32_t)lost->max_stale_s;
    settings->uri_is_usable = can_be_called;
    settings->unix_ms = lost_default_settings.unix_ms;
}
