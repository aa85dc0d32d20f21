#include "web/turn.h"

#include <errno.h>
#include <string.h>

#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <openssl/sha.h>

#include "base/clock.h"

json_t *turn_ice_servers(const struct turn_config *turn)
{
    uint8_t digest[SHA_DIGEST_LENGTH];
    uint8_t password[2 * SHA_DIGEST_LENGTH];
    char user[64];

    if (turn->url_count == 0)
        return json_array();

    json_t *urls = json_array();
    for (size_t i = 0; i < turn->url_count; i++)
        json_array_append_new(urls, json_from_text(turn->urls[i]));
    if (!turn->secret)
        return json_pack("[{s:o}]", "urls", urls);

    /* A name for each browser, since coturn's quota is by the name. */
    (void)re_snprintf(user, sizeof(user), "%lld:%016llx",
                      (long long)((clock_unix_ms() + turn->lifetime_ms) / 1000),
                      (unsigned long long)rand_u64());
    (void)HMAC(EVP_sha1(), turn->secret, (int)strlen(turn->secret), (const uint8_t *)user, strlen(user),
               digest, NULL);
    (void)EVP_EncodeBlock(password, digest, sizeof(digest));
    return json_pack("[{s:o, s:s, s:s}]", "urls", urls, "username", user, "credential",
                     (const char *)password);
}

static void destroy(void *arg)
{
    struct turn_config *turn = arg;

    for (size_t i = 0; i < turn->url_count; i++)
        mem_deref((void *)turn->urls[i]);
    mem_deref((void *)turn->secret);
}

int turn_config_copy(struct turn_config **copyp, const struct turn_config *turn)
{
    struct turn_config *copy = mem_zalloc(sizeof(*copy) + turn->url_count * sizeof(char *), destroy);

    if (!copy)
        return ENOMEM;
    copy->urls = (const char **)(copy + 1);
    copy->url_count = turn->url_count;
    copy->lifetime_ms = turn->lifetime_ms;

    int err = turn->secret ? str_dup((char **)&copy->secret, turn->secret) : 0;
    for (size_t i = 0; !err && i < turn->url_count; i++)
        err = str_dup((char **)&copy->urls[i], turn->urls[i]);
    if (err)
        mem_deref(copy);
    else
        *copyp = copy;
    return err;
}
