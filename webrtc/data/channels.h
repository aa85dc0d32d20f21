/* The data channels of one peer (RFC 8831). webrtc/peer.h describes their handlers and errors. */
#pragma once

#include "packets.h"
#include "webrtc/peer.h"

struct webrtc_channels;

/* `handlers` get `arg`, and may free the channels. `send` takes SCTP packets, with `send_arg`. */
int webrtc_channels_alloc(struct webrtc_channels **channelsp, const struct webrtc_remote *remote,
                          const struct webrtc_handlers *handlers, void *arg, webrtc_packet_h *send,
                          void *send_arg);

/* When DTLS is up. Later calls do nothing. */
int webrtc_channels_connect(struct webrtc_channels *channels);

void webrtc_channels_receive(struct webrtc_channels *channels, const uint8_t *packet, size_t size);

int webrtc_channels_open(struct webrtc_channels *channels, const char *label, const char *protocol,
                         uint16_t *idp);
int webrtc_channels_send(struct webrtc_channels *channels, uint16_t id, const void *data, size_t size,
                         bool text);
