/* Who we are in TLS, and whom we believe. Held in memory, so that a file that goes bad later harms nothing.
 */
#pragma once

#include <stdbool.h>

#include <openssl/types.h>

#include "base/problem.h"

/* Each is PEM text, and has been checked. Never changed once made. Freed with mem_deref(). */
struct credentials {
    char *certificate; /* with its chain; NULL if we have none */
    char *key;
    char *authorities; /* NULL: the system's roots */
};

/* Any path may be NULL. Refuses a key that does not belong to the certificate. */
int credentials_load(struct credentials **credentialsp, const char *certificate_path, const char *key_path,
                     const char *authorities_path, struct problem *problem);

/* For another thread, since reference counts are not atomic. */
int credentials_copy(struct credentials **copyp, const struct credentials *credentials);

/*
 * Gives a context our certificate, our key and the authorities in place of any that it had, and TLS 1.2 as
 * its oldest version. Connections that stand are not affected. Whether peers are verified is left to the
 * caller.
 */
int credentials_apply(SSL_CTX *context, const struct credentials *credentials);
