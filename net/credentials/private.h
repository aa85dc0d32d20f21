#pragma once

#include <openssl/ssl.h>

#include "base/libre.h"
#include "net/credentials.h"

/* Not a libre object, since a context may be freed on any thread. */
struct identity {
    X509 *certificate;
    STACK_OF(X509) * chain;
    EVP_PKEY *key;
};

/* identity.c. A copy shares OpenSSL's objects, whose counts are atomic. */
struct identity *tls_identity_copy(const struct identity *identity);
void tls_identity_free(struct identity *identity);

/* pem.c. `textp` gets what was read, written out anew. */
int pem_read_certificates(STACK_OF(X509) * *certificatesp, char **textp, const char *path,
                          struct problem *problem);
int pem_read_key(EVP_PKEY **keyp, char **textp, const char *path, struct problem *problem);
