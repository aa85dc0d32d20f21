/* What RTCP tells of one stream (RFC 3550 §6): the tallies, our reports, and the check of the peer's. */
#pragma once

#include "media/rtp/packet.h"

enum {
    RTCP_NAME_LENGTH = 16,
    RTCP_MAX_REPORT_SIZE = 96,
};

struct rtcp_sent {
    uint32_t packets;
    uint32_t octets;
    uint32_t packets_at_report[2]; /* the last one, and the one before */
    uint32_t timestamp;
    uint64_t timestamp_ms;
};

struct rtcp_received {
    uint32_t ssrc;
    uint32_t packets;
    uint32_t first_sequence;
    uint32_t highest_sequence; /* with the wraps in its upper half */
    uint32_t packets_at_report;
    uint32_t expected_at_report;
    bool has_transit;
    uint32_t transit_ticks;
    uint64_t jitter_sixteenths;
};

/* What we read from a peer's compound packet. */
struct rtcp_summary {
    uint32_t ssrc;
    uint32_t sender_time; /* the middle of a sender report's NTP time; 0 without one */
};

/* Starts as zeroes, with `ssrc` and `name` set. */
struct rtcp_tally {
    uint32_t ssrc;
    char name[RTCP_NAME_LENGTH + 1];
    uint32_t send_clock_factor; /* multiples of 8 kHz; 0 counts as 1 */
    uint32_t receive_clock_factor;
    struct rtcp_sent sent;
    struct rtcp_received received;
    struct rtcp_summary sender_report;
    uint64_t sender_report_ms;
};

/* EBADMSG unless the lengths of the parts add up to `size`. */
int rtcp_summarize(struct rtcp_summary *summary, const uint8_t *bytes, size_t size);

void rtcp_note_sent(struct rtcp_tally *tally, const struct rtp_packet *packet, uint64_t now_ms);

/* Only `speech` counts for jitter: an event's packets all bear the time of its start. */
void rtcp_note_received(struct rtcp_tally *tally, const struct rtp_packet *packet, bool speech,
                        uint64_t now_ms);
void rtcp_note_report(struct rtcp_tally *tally, const struct rtcp_summary *summary, uint64_t now_ms);

/* SR or RR, SDES, and BYE if `leaving`. Returns the size, and begins the next reporting interval. */
size_t rtcp_write_report(uint8_t bytes[RTCP_MAX_REPORT_SIZE], struct rtcp_tally *tally, bool leaving,
                         uint64_t now_ms, int64_t unix_ms);
