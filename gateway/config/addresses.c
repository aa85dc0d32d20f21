/* Host names, addresses, networks and ports. */
#include <ctype.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "config/keys.h"

enum {
    LONGEST_HOST_NAME = 253,
    LONGEST_LABEL = 63,
    FIRST_UNPRIVILEGED_PORT = 1024
};

/* RFC 3261 §25.1, with the underscore that container names have. */
bool config_is_host_name(const struct pl *name)
{
    struct sa address;
    size_t label_length = 0;
    bool numeric = true;

    for (size_t i = 0; i < name->l; i++) {
        const unsigned char character = (unsigned char)name->p[i];
        const bool at_edge = label_length == 0 || i + 1 == name->l || name->p[i + 1] == '.';

        if (character == '.' && label_length > 0) {
            label_length = 0;
            continue;
        }
        if (!isalnum(character) && (at_edge || (character != '-' && character != '_')))
            return false;
        if (++label_length > LONGEST_LABEL)
            return false;
        numeric = numeric && isdigit(character);
    }
    return name->l > 0 && name->l <= LONGEST_HOST_NAME && (!numeric || sa_set(&address, name, 0) == 0);
}

bool config_parse_port(uint16_t *port, const struct pl *digits)
{
    for (size_t i = 0; i < digits->l; i++) {
        if (!isdigit((unsigned char)digits->p[i]))
            return false;
    }
    if (digits->l == 0 || digits->l > 5 || pl_u32(digits) > UINT16_MAX)
        return false;
    *port = (uint16_t)pl_u32(digits);
    return true;
}

/* This one goes to operators' equipment, which may be strict about the underscore. */
static bool is_node_name(const char *text)
{
    const struct pl name = {text, strlen(text)};

    return config_is_host_name(&name) && !strchr(text, '_');
}

const char *config_own_host_name(struct config_reader *reader)
{
    char name[HOST_NAME_MAX + 1] = "";

    if (gethostname(name, sizeof(name) - 1) != 0 || !is_node_name(name))
        return "localhost";
    return config_printf(reader, "%s", name);
}

void config_read_node_name(struct config_reader *reader, const struct config_key *key,
                           const struct config_node *value, void *field)
{
    const char *name = config_text(reader, value);

    (void)key;
    if (name && !is_node_name(name))
        config_expected(reader, value, "a host name: letters, digits, hyphens and dots, like gw1.example");
    *(const char **)field = name;
}

void config_read_sip_listener(struct config_reader *reader, const struct config_key *key,
                              const struct config_node *value, void *field)
{
    const char *text = config_text(reader, value);
    struct problem problem;

    (void)key;
    if (text && sip_listen_address_parse(field, text, &problem))
        config_refused(reader, value, "an address like udp:192.0.2.1:5060", &problem);
}

/* An IPv6 address may stand in brackets. */
static bool parse_address(struct sa *address, struct pl text, uint16_t port)
{
    if (text.l >= 2 && text.p[0] == '[' && text.p[text.l - 1] == ']')
        text = (struct pl){text.p + 1, text.l - 2};
    return text.l > 0 && text.l < INET6_ADDRSTRLEN && sa_set(address, &text, port) == 0;
}

static bool parse_address_and_port(struct sa *address, const char *text)
{
    const char *colon = text[0] == '[' ? strrchr(text, ':') : strchr(text, ':');
    uint16_t port;

    if (!colon)
        return false;

    const struct pl digits = {colon + 1, strlen(colon + 1)};
    return config_parse_port(&port, &digits) &&
           parse_address(address, (struct pl){text, (size_t)(colon - text)}, port);
}

void config_read_http_listener(struct config_reader *reader, const struct config_key *key,
                               const struct config_node *value, void *field)
{
    const char *text = config_text(reader, value);

    (void)key;
    if (text && !parse_address_and_port(field, text))
        config_expected(reader, value, "an IP address and a port, like 127.0.0.1:8080 or [::1]:8080");
}

void config_read_network(struct config_reader *reader, const struct config_key *key,
                         const struct config_node *value, void *field)
{
    const char *text = config_text(reader, value);
    struct problem problem;

    (void)key;
    if (text && networks_add(*(struct networks **)field, text, &problem))
        config_refused(reader, value, "an IP address or a network like 192.0.2.0/24", &problem);
}

void config_read_address(struct config_reader *reader, const struct config_key *key,
                         const struct config_node *value, void *field)
{
    const char *text = config_text(reader, value);
    struct sa address;

    (void)key;
    if (!text)
        return;
    if (!parse_address(&address, (struct pl){text, strlen(text)}, 0))
        config_expected(reader, value, "an IP address");
    else if (!sa_isset(&address, SA_ADDR))
        config_expected(reader, value, "an address that peers can send to; name one of this machine's own");
    else
        *(struct sa *)field = address;
}

void config_read_media_address(struct config_reader *reader, const struct config_key *key,
                               const struct config_node *value, void *field)
{
    struct media_config *media = field;
    struct sa address = {0};

    config_read_address(reader, key, value, &address);
    if (!sa_isset(&address, SA_ADDR))
        return;

    const bool is_v4 = sa_af(&address) == AF_INET;
    struct sa *slot = is_v4 ? &media->address_v4 : &media->address_v6;
    if (sa_isset(slot, SA_ADDR))
        config_mistake(reader, value, "a second IPv%d address; give at most one of each family",
                       is_v4 ? 4 : 6);
    else
        *slot = address;
}

/* "20000-29999", also with spaces around the dash. */
static bool parse_port_range(struct media_config *media, const char *text)
{
    const struct pl first = {text, strcspn(text, " -")};
    const char *dash = text + first.l + strspn(text + first.l, " ");

    if (*dash != '-')
        return false;

    const char *rest = dash + 1 + strspn(dash + 1, " ");
    const struct pl last = {rest, strlen(rest)};
    return config_parse_port(&media->first_port, &first) && config_parse_port(&media->last_port, &last) &&
           media->first_port >= FIRST_UNPRIVILEGED_PORT && media->first_port <= media->last_port;
}

void config_read_media_ports(struct config_reader *reader, const struct config_key *key,
                             const struct config_node *value, void *field)
{
    struct media_config *media = field;
    const char *text = config_text(reader, value);

    (void)key;
    if (!text)
        return;
    if (!parse_port_range(media, text))
        config_expected(reader, value, "a rising range of ports within 1024-65535, like 20000-29999");
    else if (media->last_port - (media->first_port + media->first_port % 2) < 3)
        config_expected(reader, value, "enough for one call, which takes four ports from an even one on");
}

void config_read_optional_network(struct config_reader *reader, const struct config_key *key,
                                  const struct config_node *value, void *field)
{
    struct networks **networksp = field;

    if (!*networksp) {
        (void)networks_alloc(networksp);
        *networksp = config_keep(reader, *networksp);
    }
    if (*networksp)
        config_read_network(reader, key, value, field);
}
