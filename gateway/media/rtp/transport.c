#include "media/rtp/transport.h"

#include <string.h>

#include "base/clock.h"

enum {
    FIRST_REPORT_MS = 1000,
    REPORT_INTERVAL_MS = 5000,
};

static bool write_packet(const struct transport *transport, const uint8_t *bytes, size_t size, bool is_rtcp)
{
    return transport->carryh ? transport->carryh(bytes, size, is_rtcp, transport->carrier)
                             : udp_line_send(&transport->line, bytes, size, is_rtcp);
}

static const struct media_format *find_format(const struct transport *transport, uint8_t payload_type)
{
    for (size_t i = 0; i < transport->format_count; i++) {
        if (transport->formats[i].payload_type == payload_type)
            return &transport->formats[i];
    }
    return NULL;
}

static void hear(struct transport *transport, const struct rtp_packet *packet,
                 const struct media_format *format, uint16_t source_port, uint64_t now_ms)
{
    const bool speech = format && !audio_is_event(format->codec);

    if (speech)
        transport->tally.receive_clock_factor = audio_clock_factor(format->codec);
    rtcp_note_received(&transport->tally, packet, speech, now_ms);
    transport->packeth(packet, format, source_port, now_ms, transport->arg);
    counter_raise(&transport->counters->packets_received);
}

static void on_rtp(int flags, void *arg)
{
    struct transport *transport = arg;
    struct datagram datagram;
    struct rtp_packet packet;

    (void)flags;
    if (!udp_line_read(&transport->line, &datagram, false) || !transport->has_terms ||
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
    if (udp_line_admit(&transport->line, &claim, now_ms))
        hear(transport, &packet, format, sa_port(&datagram.source), now_ms);
}

static void on_rtcp(int flags, void *arg)
{
    struct transport *transport = arg;
    struct datagram datagram;
    struct rtcp_summary summary;

    (void)flags;
    if (!udp_line_read(&transport->line, &datagram, true) || !transport->has_terms ||
        rtcp_summarize(&summary, datagram.bytes, datagram.size) != 0)
        return;

    const uint64_t now_ms = clock_monotonic_ms();
    const struct latch_claim claim = {.source = &datagram.source, .ssrc = summary.ssrc, .rtcp = true};
    if (udp_line_admit(&transport->line, &claim, now_ms))
        rtcp_note_report(&transport->tally, &summary, now_ms);
}

static bool is_audio_source(const struct transport *transport, uint32_t ssrc)
{
    return transport->tally.received.packets > 0 && ssrc == transport->tally.received.ssrc;
}

bool transport_claims(const struct transport *transport, const struct rtp_packet *packet)
{
    return find_format(transport, packet->payload_type) || is_audio_source(transport, packet->ssrc);
}

void transport_take_rtp(struct transport *transport, const struct rtp_packet *packet, uint64_t now_ms)
{
    hear(transport, packet, find_format(transport, packet->payload_type), 0, now_ms);
}

void transport_take_rtcp(struct transport *transport, const uint8_t *bytes, size_t size, uint64_t now_ms)
{
    struct rtcp_summary summary;

    if (rtcp_summarize(&summary, bytes, size) == 0 && is_audio_source(transport, summary.ssrc))
        rtcp_note_report(&transport->tally, &summary, now_ms);
}

static void send_report(struct transport *transport, bool leaving)
{
    uint8_t bytes[RTCP_MAX_REPORT_SIZE];
    const size_t size =
        rtcp_write_report(bytes, &transport->tally, leaving, clock_monotonic_ms(), clock_unix_ms());

    if (write_packet(transport, bytes, size, true))
        transport->has_reported = true;
}

/* On hold too (RFC 3264 §5.1): IMS networks end a call whose RTCP stops. */
static void on_report_due(void *arg)
{
    struct transport *transport = arg;

    tmr_start(&transport->report_timer, REPORT_INTERVAL_MS, on_report_due, transport);
    if (transport->format_count > 0 || !transport->carryh)
        send_report(transport, false);
}

void transport_init(struct transport *transport, const struct media_identity *identity,
                    struct live_counters *counters, transport_packet_h *packeth, void *arg)
{
    _Static_assert(sizeof(transport->tally.name) == sizeof(identity->name), "the name is copied whole");

    transport->counters = counters;
    transport->packeth = packeth;
    transport->arg = arg;
    transport->tally.ssrc = identity->audio_ssrc;
    memcpy(transport->tally.name, identity->name, sizeof(identity->name));
}

int transport_use_ports(struct transport *transport, const struct port_pair *ports)
{
    transport->line.ports = *ports;
    return udp_line_listen(&transport->line, transport->tally.ssrc, transport->counters, on_rtp, on_rtcp,
                           transport);
}

void transport_use_carrier(struct transport *transport, transport_carry_h *carryh, void *carrier)
{
    transport->carryh = carryh;
    transport->carrier = carrier;
}

void transport_set_terms(struct transport *transport, const struct media_terms *terms, uint64_t now_ms)
{
    udp_line_expect(&transport->line, &terms->rtp_address, &terms->rtcp_address, &terms->signalling_address,
                    now_ms);
    memcpy(transport->formats, terms->receive_formats, sizeof(transport->formats));
    transport->format_count = terms->receive_count;
    transport->tally.send_clock_factor =
        terms->send_count > 0 ? audio_clock_factor(terms->send_formats[0].codec) : 1;

    if (!transport->has_terms)
        tmr_start(&transport->report_timer, FIRST_REPORT_MS, on_report_due, transport);
    transport->has_terms = true;
}

void transport_send(struct transport *transport, const struct rtp_packet *packet, uint64_t now_ms)
{
    uint8_t bytes[RTP_MAX_PACKET_SIZE];
    const size_t size = rtp_packet_write(bytes, packet);

    if (write_packet(transport, bytes, size, false)) {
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
    if (!transport->carryh)
        udp_line_close(&transport->line);
}
