#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "config/keys.h"

static void read_client_certificates(struct config_reader *reader, const struct config_key *key,
                                     const struct config_node *value, void *field)
{
    enum sip_client_certificates *wanted = field;
    const char *text = config_text(reader, value);

    (void)key;
    if (!text)
        return;

    /* A tool that rewrites YAML 1.1 turns `off` into `false`. */
    if (strcasecmp(text, "off") == 0 || strcasecmp(text, "false") == 0)
        *wanted = SIP_CLIENT_CERTIFICATES_OFF;
    else if (strcasecmp(text, "optional") == 0)
        *wanted = SIP_CLIENT_CERTIFICATES_OPTIONAL;
    else if (strcasecmp(text, "required") == 0)
        *wanted = SIP_CLIENT_CERTIFICATES_REQUIRED;
    else
        config_expected(reader, value, "one of off, optional and required");
}

static bool is_peer_name(const char *text)
{
    const bool has_wildcard = strncmp(text, "*.", 2) == 0;
    const char *host = has_wildcard ? text + 2 : text;
    struct sa address;

    if (sa_set_str(&address, host, 0) == 0)
        return !has_wildcard;
    return config_is_host_name(&(struct pl){host, strlen(host)});
}

static void read_peer(struct config_reader *reader, const struct config_key *key,
                      const struct config_node *value, void *field)
{
    char *name = config_text(reader, value);

    (void)key;
    if (!name)
        return;
    if (!is_peer_name(name))
        config_expected(reader, value, "a name in a certificate, like esrp.example or \"*.esinet.example\"");
    else if (name[strlen(name) - 1] == '.')
        name[strlen(name) - 1] = '\0';
    *(const char **)field = name;
}

const struct config_key sip_tls_keys[] = {
    {"client_certificates", read_client_certificates, FIELD(sip_tls_config, client_certificates)},
    {"peers", read_peer, ARRAY(sip_tls_config, peers, peer_count, const char *)},
    {"allow_clear_fallback", config_read_switch, FIELD(sip_tls_config, allow_clear_fallback)},
    {0},
};

/* The value of a key of sip.tls, or NULL. Remarks are then about that key. */
static const struct config_node *select_key(struct config_reader *reader, const struct config_node *root,
                                            const char *key)
{
    (void)snprintf(reader->key, sizeof(reader->key), "sip.tls.%s", key);
    return config_find(config_find(config_find(root, "sip"), "tls"), key);
}

static bool listens_for_tls(const struct sip_config *sip)
{
    for (size_t i = 0; i < sip->listen_count; i++) {
        if (sip->listen[i].transport == SIP_TRANSP_TLS)
            return true;
    }
    return false;
}

/* Peers can be told only by their certificates, so naming one asks for those. */
static void settle_client_certificates(struct config_reader *reader, const struct config_node *root,
                                       struct sip_tls_config *tls)
{
    const struct config_node *written = select_key(reader, root, "client_certificates");

    if (tls->peer_count == 0 || tls->client_certificates != SIP_CLIENT_CERTIFICATES_OFF)
        return;
    if (written && written->type != CONFIG_NOTHING)
        config_mistake(reader, written,
                       "must be optional or required, or sip.tls.peers cannot be recognised");
    else
        tls->client_certificates = SIP_CLIENT_CERTIFICATES_OPTIONAL;
}

void config_check_sip_tls(struct config_reader *reader, const struct config_node *root, struct config *config)
{
    struct sip_tls_config *tls = &config->sip.tls;
    const bool listens = listens_for_tls(&config->sip);

    if (listens && !config->tls.certificate)
        config_mistake(reader, config_select(reader, root, "sip", "listen"),
                       "a tls: listener needs tls.certificate and tls.key");
    settle_client_certificates(reader, root, tls);
    if (tls->client_certificates == SIP_CLIENT_CERTIFICATES_OFF)
        return;

    const struct config_node *at =
        select_key(reader, root, tls->peer_count > 0 ? "peers" : "client_certificates");
    if (!config->routing.ca)
        config_mistake(reader, at, "needs routing.ca, or any public authority could vouch for a client");
    else if (!listens)
        config_warning(reader, at, "has no clients to check, since sip.listen has no tls: address");
}
