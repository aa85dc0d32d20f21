#include "api/tokens.h"

#include <errno.h>
#include <string.h>
#include <strings.h>

#include <openssl/crypto.h>
#include <openssl/sha.h>

/* Digests all have one length, so comparing them does not give a token's length away. */
struct api_tokens {
    size_t count;
    uint8_t digests[][SHA256_DIGEST_LENGTH];
};

int api_tokens_alloc(struct api_tokens **tokensp, const struct api_config *config)
{
    struct api_tokens *tokens =
        mem_zalloc(sizeof(*tokens) + config->token_count * SHA256_DIGEST_LENGTH, NULL);

    if (!tokens)
        return ENOMEM;
    tokens->count = config->token_count;
    for (size_t i = 0; i < tokens->count; i++) {
        if (!SHA256((const uint8_t *)config->tokens[i], strlen(config->tokens[i]), tokens->digests[i])) {
            mem_deref(tokens);
            return ENOMEM;
        }
    }
    *tokensp = tokens;
    return 0;
}

void api_tokens_replace(struct api_tokens *tokens, const struct api_config *config)
{
    (void)tokens;
    (void)config;
}

bool api_tokens_admit(const struct api_tokens *tokens, const char *authorization)
{
    static const char scheme[] = "Bearer ";
    uint8_t digest[SHA256_DIGEST_LENGTH];
    unsigned matches = 0;

    if (strncasecmp(authorization, scheme, strlen(scheme)) != 0)
        return false;

    const char *token = authorization + strlen(scheme);
    token += strspn(token, " ");

    size_t length = strlen(token);
    while (length > 0 && (token[length - 1] == ' ' || token[length - 1] == '\t'))
        length--;
    if (length == 0 || !SHA256((const uint8_t *)token, length, digest))
        return false;
    for (size_t i = 0; i < tokens->count; i++)
        matches |= CRYPTO_memcmp(digest, tokens->digests[i], sizeof(digest)) == 0;
    return matches != 0;
}
