/* The process's DTLS certificate. It is self-signed: the fingerprint in SDP is what vouches for it (RFC
 * 8122). */
#pragma once

#include <openssl/ssl.h>

#include "webrtc/terms.h"

/* Makes a key and a certificate for `context`. */
int webrtc_certificate_make(SSL_CTX *context, struct webrtc_fingerprint *fingerprint);

/* NULL for a hash that we do not take. */
const EVP_MD *webrtc_certificate_hash(const struct webrtc_fingerprint *fingerprint);

bool webrtc_certificate_matches(const X509 *certificate, const struct webrtc_fingerprint *fingerprint);
