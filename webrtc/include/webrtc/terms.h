/* What each end of a peer connection says of its transport in SDP. Plain values, which any thread may copy.
 */
#pragma once

#include "base/libre.h"
#include "base/problem.h"

enum {
    WEBRTC_MAX_CREDENTIAL_LENGTH = 256, /* RFC 8839 section 5.4 */
    WEBRTC_MAX_DIGEST_BYTES = 64,
    WEBRTC_MAX_ADDRESSES = 2,
    WEBRTC_MAX_CANDIDATES = WEBRTC_MAX_ADDRESSES + 1,
    WEBRTC_SCTP_PORT = 5000,
    WEBRTC_MAX_MESSAGE_BYTES = 65536,
    WEBRTC_MAX_CHANNELS = 16, /* open at one time */
    WEBRTC_SCTP_STREAMS = 128,
};

struct webrtc_credentials {
    char ufrag[WEBRTC_MAX_CREDENTIAL_LENGTH + 1];
    char password[WEBRTC_MAX_CREDENTIAL_LENGTH + 1];
};

struct webrtc_fingerprint {
    char hash[16]; /* as SDP names it, in either case: "sha-256", "sha-384" or "sha-512" */
    uint8_t digest[WEBRTC_MAX_DIGEST_BYTES];
    size_t size;
};

/* In SDP: a=candidate:<foundation> 1 udp <priority> <address> <port> typ host */
struct webrtc_candidate {
    unsigned foundation;
    uint32_t priority;
    struct sa address;
};

/* Our end. It is always ICE-lite, so its SDP has a=ice-lite at session level, and a=end-of-candidates. */
struct webrtc_local {
    struct webrtc_credentials credentials;
    struct webrtc_fingerprint fingerprint;
    struct webrtc_candidate candidates[WEBRTC_MAX_CANDIDATES]; /* the first is for the c= and m= lines */
    size_t candidate_count;
    uint16_t sctp_port;
    uint32_t max_message_bytes;

    struct sa addresses[WEBRTC_MAX_ADDRESSES]; /* what the peer binds, with the port */
    size_t address_count;
};

/*
 * The other end. Its candidates are left out on purpose: we send only to an address from which a check with
 * our password has come, so no SDP can aim us at a third party, and .local names or no candidates work alike.
 */
struct webrtc_remote {
    struct webrtc_credentials credentials;
    bool lite; /* two lite ends never connect, so such SDP is to be refused */
    struct webrtc_fingerprint fingerprint;
    bool dtls_client;           /* it is a=setup:active, or said actpass and we answer passive */
    uint16_t sctp_port;         /* 0 without data channels */
    uint32_t max_message_bytes; /* 0 for no limit; SDP that names none means 65536 */
};

/*
 * Loads the libraries and makes the process's DTLS certificate, in some 30 ms. Call it at start-up where web
 * calls are configured; otherwise the first webrtc_local_init() does. Any thread may, any number of times.
 */
int webrtc_prepare(struct problem *problem);

/*
 * Fills in all that an offer or answer needs, at once and on any thread, with no socket and no peer.
 * `addresses` are one or two of this host, none a wildcard; their own ports are ignored. `public_address`,
 * which may be NULL or unset, is where a 1:1 NAT shows one of them, and becomes the first candidate.
 */
int webrtc_local_init(struct webrtc_local *local, const struct sa *addresses, size_t address_count,
                      uint16_t port, const struct sa *public_address);

/* New credentials, for the answer to an offer whose own have changed: an ICE restart. */
int webrtc_local_restart(struct webrtc_local *local);

bool webrtc_credentials_equal(const struct webrtc_credentials *one, const struct webrtc_credentials *other);
bool webrtc_fingerprint_equal(const struct webrtc_fingerprint *one, const struct webrtc_fingerprint *other);
