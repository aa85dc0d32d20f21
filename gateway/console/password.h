/* Argon2id (RFC 9106). Hashing is slow on purpose and takes 19 MiB, so it never belongs on a loop. */
#pragma once

#include <stdbool.h>

#include "base/problem.h"

enum {
    PASSWORD_MIN_CHARACTERS = 8,
    PASSWORD_MAX_SIZE = 1024,
    PASSWORD_HASH_SIZE = 256,
};

/* In the PHC string format. EINVAL for a password that is too short, too long or not UTF-8. */
int password_hash(char hash[PASSWORD_HASH_SIZE], const char *password, struct problem *problem);

/* Whether this is a hash that can be checked at a bearable cost. Quick. */
bool password_is_hash(const char *text);

/* With NULL for `hash` it takes as long, and is false. */
bool password_matches(const char *hash, const char *password);
