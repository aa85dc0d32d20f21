/* The keys tls.certificate, tls.key, routing.ca and routing.dns. */
#include <errno.h>
#include <string.h>

#include "base/clock.h"
#include "config/keys.h"
#include "net/resolver.h"

enum {
    EXPIRY_WARNING_DAYS = 14,
    DAY_MS = 24 * 60 * 60 * 1000,
};

const struct config_key tls_keys[] = {
    {"certificate", config_read_path, FIELD(tls_config, certificate)},
    {"key", config_read_path, FIELD(tls_config, key)},
    {0},
};

/* 192.0.2.53, 192.0.2.53:5353, 2001:db8::53, [2001:db8::53] or [2001:db8::53]:5353 */
static bool parse_dns_server(struct sa *server, const char *text)
{
    struct pl host = {text, strlen(text)};
    const char *rest = "";
    uint16_t port = DNS_PORT;

    if (text[0] == '[' && strchr(text, ']')) {
        host = (struct pl){text + 1, strcspn(text + 1, "]")};
        rest = host.p + host.l + 1;
    } else if (strchr(text, ':') == strrchr(text, ':')) {
        host.l = strcspn(text, ":");
        rest = text + host.l;
    }
    if (*rest && (*rest != ':' || !config_parse_port(&port, &(struct pl){rest + 1, strlen(rest + 1)})))
        return false;
    return host.l > 0 && host.l < INET6_ADDRSTRLEN && sa_set(server, &host, port) == 0 &&
           sa_isset(server, SA_ALL);
}

void config_read_dns_server(struct config_reader *reader, const struct config_key *key,
                            const struct config_node *value, void *field)
{
    const char *text = config_text(reader, value);

    (void)key;
    if (text && !parse_dns_server(field, text))
        config_expected(reader, value, "an IP address with or without a port, like 192.0.2.53 or [::1]:5353");
}

/* No mistake: a gateway that would not start takes no calls at all, not even those that need no TLS. */
static void warn_of_dates(struct config_reader *reader, const struct config_node *at, const char *path,
                          const struct validity *validity)
{
    const int64_t now_ms = clock_unix_ms();
    char date[CLOCK_TEXT_SIZE];

    if (now_ms < validity->from_ms)
        config_warning(reader, at, "%s is not valid before %s", path, clock_format(date, validity->from_ms));
    else if (now_ms > validity->until_ms)
        config_warning(reader, at, "%s expired on %.10s", path, clock_format(date, validity->until_ms));
    else if (validity->until_ms - now_ms < (int64_t)EXPIRY_WARNING_DAYS * DAY_MS)
        config_warning(reader, at, "%s expires soon, on %.10s", path, clock_format(date, validity->until_ms));
}

/* Tries the files apart, so that each mistake gets its own key and line. Returns whether it found any. */
static bool blame_files(struct config_reader *reader, const struct config_node *root,
                        const struct config *config)
{
    const struct tls_config *tls = &config->tls;
    const unsigned mistakes_before = reader->mistakes;
    struct credentials *identity = NULL;
    struct credentials *authorities = NULL;
    struct problem problem;
    const int err = credentials_load(&identity, tls->certificate, tls->key, NULL, &problem);

    if (err == ENOKEY && !tls->key)
        config_mistake(reader, config_select(reader, root, "tls", "key"), "is missing, and %s", problem.text);
    else if (err)
        config_mistake(reader, config_select(reader, root, "tls", err == ENOKEY ? "key" : "certificate"),
                       "%s", problem.text);
    if (credentials_load(&authorities, NULL, NULL, config->routing.ca, &problem) != 0)
        config_mistake(reader, config_select(reader, root, "routing", "ca"), "%s", problem.text);
    mem_deref(identity);
    mem_deref(authorities);
    return reader->mistakes > mistakes_before;
}

void config_check_network(struct config_reader *reader, const struct config_node *root, struct config *config)
{
    struct tls_config *tls = &config->tls;
    struct credentials *loaded = NULL;
    struct problem problem;

    if (config->routing.dns_count > RESOLVER_MAX_SERVERS)
        config_mistake(reader, config_select(reader, root, "routing", "dns"), "has more than %d servers",
                       RESOLVER_MAX_SERVERS);

    if (credentials_load(&loaded, tls->certificate, tls->key, config->routing.ca, &problem) != 0) {
        if (!blame_files(reader, root, config))
            config_mistake(reader, config_select(reader, root, "tls", "certificate"), "%s", problem.text);
        (void)credentials_load(&loaded, NULL, NULL, NULL, NULL); /* for the checks that follow */
    }
    tls->credentials = config_keep(reader, loaded);
    if (tls->credentials && loaded->certificate)
        warn_of_dates(reader, config_select(reader, root, "tls", "certificate"), tls->certificate,
                      &loaded->certificate_validity);
    if (tls->credentials && loaded->authorities)
        warn_of_dates(reader, config_select(reader, root, "routing", "ca"), config->routing.ca,
                      &loaded->authorities_validity);
}
