#include <errno.h>
#include <string.h>
#include <strings.h>

#include "base/clock.h"
#include "config/web_exposure.h"

enum {
    USUAL_MAX_CALLS = 1000,
    PORT_PAIRS_OF_A_CALL = 3, /* the browser's, and a next hop's audio and video */
    SHORTEST_SECRET = 16,
    EXPIRY_WARNING_MS = 14 * 24 * 60 * 60 * 1000,
};

static bool begins_with(const char *text, const char *prefix)
{
    return strncasecmp(text, prefix, strlen(prefix)) == 0 && text[strlen(prefix)] != '\0';
}

static void read_public_url(struct config_reader *reader, const struct config_key *key,
                            const struct config_node *value, void *field)
{
    char *url = config_text(reader, value);

    (void)key;
    if (!url)
        return;
    for (size_t length = strlen(url); length > 0 && url[length - 1] == '/';)
        url[--length] = '\0';
    if (!(begins_with(url, "https://") || begins_with(url, "http://")) || strpbrk(url, " ?#\"\\"))
        config_expected(reader, value, "the app's address, like https://112.example");
    *(const char **)field = url;
}

/* A browser throws at a URL that it cannot read, and then no call is made. */
static void read_turn_url(struct config_reader *reader, const struct config_key *key,
                          const struct config_node *value, void *field)
{
    char *url = config_text(reader, value);

    (void)key;
    if (!url)
        return;
    for (char *at = url; *at; at++)
        *at = (char)(*at >= 'A' && *at <= 'Z' ? *at - 'A' + 'a' : *at);

    const bool is_turn = begins_with(url, "turn:") || begins_with(url, "turns:");
    const char *query = url + strcspn(url, "?");
    const bool has_good_query =
        !*query ||
        (is_turn && (strcmp(query, "?transport=udp") == 0 || strcmp(query, "?transport=tcp") == 0));
    if (!(is_turn || begins_with(url, "stun:")) || strpbrk(url, " /@") || !has_good_query)
        config_expected(reader, value, "a URL like turn:turn.example:3478?transport=tcp");
    *(const char **)field = url;
}

static void read_sms_url(struct config_reader *reader, const struct config_key *key,
                         const struct config_node *value, void *field)
{
    const char *url = config_text(reader, value);

    (void)key;
    if (url && (!(begins_with(url, "https://") || begins_with(url, "http://")) || strchr(url, ' ')))
        config_mistake(reader, value, "must be an http: or https: URL");
    *(const char **)field = url;
}

static void read_prefix(struct config_reader *reader, const struct config_key *key,
                        const struct config_node *value, void *field)
{
    const char *prefix = config_text(reader, value);
    const char *digits = prefix ? prefix + (prefix[0] == '+') : NULL;

    (void)key;
    if (digits && (digits[0] == '\0' || digits[0] == '0' || digits[strspn(digits, "0123456789")] != '\0'))
        config_expected(reader, value, "the beginning of an international number, like +3859");
    *(const char **)field = digits;
}

static const struct config_key turn_keys[] = {
    {"urls", read_turn_url, ARRAY(turn_config, urls, url_count, const char *)},
    {"secret", config_read_text, FIELD(turn_config, secret)},
    {"lifetime_s", config_read_seconds, FIELD(turn_config, lifetime_ms), .preset = "7200", RANGE(1, 604800)},
    {"firewalled", config_read_switch, FIELD(turn_config, firewalled), .preset = "false"},
    {0},
};

static const struct config_key sms_keys[] = {
    {"url", read_sms_url, FIELD(sms_config, url), .required = true},
    {"body", config_read_text, FIELD(sms_config, body)},
    {"content_type", config_read_text, FIELD(sms_config, content_type), .preset = "application/json"},
    {"token", config_read_token, FIELD(sms_config, token)},
    {"secret", config_read_text, FIELD(sms_config, secret), .required = true},
    {"valid_days", config_read_number, FIELD(sms_config, valid_days), .preset = "365", RANGE(1, 3650)},
    {"prefixes", read_prefix, ARRAY(sms_config, prefixes, prefix_count, const char *)},
    {"hourly_per_number", config_read_number, FIELD(sms_config, hourly_per_number), .preset = "3",
     RANGE(1, 1e6)},
    {"hourly_per_address", config_read_number, FIELD(sms_config, hourly_per_address), .preset = "20",
     RANGE(1, 1e6)},
    {"hourly", config_read_number, FIELD(sms_config, hourly), .preset = "500", RANGE(1, 1e6)},
    {0},
};

const struct config_key web_keys[] = {
    {"listen", config_read_http_listener, FIELD(web_config, listen)},
    {"certificate", config_read_path, FIELD(web_config, certificate)},
    {"key", config_read_path, FIELD(web_config, key)},
    {"public_url", read_public_url, FIELD(web_config, public_url)},
    {"trusted_proxies", config_read_optional_network, FIELD(web_config, trusted_proxies), .list = true},
    {"resume_s", config_read_seconds, FIELD(web_config, resume_ms), .preset = "60", RANGE(0.1, 600)},
    {"max_calls", config_read_number, FIELD(web_config, max_calls), RANGE(1, 10000)},
    {"max_calls_per_address", config_read_number, FIELD(web_config, max_calls_per_address), RANGE(1, 10000)},
    {"max_connections", config_read_number, FIELD(web_config, max_connections), .preset = "10000",
     RANGE(1, 10000)},
    {"max_connections_per_address", config_read_number, FIELD(web_config, max_connections_per_address),
     .preset = "6000", RANGE(1, 10000)},
    {"call_rate_per_address", config_read_number, FIELD(web_config, call_rate_per_address), .preset = "50",
     RANGE(0.01, 10000)},
    {"message_rate_per_address", config_read_number, FIELD(web_config, message_rate_per_address),
     .preset = "300", RANGE(0.1, 10000)},
    {"turn", config_read_mapping, FIELD(web_config, turn), .section = true, .keys = turn_keys},
    {"sms", config_read_mapping, FIELD(web_config, sms), .keys = sms_keys},
    {0},
};

static void load_certificate(struct config_reader *reader, const struct config_node *root,
                             struct web_config *web)
{
    struct credentials *loaded = NULL;
    struct problem problem;
    char date[CLOCK_TEXT_SIZE];

    if (!web->certificate) {
        if (web->key)
            config_mistake(reader, config_select(reader, root, "web", "key"), "needs web.certificate");
        return;
    }

    const int err = credentials_load(&loaded, web->certificate, web->key, NULL, &problem);
    const struct config_node *at = config_select(reader, root, "web", err == ENOKEY ? "key" : "certificate");
    if (err) {
        config_mistake(reader, at, "%s", problem.text);
        return;
    }

    const int64_t left_ms = loaded->certificate_validity.until_ms - clock_unix_ms();
    if (left_ms < EXPIRY_WARNING_MS)
        config_warning(reader, at, "%s %s on %.10s", web->certificate,
                       left_ms < 0 ? "expired" : "expires soon,",
                       clock_format(date, loaded->certificate_validity.until_ms));
    web->credentials = config_keep(reader, loaded);
}

/* The web gets at most three fifths of the ports unless the operator says otherwise, and never all. */
static void settle_calls(struct config_reader *reader, const struct config_node *root, struct config *config)
{
    struct web_config *web = &config->web;
    const int pairs = (config->media.last_port - config->media.first_port + 1) / 2;
    const int fitting = pairs / PORT_PAIRS_OF_A_CALL;
    const int share = fitting * 3 / 5;

    if (web->max_calls == 0)
        web->max_calls = config->media.first_port ? MAX(1, MIN(share, USUAL_MAX_CALLS)) : USUAL_MAX_CALLS;
    else if (config->media.first_port && web->max_calls >= fitting)
        config_warning(reader, config_select(reader, root, "web", "max_calls"),
                       "could leave the trunks no port: media.ports is enough for %d web calls", fitting);
    if (web->max_calls_per_address == 0)
        web->max_calls_per_address = MIN(web->max_calls, USUAL_MAX_CALLS / 2.0);
}

static bool has_mark(const struct sms_config *sms, const char *mark)
{
    return strstr(sms->url, mark) || (sms->body && strstr(sms->body, mark));
}

static void check_sms(struct config_reader *reader, const struct config_node *root, struct web_config *web)
{
    struct sms_config *sms = &web->sms;

    if (!sms->url || !sms->secret)
        return;
    if (!sms->body && !has_mark(sms, SMS_TEXT_MARK))
        sms->body = "{\"to\": \"" SMS_NUMBER_MARK "\", \"text\": \"" SMS_TEXT_MARK "\"}";

    const struct config_node *at = config_select(reader, root, "web", "sms");
    if (!has_mark(sms, SMS_NUMBER_MARK) || !has_mark(sms, SMS_TEXT_MARK))
        config_mistake(reader, at, "needs both " SMS_NUMBER_MARK " and " SMS_TEXT_MARK " in its url or body");
    if (strlen(sms->secret) < SHORTEST_SECRET)
        config_mistake(reader, at, "needs a secret of at least %d characters", SHORTEST_SECRET);
    if (!web->public_url)
        config_mistake(reader, at, "needs web.public_url, for the link");
}

void config_check_web(struct config_reader *reader, const struct config_node *root, struct config *config)
{
    const struct config_node *section = config_find(root, "web");

    load_certificate(reader, root, &config->web);
    settle_calls(reader, root, config);
    check_sms(reader, root, &config->web);
    if (reader->mistakes > 0)
        return;
    if (sa_af(&config->web.listen) != AF_UNSPEC)
        config_check_web_exposure(reader, root, config);
    else if (config_find(section, "certificate") || config_find(section, "sms"))
        config_warning(reader, config_select(reader, root, "web", "listen"),
                       "is missing, so no web call is taken");
}
