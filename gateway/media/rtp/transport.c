#include "media/rtp/transport.h"

#include <string.h>

#include "base/clock.h"

enum {
    FIRST_REPORT_MS = 1000,
    REPORT_INTERVAL_MS = 5000,
};

struct datagram {
    struct sa source;
    size_t size;
    uint8_t bytes[RTP_MAX_PACKET_SIZE + 1]; /* one more, so that an oversized packet shows as such */
};

/* One for each wake-up: a flooded port cannot starve the rest, and no call is spent on finding none left. */
static bool read_datagram(struct datagram *datagram, int descriptor)
{
    datagram->source = (struct sa){.len = sizeof(datagram->source.u)};

    const ssize_t size = recvfrom(descriptor, datagram->bytes, sizeof(datagram->bytes), 0,
                                  &datagram->source.u.sa, &datagram->source.len);
    datagram->size = size > 0 ? (size_t)size : 0;
    return size > 0;
}

/* A packet that the system will not take now is lost like any other; late speech is of no use. */
static bool write_datagram(int descriptor, const struct latch *latch, const uint8_t *bytes, size_t size)
{
    const struct sa *destination = latch_destination(latch);

    return destination && sendto(descriptor, bytes, size, 0, &destination->u.sa, destination->len) >= 0;
}

static bool admit(struct transport *transport, const struct latch_claim *claim, uint64_t now_ms)
{
    if (!latch_admit(claim->rtcp ? &transport->rtcp_latch : &transport->rtp_latch, claim, now_ms)) {
        counter_raise(&transport->counters->packets_from_strangers);
        return false;
    }
    /* SDP may name this very port. Our own packets must not keep such a call alive. */
    if (claim->ssrc == transport->tally.ssrc && sa_port(claim->source) / 2 == transport->ports.port / 2)
        return false;

    counter_set(&transport->counters->last_heard_ms, now_ms);
    return true;
}

static const struct media_format *find_format(const struct transport *transport, uint8_t payload_type)
{
    for (size_t i = 0; i < transport->format_count; i++) {
        if (transport->formats[i].payload_type == payload_type)
            return &transport->formats[i];
    }
    return NULL;
}

static void on_rtp(int flags, void *arg)
{
    struct transport *transport = arg;
    struct datagram datagram;
    struct rtp_packet packet;

    (void)flags;
    if (!read_datagram(&datagram, transport->ports.rtp_socket) || !transport->has_terms ||
        rtp_packet_parse(&packet, datagram.bytes, datagram.size) != 0)
        return;

    const uint64_t now_ms = clock_monotonic_ms();
    const struct media_format *format = find_format(transport, packet.payload_type);
    const struct latch_claim claim = {
        .source = &datagram.source,
        .ssrc = packet.ssrc,
        .negotiated = format != NULL,
        .sequence = packet.sequence,
    };
    if (!admit(transport, &claim, now_ms))
        return;

    transport->tally.receives_wideband = format && format->codec == AUDIO_AMR_WB;
    rtcp_note_received(&transport->tally, &packet, format && !audio_is_event(format->codec), now_ms);
    transport->packeth(&packet, format, &datagram.source, now_ms, transport->arg);
    counter_raise(&transport->counters->packets_received);
}

static void on_rtcp(int flags, void *arg)
{
    struct transport *transport = arg;
    struct datagram datagram;
    struct rtcp_summary summary;

    (void)flags;
    if (!read_datagram(&datagram, transport->ports.rtcp_socket) || !transport->has_terms ||
        rtcp_summarize(&summary, datagram.bytes, datagram.size) != 0)
        return;

    const uint64_t now_ms = clock_monotonic_ms();
    const struct latch_claim claim = {.source = &datagram.source, .ssrc = summary.ssrc, .rtcp = true};
    if (admit(transport, &claim, now_ms))
        rtcp_note_report(&transport->tally, &summary, now_ms);
}

static void send_report(struct transport *transport, bool leaving)
{
    uint8_t bytes[RTCP_MAX_REPORT_SIZE];
    const size_t size =
        rtcp_write_report(bytes, &transport->tally, leaving, clock_monotonic_ms(), clock_unix_ms());

    if (write_datagram(transport->ports.rtcp_socket, &transport->rtcp_latch, bytes, size))
        transport->has_reported = true;
}

/* On hold too (RFC 3264 §5.1): IMS networks end a call whose RTCP stops. */
static void on_report_due(void *arg)
{
    struct transport *transport = arg;

    tmr_start(&transport->report_timer, REPORT_INTERVAL_MS, on_report_due, transport);
    send_report(transport, false);
}

int transport_start(struct transport *transport, uint32_t ssrc, struct live_counters *counters,
                    transport_packet_h *packeth, void *arg)
{
    transport->counters = counters;
    transport->packeth = packeth;
    transport->arg = arg;
    transport->tally.ssrc = ssrc;
    rand_str(transport->tally.name, sizeof(transport->tally.name)); /* it gives away no host name */

    const int err = fd_listen(transport->ports.rtp_socket, FD_READ, on_rtp, transport);
    return err ? err : fd_listen(transport->ports.rtcp_socket, FD_READ, on_rtcp, transport);
}

void transport_set_terms(struct transport *transport, const struct media_terms *terms, uint64_t now_ms)
{
    latch_expect(&transport->rtp_latch, &terms->rtp_address, &terms->signalling_address, now_ms);
    latch_expect(&transport->rtcp_latch, &terms->rtcp_address, &terms->signalling_address, now_ms);
    memcpy(transport->formats, terms->receive_formats, sizeof(transport->formats));
    transport->format_count = terms->receive_count;
    transport->tally.sends_wideband = terms->send_count > 0 && terms->send_formats[0].codec == AUDIO_AMR_WB;

    if (!transport->has_terms)
        tmr_start(&transport->report_timer, FIRST_REPORT_MS, on_report_due, transport);
    transport->has_terms = true;
}

void transport_send(struct transport *transport, const struct rtp_packet *packet, uint64_t now_ms)
{
    uint8_t bytes[RTP_MAX_PACKET_SIZE];
    const size_t size = rtp_packet_write(bytes, packet);

    if (write_datagram(transport->ports.rtp_socket, &transport->rtp_latch, bytes, size)) {
        rtcp_note_sent(&transport->tally, packet, now_ms);
        counter_raise(&transport->counters->packets_sent);
    }
}

void transport_close(struct transport *transport)
{
    /* RFC 3550 §6.3.7: no BYE from one who never spoke. */
    if (transport->has_reported || transport->tally.sent.packets > 0)
        send_report(transport, true);

    tmr_cancel(&transport->report_timer);
    fd_close(transport->ports.rtp_socket);
    fd_close(transport->ports.rtcp_socket);
    port_pair_close(&transport->ports);
}
