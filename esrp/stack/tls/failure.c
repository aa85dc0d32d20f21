/* Tells the operator why a TLS connection failed. */
#include <errno.h>

#include <openssl/err.h>

#include "base/clock.h"
#include "base/log.h"
#include "stack/tls/private.h"

enum {
    LINES_PER_PERIOD = 10,
    PERIOD_MS = 60000,
};

static bool allows_line(struct log_allowance *allowance)
{
    const uint64_t now_ms = clock_monotonic_ms();

    if (allowance->used == 0 || now_ms - allowance->renewed_ms >= PERIOD_MS) {
        if (allowance->withheld > 0)
            log_warning(NULL, "%u more TLS failures were not logged", allowance->withheld);
        *allowance = (struct log_allowance){.renewed_ms = now_ms};
    }
    if (allowance->used == LINES_PER_PERIOD) {
        allowance->withheld++;
        return false;
    }
    allowance->used++;
    return true;
}

void sip_tls_report(struct sip_tls_connection *connection, const char *format, ...)
{
    struct sip_tls *tls = connection->tls;
    const bool outgoing = connection->stream.outgoing;
    va_list arguments;

    if (!allows_line(outgoing ? &tls->outgoing_failures : &tls->incoming_failures))
        return;
    va_start(arguments, format);
    if (outgoing)
        log_warning(NULL, "SIP over TLS to %s at %J: %v", connection->name, &connection->remote, format,
                    &arguments);
    else
        log_warning(NULL, "SIP over TLS from %J: %v", &connection->remote, format, &arguments);
    va_end(arguments);
}

static bool is_refusal_of_ours(const struct sip_tls_connection *connection, int reason)
{
    switch (reason - SSL_AD_REASON_OFFSET) {
    case SSL_AD_BAD_CERTIFICATE:
    case SSL_AD_UNSUPPORTED_CERTIFICATE:
    case SSL_AD_CERTIFICATE_REVOKED:
    case SSL_AD_CERTIFICATE_EXPIRED:
    case SSL_AD_CERTIFICATE_UNKNOWN:
    case SSL_AD_CERTIFICATE_REQUIRED:
    case SSL_AD_UNKNOWN_CA:
    case SSL_AD_ACCESS_DENIED:
    case SSL_AD_DECRYPT_ERROR: /* a signature does not hold */
        return true;
    case SSL_AD_HANDSHAKE_FAILURE: /* TLS 1.2 has no better word for a missing certificate */
        return connection->asked_for_certificate;
    default:
        return false;
    }
}

int sip_tls_explain_error(struct sip_tls_connection *connection)
{
    const unsigned long error = ERR_peek_last_error();
    const int reason = ERR_GET_LIB(error) == ERR_LIB_SSL ? ERR_GET_REASON(error) : 0;
    const char *cause = ERR_reason_error_string(error);

    ERR_clear_error();
    if (reason == SSL_R_CERTIFICATE_VERIFY_FAILED) {
        sip_tls_report(connection, "refused its certificate: %s",
                       X509_verify_cert_error_string(SSL_get_verify_result(connection->ssl)));
    } else if (reason == SSL_R_PEER_DID_NOT_RETURN_A_CERTIFICATE) {
        sip_tls_report(connection, "refused, since it showed no certificate");
    } else if (is_refusal_of_ours(connection, reason)) {
        sip_tls_report(connection, "it refused our certificate, or our lack of one: %s", cause);
    } else {
        sip_tls_report(connection, "failed: %s", cause ? cause : "the peer ended the handshake");
        return EPROTO;
    }
    return EAUTH;
}

/* In TLS 1.3 a server judges us after we have begun to send. Its reset may then overtake its alert. */
int sip_tls_explain_close(struct sip_tls_connection *connection, int err)
{
    if (!connection->asked_for_certificate || connection->heard || (err != ECONNRESET && err != EPIPE))
        return err;
    sip_tls_report(connection, "it asked for our certificate and then closed, so it probably refused it");
    return EAUTH;
}
