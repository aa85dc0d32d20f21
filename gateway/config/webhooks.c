/* A webhook's URL, secret and name. No remark quotes the first two. */
#include <curl/curl.h>
#include <string.h>

#include "config/keys.h"

/* On success, `*namep` is the URL without its credentials, query and fragment; curl_free() it. */
static const char *check_url(char **namep, const char *text)
{
    static const CURLUPart private_parts[] = {CURLUPART_USER, CURLUPART_PASSWORD, CURLUPART_QUERY,
                                              CURLUPART_FRAGMENT};

    if (strncasecmp(text, "http://", strlen("http://")) != 0 &&
        strncasecmp(text, "https://", strlen("https://")) != 0)
        return "It must begin with http:// or https://";

    CURLU *url = curl_url();
    CURLUcode code = url ? curl_url_set(url, CURLUPART_URL, text, 0) : CURLUE_OUT_OF_MEMORY;
    for (size_t i = 0; !code && i < ARRAY_SIZE(private_parts); i++)
        code = curl_url_set(url, private_parts[i], NULL, 0);
    if (!code)
        code = curl_url_get(url, CURLUPART_URL, namep, 0);
    curl_url_cleanup(url);
    return code ? curl_url_strerror(code) : NULL;
}

void config_read_http_url(struct config_reader *reader, const struct config_key *key,
                          const struct config_node *value, void *field)
{
    const char *url = config_text(reader, value);
    char *name = NULL;
    const char *cause = url ? check_url(&name, url) : NULL;

    (void)key;
    if (cause)
        config_mistake(reader, value, "not a usable URL. %s", cause);
    else
        *(const char **)field = url;
    curl_free(name);
}

/* libre's decoder reads any character as some digit, and needs the padding. */
static void decode_secret(struct config_reader *reader, const struct config_node *value, const char *base64,
                          struct webhook_config *webhook)
{
    const size_t digits = strspn(base64, "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/");
    const size_t padding = strspn(base64 + digits, "=");

    if (digits == 0 || digits % 4 == 1 || padding > 2 || base64[digits + padding] != '\0') {
        config_mistake(reader, value, "what follows whsec_ is not base64");
        return;
    }

    const char *padded = config_printf(reader, "%b%b", base64, digits, "==", (4 - digits % 4) % 4);
    uint8_t *secret = config_alloc(reader, digits + 2);
    size_t size = digits + 2;
    if (padded && secret && base64_decode(padded, strlen(padded), secret, &size) == 0) {
        webhook->secret = secret;
        webhook->secret_size = size;
    }
}

void config_read_webhook_secret(struct config_reader *reader, const struct config_key *key,
                                const struct config_node *value, void *field)
{
    static const char prefix[] = "whsec_";
    struct webhook_config *webhook = field;
    const char *text = config_text(reader, value);

    (void)key;
    if (text && strncmp(text, prefix, strlen(prefix)) == 0) {
        decode_secret(reader, value, text + strlen(prefix), webhook);
    } else if (text) {
        webhook->secret = (const uint8_t *)text;
        webhook->secret_size = strlen(text);
    }
}

static bool is_name_taken(const struct cad_config *cad, size_t count, const char *name)
{
    for (size_t i = 0; i < count; i++) {
        if (cad->webhooks[i].name && strcmp(cad->webhooks[i].name, name) == 0)
            return true;
    }
    return false;
}

static const char *derive_name(struct config_reader *reader, const struct config_node *at,
                               const struct cad_config *cad, size_t index)
{
    char *public_url = NULL;

    if (check_url(&public_url, cad->webhooks[index].url)) {
        config_mistake(reader, at, "out of memory");
        return NULL;
    }

    const char *name = config_printf(reader, "%s", public_url);
    if (name && is_name_taken(cad, cad->webhook_count, name)) {
        config_warning(reader, at,
                       "another webhook has the same address; give each a name, or their order in this file "
                       "decides which has had which events");
        name = config_printf(reader, "%s#%zu", public_url, index);
    }
    curl_free(public_url);
    return name;
}

void config_name_webhooks(struct config_reader *reader, const struct config_node *root,
                          struct cad_config *cad)
{
    for (size_t i = 0; i < cad->webhook_count; i++) {
        struct webhook_config *webhook = &cad->webhooks[i];
        const struct config_node *at = config_select_item(reader, root, "cad", "webhooks", i);

        if (!webhook->name && webhook->url)
            webhook->name = derive_name(reader, at, cad, i);
        if (webhook->name && is_name_taken(cad, i, webhook->name))
            config_mistake(reader, at, "an earlier webhook has the same name");
    }
}
