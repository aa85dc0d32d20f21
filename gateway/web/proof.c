#include "web/proof.h"

#include <stdlib.h>
#include <string.h>

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>

enum {
    SIGNATURE_SIZE = 15, /* 120 bits: short enough for one SMS, and base64 needs no padding */
};

void proof_make(char proof[PROOF_SIZE], const char *digits, int64_t expiry_unix_s, const char *secret)
{
    uint8_t digest[EVP_MAX_MD_SIZE] = {0};

    (void)re_snprintf(proof, PROOF_SIZE, "%s.%lld.", digits, (long long)expiry_unix_s);

    char *signature = proof + strlen(proof);
    (void)HMAC(EVP_sha256(), secret, (int)strlen(secret), (const uint8_t *)proof, strlen(proof), digest,
               NULL);
    (void)EVP_EncodeBlock((uint8_t *)signature, digest, SIGNATURE_SIZE);
    for (char *at = signature; (at = strpbrk(at, "+/"));)
        *at = *at == '+' ? '-' : '_';
}

bool proof_check(char digits[PROOF_DIGITS_SIZE], struct pl proof, const char *secret, int64_t now_unix_s)
{
    char given[PROOF_SIZE] = "";
    char expected[PROOF_SIZE] = "";

    if (proof.l == 0 || proof.l >= PROOF_SIZE)
        return false;
    memcpy(given, proof.p, proof.l);

    const size_t length = strspn(given, "0123456789");
    if (length == 0 || length >= PROOF_DIGITS_SIZE || given[length] != '.')
        return false;
    str_ncpy(digits, given, length + 1);

    const int64_t expiry_unix_s = strtoll(given + length + 1, NULL, 10);
    proof_make(expected, digits, expiry_unix_s, secret);
    return CRYPTO_memcmp(given, expected, PROOF_SIZE) == 0 && now_unix_s < expiry_unix_s;
}
