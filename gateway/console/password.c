#include "console/password.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include <argon2.h>
#include <openssl/crypto.h>
#include <openssl/rand.h>

#include "base/libre.h"
#include "base/text.h"

#define HASH_START "$argon2id$v=19$m="

enum {
    PASSES = 2,
    MEMORY_KIB = 19456,
    SALT_SIZE = 16,
    TAG_SIZE = 32,

    /* For hashes that other tools made. */
    MAX_MEMORY_KIB = 262144,
    MAX_PASSES = 16,
    MAX_LANES = 16,
    MAX_PART_SIZE = 64,
};

struct phc_hash {
    uint32_t memory_kib;
    uint32_t passes;
    uint32_t lanes;
    uint8_t salt[MAX_PART_SIZE + 2];
    size_t salt_size;
    uint8_t tag[MAX_PART_SIZE + 2];
    size_t tag_size;
};

int password_hash(char hash[PASSWORD_HASH_SIZE], const char *password, struct problem *problem)
{
    const size_t size = strlen(password);
    uint8_t salt[SALT_SIZE];
    size_t characters = 0;

    if (size > PASSWORD_MAX_SIZE)
        return problem_set(problem, EINVAL, "the password is longer than %d bytes", PASSWORD_MAX_SIZE);
    for (size_t at = 0, length; at < size; at += length, characters++) {
        length = text_utf8_length(password + at, size - at);
        if (length == 0)
            return problem_set(problem, EINVAL, "the password is not UTF-8, which a browser sends");
    }
    if (characters < PASSWORD_MIN_CHARACTERS)
        return problem_set(problem, EINVAL, "the password needs at least %d characters",
                           PASSWORD_MIN_CHARACTERS);
    if (RAND_bytes(salt, sizeof(salt)) != 1)
        return problem_set(problem, EIO, "the system has no random numbers");

    const int result = argon2id_hash_encoded(PASSES, MEMORY_KIB, 1, password, size, salt, sizeof(salt),
                                             TAG_SIZE, hash, PASSWORD_HASH_SIZE);
    return result == ARGON2_OK ? 0 : problem_set(problem, ENOMEM, "%s", argon2_error_message(result));
}

/* Each of these takes `label` and what follows it from `*text`. */
static bool take_number(uint32_t *number, const char **text, const char *label, unsigned long most)
{
    char *end = NULL;

    if (strncmp(*text, label, strlen(label)) != 0)
        return false;

    const unsigned long value = strtoul(*text + strlen(label), &end, 10);
    *number = (uint32_t)value;
    *text = end;
    return value >= 1 && value <= most;
}

static bool take_base64(uint8_t bytes[MAX_PART_SIZE + 2], size_t *sizep, const char **text, size_t least)
{
    static const char alphabet[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    char padded[(MAX_PART_SIZE + 2) / 3 * 4];
    const size_t length = **text == '$' ? strspn(*text + 1, alphabet) : 0;
    size_t room = MAX_PART_SIZE + 2;

    *sizep = length * 3 / 4;
    if (*sizep < least || *sizep > MAX_PART_SIZE || length % 4 == 1)
        return false;
    memset(padded, 'A', sizeof(padded));
    memcpy(padded, *text + 1, length);
    *text += 1 + length;
    return base64_decode(padded, (length + 3) / 4 * 4, bytes, &room) == 0;
}

static bool parse(struct phc_hash *hash, const char *text)
{
    return take_number(&hash->memory_kib, &text, HASH_START, MAX_MEMORY_KIB) &&
           take_number(&hash->passes, &text, ",t=", MAX_PASSES) &&
           take_number(&hash->lanes, &text, ",p=", MAX_LANES) &&
           take_base64(hash->salt, &hash->salt_size, &text, ARGON2_MIN_SALT_LENGTH) &&
           take_base64(hash->tag, &hash->tag_size, &text, SALT_SIZE) && *text == '\0';
}

bool password_is_hash(const char *text)
{
    struct phc_hash hash;

    return strlen(text) < PASSWORD_HASH_SIZE && parse(&hash, text);
}

/* argon2id_verify() takes its memory from malloc(), which would keep it for good. */
static int map(uint8_t **memory, size_t size)
{
    void *pages = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    *memory = pages == MAP_FAILED ? NULL : pages;
    return 0;
}

static void unmap(uint8_t *memory, size_t size)
{
    (void)munmap(memory, size);
}

bool password_matches(const char *text, const char *password)
{
    struct phc_hash hash = {MEMORY_KIB, PASSES, 1, .salt_size = SALT_SIZE, .tag_size = TAG_SIZE};
    uint8_t tag[MAX_PART_SIZE];

    if (text && !parse(&hash, text))
        return false;

    argon2_context context = {
        .out = tag,
        .outlen = (uint32_t)hash.tag_size,
        .pwd = (uint8_t *)password,
        .pwdlen = (uint32_t)strlen(password),
        .salt = hash.salt,
        .saltlen = (uint32_t)hash.salt_size,
        .t_cost = hash.passes,
        .m_cost = hash.memory_kib,
        .lanes = hash.lanes,
        .threads = 1,
        .version = ARGON2_VERSION_13,
        .allocate_cbk = map,
        .free_cbk = unmap,
    };
    return argon2id_ctx(&context) == ARGON2_OK && CRYPTO_memcmp(tag, hash.tag, hash.tag_size) == 0 && text;
}
