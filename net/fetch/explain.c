/* Why a request failed. libcurl's detailed messages may quote the URL, so none is passed on whole. */
#include <errno.h>
#include <string.h>

#include <openssl/x509.h>

#include "fetch/private.h"

static int explain_certificate(struct problem *problem, const struct fetch *fetch)
{
    long verdict = X509_V_OK;
    const char *why = "it is for another name";

    (void)curl_easy_getinfo(fetch->curl, CURLINFO_SSL_VERIFYRESULT, &verdict);
    switch (verdict) {
    case X509_V_OK:
    case X509_V_ERR_UNSPECIFIED: /* libcurl compares the name itself, after the chain has passed */
        break;
    case X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT_LOCALLY:
    case X509_V_ERR_UNABLE_TO_VERIFY_LEAF_SIGNATURE:
    case X509_V_ERR_SELF_SIGNED_CERT_IN_CHAIN:
    case X509_V_ERR_DEPTH_ZERO_SELF_SIGNED_CERT:
        why = "it is not from an authority that we trust";
        break;
    default:
        why = X509_verify_cert_error_string(verdict);
    }
    return problem_set(problem, EIO, "the server's certificate is refused: %s", why);
}

/* `alert` is in OpenSSL's words: "unknown ca, errno 0". */
static int explain_alert(struct problem *problem, const char *alert)
{
    const int length = (int)strspn(alert, "abcdefghijklmnopqrstuvwxyz ");
    const bool about_us = strstr(alert, "certificate") || strstr(alert, "unknown ca");

    return problem_set(problem, EIO, "the server refuses %s: %.*s",
                       about_us ? "our certificate" : "the TLS handshake", length, alert);
}

int fetch_explain(struct problem *problem, const struct fetch *fetch, CURLcode code)
{
    const char *alert = strstr(fetch->detail, " alert ");
    long cause = 0;

    (void)curl_easy_getinfo(fetch->curl, CURLINFO_OS_ERRNO, &cause);
    if (fetch->too_large || code == CURLE_FILESIZE_EXCEEDED)
        return problem_set(problem, EMSGSIZE, "the answer is too large");
    if (code == CURLE_OPERATION_TIMEDOUT)
        return problem_set(problem, ETIMEDOUT, "no answer in time");
    if (code == CURLE_COULDNT_CONNECT && cause)
        return problem_set(problem, EIO, "cannot connect: %s", strerror((int)cause));
    if (code == CURLE_PEER_FAILED_VERIFICATION)
        return explain_certificate(problem, fetch);

    /* libcurl reports the first of OpenSSL's errors, which for a bad signature says nothing of certificates.
     */
    if (code == CURLE_SSL_CONNECT_ERROR &&
        (strstr(fetch->detail, "asn1 encoding routines") || strstr(fetch->detail, "rsa routines")))
        return problem_set(
            problem, EIO, "the server's certificate is refused: the authority that it names did not sign it");
    if (alert)
        return explain_alert(problem, alert + strlen(" alert "));

    switch (code) {
    case CURLE_URL_MALFORMAT:
        return problem_set(problem, EIO, "that is no http or https URL");
    case CURLE_COULDNT_RESOLVE_HOST:
        return fetch_explain_dns(problem, ENOENT);
    case CURLE_SSL_CONNECT_ERROR:
        return problem_set(problem, EIO, "the TLS handshake failed");
    case CURLE_UNSUPPORTED_PROTOCOL: /* the scheme was checked before */
    case CURLE_WEIRD_SERVER_REPLY:
        return problem_set(problem, EIO, "the answer is not HTTP");
    case CURLE_GOT_NOTHING:
    case CURLE_PARTIAL_FILE:
    case CURLE_SEND_ERROR:
    case CURLE_RECV_ERROR:
        return problem_set(problem, EIO, "the connection ended without a whole answer");
    default:
        return problem_set(problem, EIO, "%s", curl_easy_strerror(code));
    }
}

int fetch_explain_dns(struct problem *problem, int dns_err)
{
    if (dns_err == ETIMEDOUT)
        return problem_set(problem, ETIMEDOUT, "DNS gives no answer in time");
    return problem_set(problem, EIO,
                       dns_err == ENOENT ? "the host's name is not found in DNS"
                                         : "DNS fails to look up the host's name");
}
