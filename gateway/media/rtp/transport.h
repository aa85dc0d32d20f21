/*
 * Audio's RTP and RTCP with one peer, on the media thread: on ports of its own, or carried by a peer
 * connection. Only the peer's valid packets come out of it.
 */
#pragma once

#include "media/media.h"
#include "media/rtp/line.h"
#include "media/rtp/rtcp.h"

/*
 * `format` is NULL for a payload type that SDP did not agree on, and `source_port` 0 for a packet that was
 * carried. Everything is borrowed.
 */
typedef void(transport_packet_h)(const struct rtp_packet *packet, const struct media_format *format,
                                 uint16_t source_port, uint64_t now_ms, void *arg);

/* Returns whether the packet has left. */
typedef bool(transport_carry_h)(const uint8_t *bytes, size_t size, bool is_rtcp, void *arg);

struct transport {
    struct udp_line line;
    transport_carry_h *carryh; /* in place of the line */
    void *carrier;

    bool has_terms;
    struct media_format formats[MEDIA_MAX_FORMATS];
    size_t format_count;

    struct rtcp_tally tally;
    struct tmr report_timer;
    bool has_reported;

    struct live_counters *counters;
    transport_packet_h *packeth;
    void *arg;
};

/* `transport` starts as zeroes. One of the next two follows, and transport_close() even after an error. */
void transport_init(struct transport *transport, const struct media_identity *identity,
                    struct live_counters *counters, transport_packet_h *packeth, void *arg);
int transport_use_ports(struct transport *transport, const struct port_pair *ports);
void transport_use_carrier(struct transport *transport, transport_carry_h *carryh, void *carrier);

void transport_set_terms(struct transport *transport, const struct media_terms *terms, uint64_t now_ms);
void transport_send(struct transport *transport, const struct rtp_packet *packet, uint64_t now_ms);

/* For a carrier, which knows that a packet is the peer's, but not whether it is audio. */
bool transport_claims(const struct transport *transport, const struct rtp_packet *packet);
void transport_take_rtp(struct transport *transport, const struct rtp_packet *packet, uint64_t now_ms);
void transport_take_rtcp(struct transport *transport, const uint8_t *bytes, size_t size, uint64_t now_ms);

/* Says BYE and gives its own ports back. */
void transport_close(struct transport *transport);
