/* Puts credentials into a context of OpenSSL. */
#include <errno.h>
#include <pthread.h>
#include <stdlib.h>

#include <openssl/err.h>
#include <openssl/rand.h>

#include "credentials/private.h"

enum {
    TICKET_KEYS_SIZE = 80,
};

static int identity_index; /* of a context's own copy, among its extra data */

void tls_identity_free(struct identity *identity)
{
    if (!identity)
        return;
    X509_free(identity->certificate);
    sk_X509_pop_free(identity->chain, X509_free);
    EVP_PKEY_free(identity->key);
    free(identity);
}

struct identity *tls_identity_copy(const struct identity *identity)
{
    struct identity *copy = identity ? malloc(sizeof(*copy)) : NULL;

    if (!copy)
        return NULL;
    *copy = *identity;
    (void)X509_up_ref(copy->certificate);
    (void)EVP_PKEY_up_ref(copy->key);
    copy->chain = X509_chain_up_ref(identity->chain);
    return copy;
}

static void free_with_context(void *context, void *identity, CRYPTO_EX_DATA *data, int index, long number,
                              void *arg)
{
    (void)context;
    (void)data;
    (void)index;
    (void)number;
    (void)arg;
    tls_identity_free(identity);
}

static void reserve_index(void)
{
    identity_index = SSL_CTX_get_ex_new_index(0, NULL, NULL, NULL, free_with_context);
}

/* A context keeps a certificate for each type of key and can forget none: RSA would outlive a change to EC.
 */
static int show_latest_identity(SSL *connection, void *unused)
{
    const struct identity *identity = SSL_CTX_get_ex_data(SSL_get_SSL_CTX(connection), identity_index);

    (void)unused;
    SSL_certs_clear(connection);
    return !identity ||
           SSL_use_cert_and_key(connection, identity->certificate, identity->key, identity->chain, 1);
}

static int set_identity(SSL_CTX *context, const struct identity *identity)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    (void)pthread_once(&once, reserve_index);
    if (identity &&
        !SSL_CTX_use_cert_and_key(context, identity->certificate, identity->key, identity->chain, 1))
        return EINVAL;

    struct identity *old = SSL_CTX_get_ex_data(context, identity_index);
    struct identity *copy = tls_identity_copy(identity);
    if ((identity && !copy) || !SSL_CTX_set_ex_data(context, identity_index, copy)) {
        tls_identity_free(copy);
        return ENOMEM;
    }
    tls_identity_free(old);
    SSL_CTX_set_cert_cb(context, show_latest_identity, NULL);
    return 0;
}

/* A resumed session shows no certificate, so it would let in a peer whose authority has been dropped. */
static void forget_sessions(SSL_CTX *context)
{
    unsigned char keys[TICKET_KEYS_SIZE];

    SSL_CTX_flush_sessions(context, 0);
    if (RAND_bytes(keys, sizeof(keys)) == 1)
        (void)SSL_CTX_set_tlsext_ticket_keys(context, keys, sizeof(keys));
}

int credentials_apply(SSL_CTX *context, const struct credentials *credentials)
{
    const int err = set_identity(context, credentials->identity);

    if (err) {
        ERR_clear_error(); /* or the thread's next connection would take it for its own */
        return err;
    }
    SSL_CTX_set1_cert_store(context, credentials->store);
    (void)SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
    forget_sessions(context);
    return 0;
}
