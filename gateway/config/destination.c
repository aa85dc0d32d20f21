/* Where a call can be sent. libre's own URI parser takes nearly anything, so it cannot be the judge. */
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "config/keys.h"

/* In a template, a part with a {property} in it can be judged only once the router has filled that in. */
static bool is_deferred(const struct pl *part)
{
    return pl_strchr(part, '{') != NULL;
}

/* Takes from `*text` what comes before one of `stops` or the end. A {property} may hold any of them. */
static struct pl take_until(const char **text, const char *stops)
{
    const char *start = *text;

    for (; **text && !strchr(stops, **text); ++*text) {
        if (**text == '{')
            *text = strchr(*text, '}');
    }
    return (struct pl){start, (size_t)(*text - start)};
}

static const char *check_characters(const char *uri, bool is_template)
{
    for (const char *at = uri; *at; at++) {
        if (*at == '{' && is_template) {
            at = strpbrk(at + 1, "{}");
            if (!at || *at != '}' || at[-1] == '{')
                return "each { needs a property's name and a }";
        } else if (*at == '%' && !(isxdigit((unsigned char)at[1]) && isxdigit((unsigned char)at[2]))) {
            return "a % must be followed by two hex digits";
        } else if (!isalnum((unsigned char)*at) && !strchr("-_.!~*'()%&=+$,;/:@[]", *at)) {
            return "a space, a letter outside ASCII or one of <>{}\"#? must be written as %XX";
        }
    }
    return NULL;
}

static bool take_host(const char **text)
{
    struct sa address;

    if (**text != '[') {
        const struct pl host = take_until(text, ":;");

        return is_deferred(&host) || config_is_host_name(&host);
    }
    ++*text;

    const struct pl host = take_until(text, "]");
    if (**text != ']')
        return false;
    ++*text;
    return is_deferred(&host) ||
           (host.l > 0 && sa_set(&address, &host, 0) == 0 && sa_af(&address) == AF_INET6);
}

static const char *check_parameters(const char *text, bool is_sips)
{
    while (*text == ';') {
        text++;

        const struct pl name = take_until(&text, "=;");
        text += *text == '=';

        const struct pl value = take_until(&text, ";");
        if (name.l == 0)
            return "a parameter has no name";
        if (pl_strcasecmp(&name, "transport") != 0 || is_deferred(&value))
            continue;
        if (pl_strcasecmp(&value, "tls") == 0 || pl_strcasecmp(&value, "tcp") == 0)
            continue;
        if (pl_strcasecmp(&value, "udp") != 0)
            return "the transport must be udp, tcp or tls";
        if (is_sips)
            return "sips: needs TLS, which does not run over udp";
    }
    return *text ? "only a port and parameters can follow the host" : NULL;
}

/* RFC 3261 §19.1.1. Returns what is wrong, or NULL. */
static const char *check_uri(const char *uri, bool is_template)
{
    const char *cause = check_characters(uri, is_template);

    if (cause || uri[0] == '{')
        return cause;

    const bool is_sips = strncasecmp(uri, "sips:", strlen("sips:")) == 0;
    if (!is_sips && strncasecmp(uri, "sip:", strlen("sip:")) != 0)
        return "it must begin with sip: or sips:, like sip:112@pbx.example";

    const char *text = strchr(uri, ':') + 1;
    const char *user_end = text;
    const struct pl user = take_until(&user_end, "@");
    if (*user_end == '@') {
        if (user.l == 0 || take_until(&text, ":@").l != user.l)
            return "before the @ must stand a user, without a password";
        text++;
    }
    if (!take_host(&text))
        return "the host must be a name, an IPv4 address or an IPv6 address in brackets";
    if (*text == ':') {
        text++;

        const struct pl digits = take_until(&text, ";");
        uint16_t port;
        if (!is_deferred(&digits) && (!config_parse_port(&port, &digits) || port == 0))
            return "the port must be a number from 1 to 65535";
    }
    return check_parameters(text, is_sips);
}

const char *config_check_destination_uri(const char *uri)
{
    return check_uri(uri, false);
}

static const char *read_uri(struct config_reader *reader, const struct config_node *value, bool is_template)
{
    char *uri = config_text(reader, value);
    const char *cause = uri ? check_uri(uri, is_template) : NULL;
    char expected[160];

    if (cause) {
        (void)re_snprintf(expected, sizeof(expected), "a usable SIP URI: %s", cause);
        config_expected(reader, value, expected);
        return NULL;
    }
    /* libre knows the scheme only in lower case. */
    for (size_t i = 0; uri && uri[0] != '{' && uri[i] != ':'; i++)
        uri[i] = (char)tolower((unsigned char)uri[i]);
    return uri;
}

void config_read_uri(struct config_reader *reader, const struct config_key *key,
                     const struct config_node *value, void *field)
{
    (void)key;
    *(const char **)field = read_uri(reader, value, false);
}

void config_read_uri_template(struct config_reader *reader, const struct config_key *key,
                              const struct config_node *value, void *field)
{
    (void)key;
    *(const char **)field = read_uri(reader, value, true);
}

void config_read_kind(struct config_reader *reader, const struct config_key *key,
                      const struct config_node *value, void *field)
{
    const char *kind = config_text(reader, value);

    (void)key;
    if (!kind)
        return;
    if (strcasecmp(kind, "pbx") == 0)
        *(enum destination_kind *)field = DESTINATION_PBX;
    else if (strcasecmp(kind, "ng112") == 0)
        *(enum destination_kind *)field = DESTINATION_NG112;
    else if (strcasecmp(kind, "console") == 0)
        *(enum destination_kind *)field = DESTINATION_CONSOLE;
    else
        config_expected(reader, value, "a kind of destination: pbx, ng112 or console");
}

const char *destination_kind_name(enum destination_kind kind)
{
    static const char *const names[] = {
        [DESTINATION_PBX] = "pbx", [DESTINATION_NG112] = "ng112", [DESTINATION_CONSOLE] = "console"};

    return names[kind];
}

void config_require_uri(struct config_reader *reader, const struct config_node *mapping,
                        const struct destination_config *destination)
{
    const size_t length = strlen(reader->key);

    if (destination->uri || destination->kind == DESTINATION_CONSOLE)
        return;
    (void)re_snprintf(reader->key + length, sizeof(reader->key) - length, ".uri");
    config_mistake(reader, mapping, "is required, and missing");
    reader->key[length] = '\0';
}

void config_read_destination(struct config_reader *reader, const struct config_key *key,
                             const struct config_node *value, void *field)
{
    static const struct config_key keys[] = {
        {"uri", config_read_uri, FIELD(destination_config, uri), .shorthand = true},
        {"name", config_read_text, FIELD(destination_config, name)},
        {"kind", config_read_kind, FIELD(destination_config, kind), .preset = "pbx"},
        {0},
    };

    (void)key;
    if (config_read_keys(reader, keys, value, field))
        config_require_uri(reader, value, field);
}

static void complete(struct destination_config *destination, const char *console_uri)
{
    if (destination->kind != DESTINATION_CONSOLE || destination->uri)
        return;
    destination->uri = console_uri;
    if (!destination->name)
        destination->name = "Console";
}

void config_name_consoles(struct config_reader *reader, struct config *config)
{
    struct routing_config *routing = &config->routing;
    const char *uri = config_printf(reader, "sip:console@%s", config->node);

    config->console.uri = uri;
    complete(&routing->fallback, uri);
    complete(&config->test_calls.destination, uri);
    for (size_t i = 0; i < routing->policy.destination_count; i++)
        complete(&routing->policy.destinations[i].destination, uri);
    for (size_t i = 0; i < routing->boundaries_count; i++) {
        struct boundaries_config *layer = &routing->boundaries[i];

        /* An area has a name of its own. */
        if (layer->destination.kind == DESTINATION_CONSOLE && !layer->destination.uri && !layer->domain)
            layer->destination.uri = uri;
    }
}
