/* SRTP and SRTCP in both directions (RFC 3711, RFC 7714). */
#pragma once

#include "base/libre.h"

enum {
    WEBRTC_KEY_BYTES = 16,
    WEBRTC_GCM_SALT_BYTES = 12,
    WEBRTC_CM_SALT_BYTES = 14,
    WEBRTC_SRTP_TRAILER_BYTES = 148, /* the room that libsrtp2 asks for after a packet */
    WEBRTC_MAX_SOURCES = 64,         /* SSRCs in each direction: libsrtp2 keeps state for each */
};

/* Each is a key and then its salt. */
struct webrtc_srtp_keys {
    bool gcm; /* or else AES-CM with HMAC-SHA1-80 */
    uint8_t sending[WEBRTC_KEY_BYTES + WEBRTC_CM_SALT_BYTES];
    uint8_t receiving[WEBRTC_KEY_BYTES + WEBRTC_CM_SALT_BYTES];
};

struct webrtc_srtp;

/* Once for the process. */
int webrtc_srtp_prepare(void);

int webrtc_srtp_alloc(struct webrtc_srtp **srtpp, const struct webrtc_srtp_keys *keys);

/* Both work in place, on a packet aligned to 4 bytes. EMFILE for one source too many. */
int webrtc_srtp_protect(struct webrtc_srtp *srtp, bool rtcp, uint8_t *packet, size_t *size);
int webrtc_srtp_unprotect(struct webrtc_srtp *srtp, bool rtcp, uint8_t *packet, size_t *size);
