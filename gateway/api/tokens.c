#include "api/tokens.h"

#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <strings.h>

#include <openssl/crypto.h>
#include <openssl/sha.h>

/* Digests all have one length, so comparing them does not give a token's length away. */
struct digests {
    size_t count;
    uint8_t of[][SHA256_DIGEST_LENGTH];
};

struct api_tokens {
    pthread_mutex_t lock;
    struct digests *digests;
};

static struct digests *digest_all(const struct api_config *config)
{
    struct digests *digests = mem_zalloc(sizeof(*digests) + config->token_count * SHA256_DIGEST_LENGTH, NULL);

    for (size_t i = 0; digests && i < config->token_count; i++) {
        if (!SHA256((const uint8_t *)config->tokens[i], strlen(config->tokens[i]),
                    digests->of[digests->count++]))
            return mem_deref(digests);
    }
    return digests;
}

static void destroy(void *arg)
{
    struct api_tokens *tokens = arg;

    mem_deref(tokens->digests);
    pthread_mutex_destroy(&tokens->lock);
}

int api_tokens_alloc(struct api_tokens **tokensp, const struct api_config *config)
{
    struct api_tokens *tokens = mem_zalloc(sizeof(*tokens), destroy);

    if (!tokens)
        return ENOMEM;
    pthread_mutex_init(&tokens->lock, NULL);
    tokens->digests = digest_all(config);
    if (!tokens->digests) {
        mem_deref(tokens);
        return ENOMEM;
    }
    *tokensp = tokens;
    return 0;
}

void api_tokens_replace(struct api_tokens *tokens, const struct api_config *config)
{
    struct digests *digests = digest_all(config);

    pthread_mutex_lock(&tokens->lock);
    mem_deref(tokens->digests);
    tokens->digests = digests;
    pthread_mutex_unlock(&tokens->lock);
}

struct pl api_bearer_token(const char *authorization)
{
    static const char scheme[] = "Bearer ";

    if (strncasecmp(authorization, scheme, strlen(scheme)) != 0)
        return pl_null;

    const char *token = authorization + strlen(scheme);
    token += strspn(token, " ");

    size_t length = strlen(token);
    while (length > 0 && (token[length - 1] == ' ' || token[length - 1] == '\t'))
        length--;
    return (struct pl){token, length};
}

bool api_tokens_admit(struct api_tokens *tokens, const char *authorization)
{
    const struct pl token = api_bearer_token(authorization);
    uint8_t digest[SHA256_DIGEST_LENGTH];
    unsigned matches = 0;

    if (token.l == 0 || !SHA256((const uint8_t *)token.p, token.l, digest))
        return false;
    pthread_mutex_lock(&tokens->lock);
    for (size_t i = 0; tokens->digests && i < tokens->digests->count; i++)
        matches |= CRYPTO_memcmp(digest, tokens->digests->of[i], sizeof(digest)) == 0;
    pthread_mutex_unlock(&tokens->lock);
    return matches != 0;
}
