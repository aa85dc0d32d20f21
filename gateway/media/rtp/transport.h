/* Plain RTP and RTCP with one peer, on the media thread. Only the peer's valid packets come out of it. */
#pragma once

#include "media/counters.h"
#include "media/media.h"
#include "media/rtp/latch.h"
#include "media/rtp/ports.h"
#include "media/rtp/rtcp.h"

/* `format` is NULL for a payload type that SDP did not agree on. Everything is borrowed. */
typedef void(transport_packet_h)(const struct rtp_packet *packet, const struct media_format *format,
                                 const struct sa *source, uint64_t now_ms, void *arg);

struct transport {
    struct port_pair ports;
    struct latch rtp_latch;
    struct latch rtcp_latch;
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

/* `transport` starts as zeroes with `ports` open. It needs transport_close() even after an error. */
int transport_start(struct transport *transport, uint32_t ssrc, struct live_counters *counters,
                    transport_packet_h *packeth, void *arg);
void transport_set_terms(struct transport *transport, const struct media_terms *terms, uint64_t now_ms);
void transport_send(struct transport *transport, const struct rtp_packet *packet, uint64_t now_ms);

/* Says BYE and gives the ports back. */
void transport_close(struct transport *transport);
