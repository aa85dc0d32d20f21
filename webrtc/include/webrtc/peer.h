/*
 * One peer connection: ICE, DTLS-SRTP and data channels on one UDP port (BUNDLE with rtcp-mux).
 *
 * The signalling thread never waits for the peer:
 *   1. It reserves a port by binding it, calls webrtc_local_init(), and writes its offer or answer from that.
 *   2. It sends the media thread a copy of the webrtc_local. That thread closes the reserving socket and
 *      calls webrtc_peer_alloc() straight after, which binds the port again.
 *   3. After each offer and answer it sends copies of both terms, for webrtc_peer_set_terms().
 *
 * A peer belongs to the thread that made it, which runs libre's loop. Several threads may each have peers.
 */
#pragma once

#include "webrtc/terms.h"

struct webrtc_peer;

enum webrtc_state {
    WEBRTC_CONNECTING,
    WEBRTC_CONNECTED, /* the keys are there. It stays so through a silence or an ICE restart. */
    WEBRTC_CLOSED,    /* by the other end, as when its page is closed; final */
    WEBRTC_FAILED,    /* final */
};

enum {
    WEBRTC_MAX_PACKET_BYTES = 1500, /* of plain RTP or RTCP */
    WEBRTC_MAX_LABEL_LENGTH = 64,
    WEBRTC_MAX_QUEUED_BYTES = 256 * 1024, /* of messages that the other end has yet to acknowledge */
    WEBRTC_MAX_QUEUED_MESSAGES = 4096,    /* since it last had acknowledged all */
};

/* A data channel. Pointers to one are valid only inside a handler: keep its id. */
struct webrtc_channel {
    uint16_t id;
    char label[WEBRTC_MAX_LABEL_LENGTH + 1];
    char protocol[WEBRTC_MAX_LABEL_LENGTH + 1];
};

/*
 * Any may be NULL. They are called from the loop, never from inside a function of this header, and may send,
 * or free the peer. Packets are decrypted and authentic, and the handler may change them in place.
 */
struct webrtc_handlers {
    void (*state)(enum webrtc_state state, const char *reason, void *arg); /* the reason is for the log */
    void (*rtp)(uint8_t *packet, size_t size, void *arg);
    void (*rtcp)(uint8_t *packet, size_t size, void *arg);
    void (*channel_open)(const struct webrtc_channel *channel, void *arg); /* whichever end opened it */
    void (*channel_closed)(const struct webrtc_channel *channel, void *arg);
    /* A whole message, with a NUL after it. One past WEBRTC_MAX_MESSAGE_BYTES is dropped. */
    void (*message)(const struct webrtc_channel *channel, const uint8_t *data, size_t size, bool text,
                    void *arg);
};

/* EADDRINUSE if the port cannot be bound. mem_deref() tells the other end and frees the port at once. */
int webrtc_peer_alloc(struct webrtc_peer **peerp, const struct webrtc_local *local,
                      const struct webrtc_handlers *handlers, void *arg);

/*
 * Changed credentials restart ICE; keys and channels stay. A later SCTP port adds data channels. EPROTO if
 * the fingerprint has changed, since that end (a reloaded page) needs a new peer. ENOTSUP for a lite end or
 * an unknown hash.
 */
int webrtc_peer_set_terms(struct webrtc_peer *peer, const struct webrtc_local *local,
                          const struct webrtc_remote *remote);

enum webrtc_state webrtc_peer_state(const struct webrtc_peer *peer);

/*
 * clock_monotonic_ms() of the latest packet from the other end, 0 before the first. ICE's checks count, which
 * browsers and aiortc send at least every 6 s or so, so a silent text call shows life too.
 */
uint64_t webrtc_peer_last_heard_ms(const struct webrtc_peer *peer);

/*
 * Both take plain packets and leave them as they are. ENOTCONN unless connected. A packet may be sent again
 * unchanged, to answer a NACK; never send other content under a sequence number that its SSRC has just used.
 */
int webrtc_peer_send_rtp(struct webrtc_peer *peer, const uint8_t *packet, size_t size);
int webrtc_peer_send_rtcp(struct webrtc_peer *peer, const uint8_t *packet, size_t size);

/*
 * Opens a reliable, ordered channel, at any time after terms with an SCTP port (else ENOTCONN). channel_open
 * follows. `protocol` may be NULL. EMFILE past WEBRTC_MAX_CHANNELS.
 */
int webrtc_peer_open_channel(struct webrtc_peer *peer, const char *label, const char *protocol,
                             uint16_t *idp);

/*
 * ENOTCONN unless that channel is open, EMSGSIZE past either end's largest message, ENOBUFS while the queue
 * has no room for it. A message is taken whole or not at all.
 */
int webrtc_peer_send_message(struct webrtc_peer *peer, uint16_t channel_id, const void *data, size_t size,
                             bool text);
