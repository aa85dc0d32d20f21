/* One SCTP association inside DTLS (RFC 8831): whole messages on numbered streams. */
#pragma once

#include "packets.h"

struct webrtc_association;

/* All but `send` are called from a timer, and may free the association. */
struct webrtc_association_handlers {
    webrtc_packet_h *send;
    void (*up)(void *arg);
    void (*down)(void *arg);
    void (*stream_reset)(uint16_t stream, void *arg); /* the other end sends no more on it */
    void (*message)(uint16_t stream, uint32_t protocol, const uint8_t *data, size_t size,
                    void *arg); /* a NUL follows */
};

/* Both ends connect, and SCTP makes one association of it. */
int webrtc_association_alloc(struct webrtc_association **associationp, uint16_t remote_port,
                             const struct webrtc_association_handlers *handlers, void *arg);

void webrtc_association_receive(struct webrtc_association *association, const uint8_t *packet, size_t size);

/* Reliable and in order. ENOBUFS while the queue has no room. */
int webrtc_association_send(struct webrtc_association *association, uint16_t stream, uint32_t protocol,
                            const void *data, size_t size);

void webrtc_association_reset_stream(struct webrtc_association *association, uint16_t stream);
