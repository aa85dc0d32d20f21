/* A pair of ports with its two latches: the way to one plain peer, for audio or for video. */
#pragma once

#include "media/counters.h"
#include "media/rtp/latch.h"
#include "media/rtp/packet.h"
#include "media/rtp/ports.h"

/* Starts as zeroes, with `ports` open. */
struct udp_line {
    struct port_pair ports;
    struct latch rtp_latch;
    struct latch rtcp_latch;
    uint32_t own_ssrc;
    struct live_counters *counters;
};

struct datagram {
    struct sa source;
    size_t size;
    uint8_t bytes[RTP_MAX_PACKET_SIZE + 1]; /* one more, so that an oversized packet shows as such */
};

/* Each handler is to call udp_line_read() once. It needs udp_line_close() even after an error. */
int udp_line_listen(struct udp_line *line, uint32_t own_ssrc, struct live_counters *counters, fd_h *rtph,
                    fd_h *rtcph, void *arg);
void udp_line_expect(struct udp_line *line, const struct sa *rtp_address, const struct sa *rtcp_address,
                     const struct sa *signalling_address, uint64_t now_ms);
void udp_line_close(struct udp_line *line);

bool udp_line_read(const struct udp_line *line, struct datagram *datagram, bool is_rtcp);

/* Whether the packet is the peer's. It counts as a sign of life, or as a stranger's. */
bool udp_line_admit(struct udp_line *line, const struct latch_claim *claim, uint64_t now_ms);

bool udp_line_send(const struct udp_line *line, const uint8_t *bytes, size_t size, bool is_rtcp);
