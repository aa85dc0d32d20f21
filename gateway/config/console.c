#include <string.h>
#include <strings.h>

#include "config/keys.h"

#define HOST_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-.:"

/* The origin goes into a header, so it holds nothing but a host. Leaflet fills {s} in with a subdomain. */
static void read_tile_url(struct config_reader *reader, const struct config_key *key,
                          const struct config_node *value, void *field)
{
    struct tiles_config *tiles = field;
    const char *url = config_text(reader, value);

    (void)key;
    if (!url)
        return;

    const bool is_http = strncasecmp(url, "https://", strlen("https://")) == 0 ||
                         strncasecmp(url, "http://", strlen("http://")) == 0;
    const char *authority = is_http ? strchr(url, '/') + 2 : url;
    const bool has_subdomains = strncmp(authority, "{s}.", strlen("{s}.")) == 0;
    const char *host = authority + (has_subdomains ? strlen("{s}") : 0);
    const size_t length = strspn(host, HOST_CHARACTERS);
    if (!is_http || length == 0 || host[length] != '/' || !strstr(url, "{z}") || !strstr(url, "{x}") ||
        !(strstr(url, "{y}") || strstr(url, "{-y}"))) {
        config_expected(reader, value, "an address like \"https://tiles.example/{z}/{x}/{y}.png\"");
        return;
    }
    tiles->url = url;
    tiles->origin = config_printf(reader, "%b%s%b", url, (size_t)(authority - url), has_subdomains ? "*" : "",
                                  host, length);
}

static const struct config_key tiles_keys[] = {
    {"url", read_tile_url, .required = true, .shorthand = true},
    {"attribution", config_read_text, FIELD(tiles_config, attribution)},
    {0},
};

const struct config_key console_keys[] = {
    {"users", config_read_path, FIELD(console_config, users)},
    {"tiles", config_read_mapping, FIELD(console_config, tiles), .keys = tiles_keys},
    {"lost_after_s", config_read_seconds, FIELD(console_config, lost_after_ms), .preset = "5",
     RANGE(0.5, 600)},
    {"session_idle_s", config_read_seconds, FIELD(console_config, session_idle_ms), .preset = "1800",
     RANGE(1, 604800)},
    {0},
};

static bool has_console(const struct config *config)
{
    const struct routing_config *routing = &config->routing;
    bool found = routing->fallback.kind == DESTINATION_CONSOLE ||
                 config->test_calls.destination.kind == DESTINATION_CONSOLE;

    for (size_t i = 0; i < routing->policy.destination_count; i++)
        found = found || routing->policy.destinations[i].destination.kind == DESTINATION_CONSOLE;
    for (size_t i = 0; i < routing->boundaries_count; i++)
        found = found || routing->boundaries[i].destination.kind == DESTINATION_CONSOLE;
    return found;
}

void config_check_console(struct config_reader *reader, const struct config_node *root, struct config *config)
{
    if (!config->console.users && config->data_dir)
        config->console.users = config_printf(reader, "%s/users", config->data_dir);
    config->console.takes_calls = has_console(config);
    if (reader->mistakes == 0 && config->console.takes_calls && sa_af(&config->api.listen) == AF_UNSPEC)
        config_warning(reader, config_select(reader, root, "api", "listen"),
                       "no address is given, so no call taker can reach the console");
}
