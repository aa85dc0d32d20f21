/* DTLS 1.2, which gives SRTP its keys (RFC 5764) and carries SCTP (RFC 8261). */
#pragma once

#include "packets.h"
#include "transport/srtp.h"
#include "webrtc/peer.h"

struct webrtc_dtls;

/* None may free it. */
struct webrtc_dtls_handlers {
    webrtc_packet_h *send;
    webrtc_packet_h *receive;
    void (*state)(enum webrtc_state state, const char *reason, void *arg); /* the reason is a constant */
};

/* Once for the process. */
int webrtc_dtls_prepare(struct webrtc_fingerprint *fingerprint);

/* Freeing it sends close_notify. */
int webrtc_dtls_alloc(struct webrtc_dtls **dtlsp, const struct webrtc_remote *remote,
                      const struct webrtc_dtls_handlers *handlers, void *arg);

/* There is a path now, so a client says hello. */
void webrtc_dtls_start(struct webrtc_dtls *dtls);

void webrtc_dtls_receive(struct webrtc_dtls *dtls, const uint8_t *packet, size_t size);

/* These two once connected. */
void webrtc_dtls_send(struct webrtc_dtls *dtls, const uint8_t *data, size_t size);
int webrtc_dtls_export_keys(struct webrtc_dtls *dtls, struct webrtc_srtp_keys *keys);
