#include <string.h>

#include "config/keys.h"

static void read_url(struct config_reader *reader, const struct config_key *key,
                     const struct config_node *value, void *field)
{
    const char *url = NULL;
    struct origin origin;

    config_read_http_url(reader, key, value, &url);
    if (url && !origin_read(&origin, url))
        config_mistake(reader, value,
                       "not a usable URL. It must be ASCII, without spaces, quotes or backslashes");
    else
        *(const char **)field = url;
}

static void read_identity(struct config_reader *reader, const struct config_key *key,
                          const struct config_node *value, void *field)
{
    const char *form = config_text(reader, value);

    (void)key;
    if (form && str_casecmp(form, "tel") != 0 && str_casecmp(form, "asserted") != 0)
        config_expected(reader, value, "tel or asserted");
    *(bool *)field = str_casecmp(form, "asserted") == 0;
}

static void read_allowed_host(struct config_reader *reader, const struct config_key *key,
                              const struct config_node *value, void *field)
{
    const char *text = config_text(reader, value);

    (void)key;
    if (text && !host_pattern_read(field, text))
        config_expected(reader, value,
                        "a host with no path, like lis.example, \"*.example\" or http://192.0.2.1:8080");
}

static void read_certificate_demand(struct config_reader *reader, const struct config_key *key,
                                    const struct config_node *value, void *field)
{
    const char *word = config_text(reader, value);
    struct lis_config *lis = field;

    (void)key;
    lis->require_certificate = str_casecmp(word, "required") == 0;
    lis->accept_certificate = lis->require_certificate || str_casecmp(word, "optional") == 0;
    if (word && !lis->accept_certificate && str_casecmp(word, "off") != 0)
        config_expected(reader, value, "off, optional or required");
}

static const struct config_key server_keys[] = {
    {"url", read_url, FIELD(location_server_config, url), .required = true, .shorthand = true},
    {"token", config_read_token, FIELD(location_server_config, token)},
    {"identity", read_identity, FIELD(location_server_config, wants_asserted_uri), .preset = "tel"},
    {0},
};

const struct config_key location_keys[] = {
    {"servers", config_read_mapping,
     ARRAY(location_config, servers, server_count, struct location_server_config), .keys = server_keys},
    {"allowed_hosts", read_allowed_host,
     ARRAY(location_config, allowed_hosts, allowed_host_count, struct host_pattern)},
    {"timeout_s", config_read_seconds, FIELD(location_config, timeout_ms), .preset = "15", RANGE(0.1, 120)},
    {"publish_to", config_read_uri, FIELD(location_config, publish_to)},
    {0},
};

const struct config_key lis_keys[] = {
    {"listen", config_read_http_listener, FIELD(lis_config, listen)},
    {"url", read_url, FIELD(lis_config, url)},
    {"tls", config_read_switch, FIELD(lis_config, tls)},
    {"client_certificates", read_certificate_demand, .preset = "optional"},
    {"trusted", config_read_optional_network, FIELD(lis_config, trusted), .list = true},
    {"uri_lifetime_s", config_read_seconds, FIELD(lis_config, uri_lifetime_ms), .preset = "1800",
     RANGE(0.1, 86400)},
    {0},
};

static void check_listener(struct config_reader *reader, const struct config_node *root,
                           struct config *config)
{
    const bool tls_given = config_find(config_find(root, "lis"), "tls") != NULL;
    struct lis_config *lis = &config->lis;

    if (!tls_given)
        lis->tls = config->tls.certificate != NULL;
    if (lis->tls && !config->tls.certificate)
        config_mistake(reader, config_select(reader, root, "lis", "tls"), "needs tls.certificate");
    else if (!lis->tls && !tls_given)
        config_warning(reader, config_select(reader, root, "lis", "listen"),
                       "serves locations in clear text, since there is no tls.certificate");

    /* Anyone can get a certificate of a public authority. */
    const bool can_verify = lis->tls && config->routing.ca;
    if (!can_verify && lis->require_certificate)
        config_mistake(reader, config_select(reader, root, "lis", "client_certificates"),
                       "can be required only with TLS and routing.ca");
    if (!can_verify)
        lis->accept_certificate = false;
    if (lis->url && strpbrk(lis->url, "?#@"))
        config_mistake(reader, config_select(reader, root, "lis", "url"),
                       "begins each location URI, and so takes no query, fragment or password");
}

void config_check_location(struct config_reader *reader, const struct config_node *root,
                           struct config *config)
{
    if (config->location.server_count > LOCATION_MAX_SERVERS)
        config_mistake(reader, config_select(reader, root, "location", "servers"), "has more than %d servers",
                       LOCATION_MAX_SERVERS);
    if (sa_af(&config->lis.listen) != AF_UNSPEC)
        check_listener(reader, root, config);
    else if (config->lis.url || config->lis.trusted)
        config_warning(reader, config_select(reader, root, "lis", config->lis.url ? "url" : "trusted"),
                       "has no effect without lis.listen");
}
