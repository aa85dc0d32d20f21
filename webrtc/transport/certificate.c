#include "transport/certificate.h"

#include <errno.h>
#include <string.h>
#include <strings.h>

enum {
    DAY_S = 24 * 3600,
    LIFETIME_DAYS = 3650, /* longer than the process */
};

static bool fill_in(X509 *certificate, EVP_PKEY *key)
{
    X509_NAME *name = X509_get_subject_name(certificate);

    return X509_set_version(certificate, X509_VERSION_3) &&
           ASN1_INTEGER_set_uint64(X509_get_serialNumber(certificate), (rand_u64() >> 1) | 1) &&
           X509_NAME_add_entry_by_txt(name, "CN", MBSTRING_ASC, (const unsigned char *)"ng112", -1, -1, 0) &&
           X509_set_issuer_name(certificate, name) &&
           X509_gmtime_adj(X509_getm_notBefore(certificate), -DAY_S) &&
           X509_time_adj_ex(X509_getm_notAfter(certificate), LIFETIME_DAYS, 0, NULL) &&
           X509_set_pubkey(certificate, key) && X509_sign(certificate, key, EVP_sha256());
}

int webrtc_certificate_make(SSL_CTX *context, struct webrtc_fingerprint *fingerprint)
{
    EVP_PKEY *key = EVP_EC_gen("P-256");
    X509 *certificate = X509_new();
    unsigned size = 0;

    *fingerprint = (struct webrtc_fingerprint){.hash = "sha-256"};
    const bool made = key && certificate && fill_in(certificate, key) &&
                      X509_digest(certificate, EVP_sha256(), fingerprint->digest, &size) &&
                      SSL_CTX_use_certificate(context, certificate) && SSL_CTX_use_PrivateKey(context, key);
    fingerprint->size = size;
    X509_free(certificate);
    EVP_PKEY_free(key);
    return made ? 0 : ENOMEM;
}

const EVP_MD *webrtc_certificate_hash(const struct webrtc_fingerprint *fingerprint)
{
    if (strcasecmp(fingerprint->hash, "sha-256") == 0)
        return EVP_sha256();
    if (strcasecmp(fingerprint->hash, "sha-384") == 0)
        return EVP_sha384();
    return strcasecmp(fingerprint->hash, "sha-512") == 0 ? EVP_sha512() : NULL;
}

bool webrtc_certificate_matches(const X509 *certificate, const struct webrtc_fingerprint *fingerprint)
{
    const EVP_MD *hash = webrtc_certificate_hash(fingerprint);
    uint8_t digest[EVP_MAX_MD_SIZE];
    unsigned size = 0;

    return certificate && hash && X509_digest(certificate, hash, digest, &size) &&
           size == fingerprint->size && memcmp(digest, fingerprint->digest, size) == 0;
}
