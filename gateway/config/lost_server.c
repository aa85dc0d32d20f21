#include <string.h>

#include "config/keys.h"
#include "ecrf/lost.h"

/* The index of the value among `words`, which end with NULL. 0 after a mistake. */
static int read_word(struct config_reader *reader, const struct config_node *value, const char *const *words,
                     const char *expected)
{
    const char *text = config_text(reader, value);

    for (int i = 0; text && words[i]; i++) {
        if (str_casecmp(text, words[i]) == 0)
            return i;
    }
    if (text)
        config_expected(reader, value, expected);
    return 0;
}

static void read_client_certificates(struct config_reader *reader, const struct config_key *key,
                                     const struct config_node *value, void *field)
{
    static const char *const words[] = {[HTTP_CERTIFICATES_OFF] = "off",
                                        [HTTP_CERTIFICATES_OPTIONAL] = "optional",
                                        [HTTP_CERTIFICATES_REQUIRED] = "required",
                                        NULL};

    (void)key;
    *(enum http_client_certificates *)field = read_word(reader, value, words, "off, optional or required");
}

static void read_recursion(struct config_reader *reader, const struct config_key *key,
                           const struct config_node *value, void *field)
{
    static const char *const words[] = {[LOST_RECURSION_NEVER] = "never",
                                        [LOST_RECURSION_OUTSIDE] = "outside",
                                        [LOST_RECURSION_ALWAYS] = "always",
                                        NULL};

    (void)key;
    *(enum lost_recursion *)field = read_word(reader, value, words, "never, outside or always");
}

static void read_source(struct config_reader *reader, const struct config_key *key,
                        const struct config_node *value, void *field)
{
    const char *name = config_text(reader, value);

    (void)key;
    if (name && !lost_is_domain(name))
        config_expected(reader, value, "a DNS name with a dot, like ecrf.example");
    *(const char **)field = name;
}

static void read_trusted(struct config_reader *reader, const struct config_key *key,
                         const struct config_node *value, void *field)
{
    const unsigned mistakes_before = reader->mistakes;
    struct networks *trial = NULL;

    if (networks_alloc(&trial) == 0)
        config_read_network(reader, key, value, &trial);
    if (reader->mistakes == mistakes_before)
        config_read_text(reader, key, value, field);
    mem_deref(trial);
}

static const struct config_key strangers_keys[] = {
    {"rate", config_read_number, FIELD(strangers_config, rate), .preset = "50", RANGE(0, 100000)},
    {"total_rate", config_read_number, FIELD(strangers_config, total_rate), .preset = "500",
     RANGE(0, 100000)},
    {"connections", config_read_number, FIELD(strangers_config, connections), .preset = "64", RANGE(1, 256)},
    {"border_uri", config_read_uri, FIELD(strangers_config, border_uri)},
    {0},
};

const struct config_key lost_server_keys[] = {
    {"listen", config_read_http_listener, FIELD(lost_server_config, listen)},
    {"tls", config_read_switch, FIELD(lost_server_config, tls)},
    {"client_certificates", read_client_certificates, FIELD(lost_server_config, client_certificates),
     .preset = "optional"},
    {"trusted", read_trusted, ARRAY(lost_server_config, trusted, trusted_count, const char *)},
    {"strangers", config_read_mapping, FIELD(lost_server_config, strangers), .section = true,
     .keys = strangers_keys},
    {"source", read_source, FIELD(lost_server_config, source)},
    {"expires_s", config_read_seconds, FIELD(lost_server_config, expires_ms), .preset = "900",
     RANGE(0, 2592000)},
    {"max_boundary_vertices", config_read_number, FIELD(lost_server_config, max_boundary_vertices),
     .preset = "10000", RANGE(0, 50000)},
    {"default_mapping", config_read_switch, FIELD(lost_server_config, default_mapping), .preset = "false"},
    {"upstream", config_read_lost_source,
     ARRAY(lost_server_config, upstream, upstream_count, struct lost_source_config)},
    {"recursion", read_recursion, FIELD(lost_server_config, recursion), .preset = "outside"},
    {0},
};

static void settle_tls(struct config_reader *reader, const struct config_node *root, struct config *config)
{
    struct lost_server_config *server = &config->lost_server;

    if (!config_find(config_find(root, "lost_server"), "tls"))
        server->tls = config->tls.certificate != NULL;
    else if (server->tls && !config->tls.certificate)
        config_mistake(reader, config_select(reader, root, "lost_server", "tls"), "needs tls.certificate");

    if (server->client_certificates == HTTP_CERTIFICATES_REQUIRED && !(server->tls && config->routing.ca))
        config_mistake(reader, config_select(reader, root, "lost_server", "client_certificates"),
                       "can be required only with %s", server->tls ? "routing.ca" : "TLS");
}

void config_check_lost_server(struct config_reader *reader, const struct config_node *root,
                              struct config *config)
{
    const struct config_node *section = config_find(root, "lost_server");
    const struct config_node *upstream = config_find(section, "upstream");
    struct lost_server_config *server = &config->lost_server;

    server->has_upstream = upstream && upstream->type != CONFIG_NOTHING;
    if (server->upstream_count > LOST_MAX_SERVERS)
        config_mistake(reader, config_select(reader, root, "lost_server", "upstream"),
                       "has more than %d servers", LOST_MAX_SERVERS);
    if (section && section->first && !config_find(section, "listen") && reader->mistakes == 0)
        config_warning(reader, config_select(reader, root, "lost_server", "listen"),
                       "is missing, so no LoST server runs");

    /* As it will be written, so that it is recognised in a path. */
    if (!server->source && config->node)
        server->source =
            lost_is_domain(config->node) ? config->node : config_printf(reader, "%s.invalid", config->node);
    settle_tls(reader, root, config);
}
