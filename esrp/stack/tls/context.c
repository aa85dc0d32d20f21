/* What OpenSSL is to show, and to ask of peers. */
#include <errno.h>
#include <string.h>

#include <openssl/err.h>

#include "net/credentials.h"
#include "stack/tls/private.h"

static struct sip_tls_connection *connection_of(X509_STORE_CTX *store)
{
    return SSL_get_app_data(X509_STORE_CTX_get_ex_data(store, SSL_get_ex_data_X509_STORE_CTX_idx()));
}

static int verify_server(int chain_is_good, X509_STORE_CTX *store)
{
    if (!chain_is_good || X509_STORE_CTX_get_error_depth(store) > 0)
        return chain_is_good;
    if (sip_tls_certificate_is_for(X509_STORE_CTX_get0_cert(store), connection_of(store)->name))
        return 1;
    X509_STORE_CTX_set_error(store, X509_V_ERR_HOSTNAME_MISMATCH);
    return 0;
}

/* The fault stays in SSL_get_verify_result(), so the client is then one without a certificate. */
static int tolerate_client(int chain_is_good, X509_STORE_CTX *store)
{
    (void)chain_is_good;
    (void)store;
    return 1;
}

static int note_certificate_request(SSL *ssl, void *connection)
{
    (void)ssl;
    ((struct sip_tls_connection *)connection)->asked_for_certificate = true;
    return 1;
}

static int make_context(SSL_CTX **contextp, const struct credentials *credentials)
{
    struct credentials *system_roots = NULL;
    SSL_CTX *context = SSL_CTX_new(TLS_method());
    int err = context ? 0 : ENOMEM;

    if (!err && !credentials)
        err = credentials_load(&system_roots, NULL, NULL, NULL, NULL);
    if (!err)
        err = credentials_apply(context, credentials ? credentials : system_roots);
    mem_deref(system_roots);
    if (err) {
        SSL_CTX_free(context);
        ERR_clear_error();
        return err;
    }

    /* No session is resumed: connections are few and long, and each is judged by the present authorities. */
    (void)SSL_CTX_set_options(context, SSL_OP_NO_TICKET | SSL_OP_NO_RENEGOTIATION);
    (void)SSL_CTX_set_num_tickets(context, 0);
    (void)SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
    (void)SSL_CTX_set_mode(context, SSL_MODE_RELEASE_BUFFERS);
    *contextp = context;
    return 0;
}

static bool is_same_text(const char *one, const char *other)
{
    return one && other ? strcmp(one, other) == 0 : one == other;
}

static bool are_same(const struct credentials *one, const struct credentials *other)
{
    return one && other && is_same_text(one->certificate, other->certificate) &&
           is_same_text(one->key, other->key) && is_same_text(one->authorities, other->authorities);
}

static int replace_context(struct sip_tls *tls, const struct credentials *credentials, bool needed_now)
{
    SSL_CTX *context = NULL;
    const int err = needed_now ? make_context(&context, credentials) : 0;

    if (err)
        return err;
    SSL_CTX_free(tls->context);
    tls->context = context;
    for (struct le *le = list_head(&tls->outgoing); le; le = le->next)
        sip_tls_retire(le->data);
    return 0;
}

int sip_tls_configure(struct sip_tls *tls, const struct sip_tls_options *options, bool listens)
{
    const int err = are_same(tls->options.credentials, options->credentials)
                        ? 0
                        : replace_context(tls, options->credentials, listens);

    if (err)
        return err;
    mem_ref(options->credentials);
    mem_deref(tls->options.credentials);
    tls->options = *options;
    return 0;
}

const struct sip_tls_options *sip_tls_options(const struct sip_tls *tls)
{
    return &tls->options;
}

static int act_as_client(struct sip_tls_connection *connection)
{
    SSL *ssl = connection->ssl;
    struct sa address;

    SSL_set_connect_state(ssl);
    SSL_set_verify(ssl, SSL_VERIFY_PEER, verify_server);
    SSL_set_cert_cb(ssl, note_certificate_request, connection);

    /* RFC 6066 §3: an address is no server name. */
    if (sa_set_str(&address, connection->name, 0) == 0)
        return 0;
    return SSL_set_tlsext_host_name(ssl, connection->name) == 1 ? 0 : EINVAL;
}

static void act_as_server(SSL *ssl, enum sip_client_certificates wanted)
{
    SSL_set_accept_state(ssl);
    if (wanted == SIP_CLIENT_CERTIFICATES_REQUIRED)
        SSL_set_verify(ssl, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, NULL);
    else if (wanted == SIP_CLIENT_CERTIFICATES_OPTIONAL)
        SSL_set_verify(ssl, SSL_VERIFY_PEER, tolerate_client);
}

int sip_tls_make_ssl(struct sip_tls_connection *connection)
{
    struct sip_tls *tls = connection->tls;
    const int err = tls->context ? 0 : make_context(&tls->context, tls->options.credentials);

    if (err)
        return err;
    connection->ssl = SSL_new(tls->context);
    if (!connection->ssl)
        return ENOMEM;
    SSL_set_bio(connection->ssl, BIO_new(BIO_s_mem()), BIO_new(BIO_s_mem()));
    if (!SSL_get_rbio(connection->ssl) || !SSL_get_wbio(connection->ssl) ||
        !SSL_set_app_data(connection->ssl, connection))
        return ENOMEM;
    if (connection->stream.outgoing)
        return act_as_client(connection);
    act_as_server(connection->ssl, tls->options.client_certificates);
    return 0;
}
