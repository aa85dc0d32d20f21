/* The vehicle registry's URL. No remark quotes it, since it may hold a key. */
#include <curl/curl.h>
#include <string.h>

#include "config/keys.h"

static bool part_has_mark(CURLU *url, CURLUPart part)
{
    char *text = NULL;
    const bool found = curl_url_get(url, part, &text, 0) == CURLUE_OK && strstr(text, REGISTRY_VIN_MARK);

    curl_free(text);
    return found;
}

/* A caller chooses the VIN, so it must have no say in which host is asked. */
static const char *check_mark(const char *text)
{
    const char *mark = strstr(text, REGISTRY_VIN_MARK);
    CURLU *url = curl_url();
    const bool placed = mark && !strstr(mark + 1, REGISTRY_VIN_MARK) && url &&
                        curl_url_set(url, CURLUPART_URL, text, 0) == CURLUE_OK &&
                        (part_has_mark(url, CURLUPART_PATH) || part_has_mark(url, CURLUPART_QUERY));

    curl_url_cleanup(url);
    return placed ? NULL : "It must have " REGISTRY_VIN_MARK " once, in its path or query";
}

void config_read_registry_url(struct config_reader *reader, const struct config_key *key,
                              const struct config_node *value, void *field)
{
    const char *url = NULL;

    config_read_http_url(reader, key, value, &url);

    const char *cause = url ? check_mark(url) : NULL;
    if (cause)
        config_mistake(reader, value, "not a usable URL. %s", cause);
    else
        *(const char **)field = url;
}
