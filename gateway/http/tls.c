/*
 * HTTPS. libwebsockets keeps one context for life, so each handshake is moved to a context of ours, which a
 * reload replaces whole.
 */
#include <errno.h>

#include <openssl/rand.h>

#include "base/log.h"
#include "http/private.h"

struct next_tls {
    struct credentials *credentials;
    enum http_client_certificates client_certificates;
};

/* The verdict is kept, for http_peer_is_certified(). */
static int go_on_regardless(int verified, X509_STORE_CTX *store)
{
    (void)verified;
    (void)store;
    return 1;
}

int http_tls_load(struct http_server *server, const struct credentials *credentials,
                  enum http_client_certificates client_certificates)
{
    SSL_CTX *context = credentials->certificate ? SSL_CTX_new(TLS_server_method()) : NULL;
    uint8_t generation[16];

    /* libwebsockets' context issues the tickets, so only this keeps one from outliving the authorities. */
    if (!context || credentials_apply(context, credentials) ||
        RAND_bytes(generation, sizeof(generation)) != 1 ||
        !SSL_CTX_set_session_id_context(context, generation, sizeof(generation))) {
        SSL_CTX_free(context);
        return EINVAL;
    }
    if (client_certificates == HTTP_CERTIFICATES_REQUIRED)
        SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, NULL);
    else if (client_certificates == HTTP_CERTIFICATES_OPTIONAL)
        SSL_CTX_set_verify(context, SSL_VERIFY_PEER, go_on_regardless);
    SSL_CTX_free(server->tls);
    server->tls = context;
    return 0;
}

static int on_hello(SSL *connection, int *alert, void *arg)
{
    struct http_server *server = arg;

    http_tls_refresh(server);
    if (!SSL_set_SSL_CTX(connection, server->tls)) {
        *alert = SSL_AD_INTERNAL_ERROR;
        return SSL_CLIENT_HELLO_ERROR;
    }
    SSL_set_verify(connection, SSL_CTX_get_verify_mode(server->tls),
                   SSL_CTX_get_verify_callback(server->tls));
    return SSL_CLIENT_HELLO_SUCCESS;
}

void http_tls_take_over(struct http_server *server, SSL_CTX *library_context)
{
    (void)SSL_CTX_set_min_proto_version(library_context, TLS1_2_VERSION);
    (void)SSL_CTX_set_options(library_context, SSL_OP_NO_RENEGOTIATION);
    /* Clients hold their own tickets, so that strangers cannot fill a cache. */
    (void)SSL_CTX_set_session_cache_mode(library_context, SSL_SESS_CACHE_OFF);
    /* Its handler of server names aborts on a context that it does not know. */
    (void)SSL_CTX_set_tlsext_servername_callback(library_context, NULL);
    SSL_CTX_set_client_hello_cb(library_context, on_hello, server);
}

void http_tls_refresh(struct http_server *server)
{
    struct next_tls *next = atomic_exchange(&server->next_tls, NULL);

    if (next && http_tls_load(server, next->credentials, next->client_certificates))
        log_error(NULL, "HTTPS on %J keeps its old certificate: the new one cannot be used",
                  &server->options.address);
    mem_deref(next);
}

static void destroy_next(void *arg)
{
    struct next_tls *next = arg;

    mem_deref(next->credentials);
}

int http_server_set_credentials(struct http_server *server, const struct credentials *credentials,
                                enum http_client_certificates client_certificates)
{
    if (!server->has_tls || !credentials->certificate)
        return ENOTSUP;

    struct next_tls *next = mem_zalloc(sizeof(*next), destroy_next);
    if (!next || credentials_copy(&next->credentials, credentials)) {
        mem_deref(next);
        return ENOMEM;
    }
    next->client_certificates = client_certificates;
    mem_deref(atomic_exchange(&server->next_tls, next));
    http_server_wake(server);
    return 0;
}

bool http_server_has_tls(const struct http_server *server)
{
    return server->has_tls;
}
