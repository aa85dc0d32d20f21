/* Who we are in TLS, and whom we believe. Held in memory, so that a file that goes bad later harms nothing.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include <openssl/types.h>

#include "base/problem.h"

enum {
    CREDENTIALS_MAX_FILE_SIZE = 4 * 1024 * 1024,
};

struct validity {
    int64_t from_ms; /* as clock_unix_ms() */
    int64_t until_ms;
};

/* Each text is PEM, and has been checked. Never changed once made. Freed with mem_deref(). */
struct credentials {
    char *certificate; /* with its chain; NULL if we have none */
    char *key;
    char *authorities; /* NULL: the system's roots */

    struct validity certificate_validity; /* while all of the chain holds */
    struct validity authorities_validity; /* while any of them holds */

    /* The same, parsed once: OpenSSL takes milliseconds for that. */
    struct identity *identity;
    X509_STORE *store;
};

/*
 * Any path may be NULL; without one for the key, that is sought in the certificate's file. ENOKEY if the key
 * is at fault, as when it does not belong to the certificate.
 */
int credentials_load(struct credentials **credentialsp, const char *certificate_path, const char *key_path,
                     const char *authorities_path, struct problem *problem);

/* For another thread, since reference counts are not atomic. */
int credentials_copy(struct credentials **copyp, const struct credentials *credentials);

/*
 * Gives a context our certificate, our key and the authorities in place of any that it had, and TLS 1.2 as
 * its oldest version. Connections that stand are not affected, but no earlier session is resumed. Whether
 * peers are verified is left to the caller.
 */
int credentials_apply(SSL_CTX *context, const struct credentials *credentials);
