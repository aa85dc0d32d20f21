#include "media/video_lane.h"

#include <errno.h>

#include "base/clock.h"
#include "media/video/relay.h"

enum {
    RECEIVE_BUFFER_BYTES = 1024 * 1024, /* a key frame comes as a burst. The system may grant less. */
    ASSURED_FORWARDING_41 = 34 << 2,    /* RFC 4594 §4.3: video must not crowd speech out of its class */
};

struct video_lane {
    struct video_relay *relay;
    struct video_terms terms;
    struct video_lane *joined;
    struct tmr timer;
    uint32_t ssrc;
    struct live_counters *counters;

    transport_carry_h *carryh;
    void *carrier;

    bool has_ports;
    struct udp_line line;
    struct waypoint waypoint;
};

static void on_relay_packet(const uint8_t *bytes, size_t size, bool is_rtcp, void *arg)
{
    const struct video_lane *lane = arg;

    if (lane->carryh)
        (void)lane->carryh(bytes, size, is_rtcp, lane->carrier);
    else if (lane->has_ports)
        (void)udp_line_send(&lane->line, bytes, size, is_rtcp);
}

void video_lane_take(struct video_lane *lane, const uint8_t *bytes, size_t size, bool is_rtcp,
                     uint64_t now_ms)
{
    if (!lane || size > VIDEO_MAX_PACKET_SIZE)
        return;
    if (is_rtcp) {
        video_relay_take_rtcp(lane->relay, bytes, size, now_ms);
        return;
    }
    if (lane->joined)
        lane->joined->waypoint.sent = lane->waypoint.heard;
    (void)video_relay_take_rtp(lane->relay, bytes, size, now_ms);
}

static bool is_in_use(const struct video_lane *lane)
{
    return lane->terms.send || lane->terms.receive;
}

static void on_rtp(int flags, void *arg)
{
    struct video_lane *lane = arg;
    struct datagram datagram;
    struct rtp_packet packet;

    (void)flags;
    if (!udp_line_read(&lane->line, &datagram, false) || !is_in_use(lane) ||
        rtp_packet_parse(&packet, datagram.bytes, datagram.size) != 0)
        return;

    const uint64_t now_ms = clock_monotonic_ms();
    const struct latch_claim claim = {
        .source = &datagram.source,
        .ssrc = packet.ssrc,
        .negotiated = video_terms_claim(&lane->terms, packet.payload_type),
        .sequence = packet.sequence,
    };
    if (udp_line_admit(&lane->line, &claim, now_ms) &&
        waypoint_admit(&lane->waypoint, sa_port(&datagram.source), packet.ssrc))
        video_lane_take(lane, datagram.bytes, datagram.size, false, now_ms);
}

static void on_rtcp(int flags, void *arg)
{
    struct video_lane *lane = arg;
    struct datagram datagram;
    struct rtcp_summary summary;

    (void)flags;
    if (!udp_line_read(&lane->line, &datagram, true) || !is_in_use(lane) ||
        rtcp_summarize(&summary, datagram.bytes, datagram.size) != 0)
        return;

    const uint64_t now_ms = clock_monotonic_ms();
    const struct latch_claim claim = {.source = &datagram.source, .ssrc = summary.ssrc, .rtcp = true};
    if (udp_line_admit(&lane->line, &claim, now_ms))
        video_lane_take(lane, datagram.bytes, datagram.size, true, now_ms);
}

static void on_tick(void *arg)
{
    struct video_lane *lane = arg;

    tmr_start(&lane->timer, VIDEO_RELAY_TICK_MS, on_tick, lane);
    video_relay_tick(lane->relay, clock_monotonic_ms(), clock_unix_ms());
}

void video_lane_set_terms(struct video_lane *lane, const struct video_terms *terms,
                          const struct video_addresses *addresses, uint64_t now_ms)
{
    const bool moved =
        lane->has_ports && !sa_cmp(&addresses->rtp_address, &lane->line.rtp_latch.named, SA_ALL);

    lane->terms = *terms;
    udp_line_expect(&lane->line, &addresses->rtp_address, &addresses->rtcp_address,
                    &addresses->signalling_address, now_ms);
    video_relay_set_terms(lane->relay, terms, now_ms);
    if (moved && terms->send)
        video_relay_refresh(lane->relay, now_ms);

    if (!is_in_use(lane))
        tmr_cancel(&lane->timer);
    else if (!tmr_isrunning(&lane->timer))
        tmr_start(&lane->timer, VIDEO_RELAY_TICK_MS, on_tick, lane);
}

static void set_joined(struct video_lane *lane, struct video_lane *joined)
{
    if (!lane)
        return;
    if (lane->joined && lane->joined != joined)
        lane->joined->joined = NULL;
    lane->joined = joined;
}

void video_lane_join(struct video_lane *one, struct video_lane *other, uint64_t now_ms)
{
    set_joined(one, other);
    set_joined(other, one);
    if (one)
        video_relay_join(one->relay, other ? other->relay : NULL, now_ms);
    else if (other)
        video_relay_join(other->relay, NULL, now_ms);
}

void video_lane_refresh(struct video_lane *lane, uint64_t now_ms)
{
    if (lane)
        video_relay_refresh(lane->relay, now_ms);
}

/* Video without these options is better than none. The traffic class of the other IP version fails. */
static void tune_socket(int descriptor)
{
    const int buffer_bytes = RECEIVE_BUFFER_BYTES;
    const int traffic_class = ASSURED_FORWARDING_41;

    (void)setsockopt(descriptor, SOL_SOCKET, SO_RCVBUF, &buffer_bytes, sizeof(buffer_bytes));
    (void)setsockopt(descriptor, IPPROTO_IP, IP_TOS, &traffic_class, sizeof(traffic_class));
    (void)setsockopt(descriptor, IPPROTO_IPV6, IPV6_TCLASS, &traffic_class, sizeof(traffic_class));
}

int video_lane_use_ports(struct video_lane *lane, const struct port_pair *ports, struct hash *directory)
{
    lane->has_ports = true;
    lane->line.ports = *ports;
    tune_socket(ports->rtp_socket);
    waypoint_open(&lane->waypoint, directory, ports->port, lane->ssrc);
    return udp_line_listen(&lane->line, lane->ssrc, lane->counters, on_rtp, on_rtcp, lane);
}

void video_lane_use_carrier(struct video_lane *lane, transport_carry_h *carryh, void *carrier)
{
    lane->carryh = carryh;
    lane->carrier = carrier;
}

static void destroy(void *arg)
{
    struct video_lane *lane = arg;

    set_joined(lane, NULL);
    tmr_cancel(&lane->timer);
    mem_deref(lane->relay);
    if (lane->has_ports) {
        waypoint_close(&lane->waypoint);
        udp_line_close(&lane->line);
    }
}

int video_lane_alloc(struct video_lane **lanep, const struct media_identity *identity,
                     struct live_counters *counters)
{
    struct video_lane *lane = mem_zalloc(sizeof(*lane), destroy);
    const int err =
        lane ? video_relay_alloc(&lane->relay, identity->video_ssrc, identity->name, on_relay_packet, lane)
             : ENOMEM;

    if (err) {
        mem_deref(lane);
        return err;
    }
    lane->ssrc = identity->video_ssrc;
    lane->counters = counters;
    *lanep = lane;
    return 0;
}
