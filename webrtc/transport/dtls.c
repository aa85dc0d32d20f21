#include "transport/dtls.h"

#include <errno.h>
#include <string.h>

#include <openssl/err.h>

#include "transport/certificate.h"

enum {
    MTU_BYTES = 1200,
    MAX_CERTIFICATE_BYTES = 16 * 1024,
    /* OpenSSL's own first wait is a second. It gives up after 12 repeats. */
    FIRST_REPEAT_US = 200 * 1000,
    LONGEST_REPEAT_US = 4000 * 1000,
};

struct webrtc_dtls {
    const struct webrtc_dtls_handlers *handlers;
    void *arg;
    SSL *ssl;
    struct tmr timer;
    enum webrtc_state state;
    struct webrtc_fingerprint expected;
    bool wrong_certificate;
    const uint8_t *incoming; /* the datagram that OpenSSL has yet to read */
    size_t incoming_size;
};

static SSL_CTX *context;
static BIO_METHOD *datagrams;

static int write_datagram(BIO *bio, const char *packet, int size)
{
    const struct webrtc_dtls *dtls = BIO_get_data(bio);

    dtls->handlers->send((const uint8_t *)packet, (size_t)size, dtls->arg);
    return size;
}

static int read_datagram(BIO *bio, char *buffer, int room)
{
    struct webrtc_dtls *dtls = BIO_get_data(bio);
    const size_t size = MIN(dtls->incoming_size, (size_t)room);

    BIO_clear_retry_flags(bio);
    if (size == 0) {
        BIO_set_retry_read(bio);
        return -1;
    }
    memcpy(buffer, dtls->incoming, size);
    dtls->incoming_size = 0;
    return (int)size;
}

static long control_datagrams(BIO *bio, int command, long number, void *pointer)
{
    (void)bio, (void)number, (void)pointer;
    return command == BIO_CTRL_FLUSH;
}

static int check_certificate(X509_STORE_CTX *store, void *unused)
{
    const SSL *ssl = X509_STORE_CTX_get_ex_data(store, SSL_get_ex_data_X509_STORE_CTX_idx());
    struct webrtc_dtls *dtls = SSL_get_app_data(ssl);

    (void)unused;
    if (webrtc_certificate_matches(X509_STORE_CTX_get0_cert(store), &dtls->expected))
        return 1;
    dtls->wrong_certificate = true;
    X509_STORE_CTX_set_error(store, X509_V_ERR_CERT_REJECTED);
    return 0;
}

int webrtc_dtls_prepare(struct webrtc_fingerprint *fingerprint)
{
    context = SSL_CTX_new(DTLS_method());
    datagrams = BIO_meth_new(BIO_get_new_index() | BIO_TYPE_SOURCE_SINK, "ICE");
    if (!context || !datagrams)
        return ENOMEM;

    (void)BIO_meth_set_write(datagrams, write_datagram);
    (void)BIO_meth_set_read(datagrams, read_datagram);
    (void)BIO_meth_set_ctrl(datagrams, control_datagrams);

    /* A resumed session would skip the certificate, and so the check of its fingerprint. */
    (void)SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
    (void)SSL_CTX_set_options(context, SSL_OP_NO_TICKET | SSL_OP_NO_RENEGOTIATION | SSL_OP_NO_QUERY_MTU);
    (void)SSL_CTX_set_max_cert_list(context, MAX_CERTIFICATE_BYTES);
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, NULL);
    SSL_CTX_set_cert_verify_callback(context, check_certificate, NULL);
    if (!SSL_CTX_set_min_proto_version(context, DTLS1_2_VERSION) ||
        !SSL_CTX_set_cipher_list(context, "ECDHE+AESGCM:ECDHE+CHACHA20:ECDHE+AES") ||
        SSL_CTX_set_tlsext_use_srtp(context, "SRTP_AEAD_AES_128_GCM:SRTP_AES128_CM_SHA1_80") != 0)
        return ENOTSUP;
    return webrtc_certificate_make(context, fingerprint);
}

static void enter(struct webrtc_dtls *dtls, enum webrtc_state state, const char *reason)
{
    dtls->state = state;
    tmr_cancel(&dtls->timer);
    dtls->handlers->state(state, reason, dtls->arg);
}

/* What a call of OpenSSL's that returned `result`, and no success, means for the connection. */
static void note_outcome(struct webrtc_dtls *dtls, int result)
{
    const int error = SSL_get_error(dtls->ssl, result);
    const char *reason = ERR_reason_error_string(ERR_peek_error());

    ERR_clear_error();
    if (error == SSL_ERROR_ZERO_RETURN)
        enter(dtls, WEBRTC_CLOSED, "the other end closed the connection");
    else if (dtls->wrong_certificate)
        enter(dtls, WEBRTC_FAILED, "the DTLS certificate does not match the fingerprint in the SDP");
    else if (error != SSL_ERROR_WANT_READ)
        enter(dtls, WEBRTC_FAILED, reason ? reason : "DTLS failed");
}

static void on_timer(void *arg);

static void schedule_repeat(struct webrtc_dtls *dtls)
{
    struct timeval left;

    if (dtls->state == WEBRTC_CONNECTING && DTLSv1_get_timeout(dtls->ssl, &left))
        tmr_start(&dtls->timer, (uint64_t)left.tv_sec * 1000 + (uint64_t)left.tv_usec / 1000 + 1, on_timer,
                  dtls);
}

static void on_timer(void *arg)
{
    struct webrtc_dtls *dtls = arg;

    if (DTLSv1_handle_timeout(dtls->ssl) < 0) {
        ERR_clear_error();
        enter(dtls, WEBRTC_FAILED, "the DTLS handshake got no answer");
    }
    schedule_repeat(dtls);
}

static unsigned next_repeat_us(SSL *ssl, unsigned last_us)
{
    (void)ssl;
    return last_us ? MIN(2 * last_us, LONGEST_REPEAT_US) : FIRST_REPEAT_US;
}

static void shake_hands(struct webrtc_dtls *dtls)
{
    ERR_clear_error();
    const int result = SSL_do_handshake(dtls->ssl);

    if (result == 1)
        enter(dtls, WEBRTC_CONNECTED, "connected");
    else
        note_outcome(dtls, result);
    schedule_repeat(dtls);
}

static void read_records(struct webrtc_dtls *dtls)
{
    uint8_t data[SSL3_RT_MAX_PLAIN_LENGTH];
    int size = 0;

    ERR_clear_error();
    while ((size = SSL_read(dtls->ssl, data, sizeof(data))) > 0)
        dtls->handlers->receive(data, (size_t)size, dtls->arg);
    note_outcome(dtls, size);
}

static void destroy(void *arg)
{
    struct webrtc_dtls *dtls = arg;

    tmr_cancel(&dtls->timer);
    if (dtls->state == WEBRTC_CONNECTED)
        (void)SSL_shutdown(dtls->ssl);
    SSL_free(dtls->ssl);
    ERR_clear_error();
}

int webrtc_dtls_alloc(struct webrtc_dtls **dtlsp, const struct webrtc_remote *remote,
                      const struct webrtc_dtls_handlers *handlers, void *arg)
{
    struct webrtc_dtls *dtls = mem_zalloc(sizeof(*dtls), destroy);

    if (!dtls)
        return ENOMEM;
    *dtls = (struct webrtc_dtls){
        .handlers = handlers, .arg = arg, .expected = remote->fingerprint, .ssl = SSL_new(context)};

    BIO *bio = dtls->ssl ? BIO_new(datagrams) : NULL;
    if (!bio) {
        mem_deref(dtls);
        return ENOMEM;
    }
    BIO_set_data(bio, dtls);
    BIO_set_init(bio, 1);
    SSL_set_bio(dtls->ssl, bio, bio);
    (void)SSL_set_app_data(dtls->ssl, dtls);
    (void)SSL_set_mtu(dtls->ssl, MTU_BYTES);
    DTLS_set_timer_cb(dtls->ssl, next_repeat_us);
    if (remote->dtls_client)
        SSL_set_accept_state(dtls->ssl);
    else
        SSL_set_connect_state(dtls->ssl);
    *dtlsp = dtls;
    return 0;
}

void webrtc_dtls_start(struct webrtc_dtls *dtls)
{
    if (dtls->state == WEBRTC_CONNECTING)
        shake_hands(dtls);
}

void webrtc_dtls_receive(struct webrtc_dtls *dtls, const uint8_t *packet, size_t size)
{
    dtls->incoming = packet;
    dtls->incoming_size = size;
    if (dtls->state == WEBRTC_CONNECTING)
        shake_hands(dtls);
    if (dtls->state == WEBRTC_CONNECTED)
        read_records(dtls);
    dtls->incoming_size = 0;
}

void webrtc_dtls_send(struct webrtc_dtls *dtls, const uint8_t *data, size_t size)
{
    /* SCTP repeats what is lost. */
    if (dtls->state == WEBRTC_CONNECTED && SSL_write(dtls->ssl, data, (int)size) <= 0)
        ERR_clear_error();
}

int webrtc_dtls_export_keys(struct webrtc_dtls *dtls, struct webrtc_srtp_keys *keys)
{
    static const char label[] = "EXTRACTOR-dtls_srtp";
    const SRTP_PROTECTION_PROFILE *profile = SSL_get_selected_srtp_profile(dtls->ssl);

    if (!profile)
        return ENOENT;
    keys->gcm = profile->id == SRTP_AEAD_AES_128_GCM;

    /* The client's key, the server's key, the client's salt, the server's salt. */
    uint8_t material[2 * sizeof(keys->sending)];
    const size_t salt_size = keys->gcm ? WEBRTC_GCM_SALT_BYTES : WEBRTC_CM_SALT_BYTES;
    if (SSL_export_keying_material(dtls->ssl, material, 2 * (WEBRTC_KEY_BYTES + salt_size), label,
                                   strlen(label), NULL, 0, 0) != 1) {
        ERR_clear_error();
        return EPROTO;
    }

    const bool server = SSL_is_server(dtls->ssl);
    uint8_t *const owners[] = {server ? keys->receiving : keys->sending,
                               server ? keys->sending : keys->receiving};
    for (size_t i = 0; i < 2; i++) {
        memcpy(owners[i], material + i * WEBRTC_KEY_BYTES, WEBRTC_KEY_BYTES);
        memcpy(owners[i] + WEBRTC_KEY_BYTES, material + 2 * WEBRTC_KEY_BYTES + i * salt_size, salt_size);
    }
    OPENSSL_cleanse(material, sizeof(material));
    return 0;
}
