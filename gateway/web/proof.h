/* The proof that someone has received an SMS at a number: NUMBER.EXPIRY.SIGNATURE. We store nothing. */
#pragma once

#include "base/libre.h"

enum {
    PROOF_DIGITS_SIZE = 16, /* E.164, without its plus */
    PROOF_SIZE = 64,
};

void proof_make(char proof[PROOF_SIZE], const char *digits, int64_t expiry_unix_s, const char *secret);

/* Whether it is ours and still holds. If so, `digits` gets its number. */
bool proof_check(char digits[PROOF_DIGITS_SIZE], struct pl proof, const char *secret, int64_t now_unix_s);
