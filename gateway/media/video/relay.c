#include "media/video/relay.h"

#include <errno.h>

#include "base/libre.h"
#include "media/video/sink.h"
#include "media/video/source.h"

enum {
    KEY_FRAME_INTERVAL_MS = 500,
    REPORT_INTERVAL_MS = 1000,
    UNLIMITED_BITS_PER_SECOND = 10000000,
    SPEECH_BITS_PER_SECOND = 50000, /* Opus with its headers, as browsers reckon it */
};

struct video_relay {
    struct video_terms terms;
    char name[VIDEO_MAX_NAME_LENGTH + 1];
    struct video_relay *joined;
    video_relay_send_h *sendh;
    void *arg;

    /* From the peer, and what we have to tell it about that. */
    struct video_source source;
    bool wants_key_frame;
    uint64_t key_frame_due_ms;
    uint8_t key_frame_requests;
    uint32_t bits_per_second; /* 0 until a receiver has named a rate */
    bool bitrate_is_news;
    struct video_onward_loss onward;

    /* To the peer. */
    struct video_sink sink;
    uint32_t packets_at_report;
    uint64_t report_due_ms;
};

/* The relay whose peer is shown the video of this one's, if any. */
static struct video_relay *viewer_of(const struct video_relay *relay)
{
    struct video_relay *other = relay->joined;

    return other && relay->terms.receive && other->terms.send && other->terms.codec == relay->terms.codec
               ? other
               : NULL;
}

/* And the one whose peer's video this one's is shown. */
static struct video_relay *camera_of(const struct video_relay *relay)
{
    return relay->joined && viewer_of(relay->joined) ? relay->joined : NULL;
}

static void start_compound(const struct video_relay *relay, struct video_compound *compound,
                           const struct video_sender_info *sender, const struct video_reception *reception)
{
    compound->our_ssrc = relay->sink.ssrc;
    compound->their_ssrc = relay->source.ssrc;
    video_compound_start(compound, relay->name, sender, reception);
}

static void send_compound(const struct video_relay *relay, const struct video_compound *compound)
{
    relay->sendh(compound->bytes, compound->size, true, relay->arg);
}

/* A request that comes too soon waits. A peer that agreed to neither kind gets PLI, which many obey anyway.
 */
static void ask_for_key_frame(struct video_relay *relay, uint64_t now_ms)
{
    const struct video_relay *viewer = viewer_of(relay);
    struct video_compound compound;

    if (!viewer || (viewer->sink.flowing && !relay->wants_key_frame) || now_ms < relay->key_frame_due_ms)
        return;
    relay->wants_key_frame = false;
    relay->key_frame_due_ms = now_ms + KEY_FRAME_INTERVAL_MS;
    start_compound(relay, &compound, NULL, NULL);
    if ((relay->terms.feedback & (VIDEO_FEEDBACK_PLI | VIDEO_FEEDBACK_FIR)) == VIDEO_FEEDBACK_FIR)
        video_compound_add_fir(&compound, relay->key_frame_requests++);
    else
        video_compound_add_pli(&compound);
    send_compound(relay, &compound);
}

static void ask_for_lost(struct video_relay *relay, uint64_t now_ms)
{
    uint16_t lost[VIDEO_MAX_MISSING];
    const size_t count = video_source_due_requests(&relay->source, lost, now_ms);
    struct video_compound compound;

    if (count == 0 || !(relay->terms.feedback & VIDEO_FEEDBACK_NACK) || !viewer_of(relay))
        return;
    start_compound(relay, &compound, NULL, NULL);
    video_compound_add_nack(&compound, lost, count);
    send_compound(relay, &compound);
}

/* Every request names the peer's SSRC, which we learn from its first packet. */
static void send_requests(struct video_relay *relay, uint64_t now_ms)
{
    if (!relay || !relay->source.started)
        return;
    ask_for_key_frame(relay, now_ms);
    ask_for_lost(relay, now_ms);
}

/*
 * The receiver's estimate is of the video alone, and rises only while it gets two thirds of that. Were the
 * speech taken out of it, a low estimate would stay low for good.
 */
static void send_bitrate(struct video_relay *relay)
{
    const uint32_t speech = relay->terms.estimate_covers_speech ? SPEECH_BITS_PER_SECOND : 0;
    struct video_compound compound;

    if (!relay->bitrate_is_news || !relay->source.started || !(relay->terms.feedback & VIDEO_FEEDBACK_REMB))
        return;
    relay->bitrate_is_news = false;
    start_compound(relay, &compound, NULL, NULL);
    video_compound_add_remb(&compound, relay->bits_per_second + speech);
    send_compound(relay, &compound);
}

static void send_report(struct video_relay *relay, uint64_t now_ms, int64_t unix_ms)
{
    const struct video_relay *camera = camera_of(relay);
    const struct video_sink *sink = &relay->sink;
    const bool sends = camera && sink->flowing && sink->packets != relay->packets_at_report;
    struct video_sender_info sender = {.unix_ms = unix_ms, .packets = sink->packets, .octets = sink->octets};
    struct video_reception reception;
    struct video_compound compound;

    if (sends)
        sender.timestamp = video_source_timestamp_at(&camera->source, now_ms) + sink->timestamp_offset;
    video_onward_loss_update(&relay->onward, now_ms);

    const bool receives = video_source_report(&relay->source, &reception, &relay->onward, now_ms);
    relay->packets_at_report = sink->packets;
    relay->report_due_ms = now_ms + REPORT_INTERVAL_MS;
    start_compound(relay, &compound, sends ? &sender : NULL, receives ? &reception : NULL);
    send_compound(relay, &compound);
}

void video_relay_tick(struct video_relay *relay, uint64_t now_ms, int64_t unix_ms)
{
    video_history_expire(&relay->sink.history, now_ms);
    if (!relay->terms.send && !relay->terms.receive)
        return;
    send_requests(relay, now_ms);
    send_bitrate(relay);
    if (now_ms >= relay->report_due_ms)
        send_report(relay, now_ms, unix_ms);
}

static void show(struct video_relay *viewer, const struct video_packet *packet, uint64_t now_ms)
{
    uint8_t bytes[VIDEO_MAX_PACKET_SIZE];
    const size_t size = video_sink_pass(&viewer->sink, bytes, packet, &viewer->terms, now_ms);

    if (size > 0)
        viewer->sendh(bytes, size, false, viewer->arg);
}

bool video_relay_take_rtp(struct video_relay *relay, const uint8_t *bytes, size_t size, uint64_t now_ms)
{
    struct video_relay *viewer = viewer_of(relay);
    struct video_packet packet;

    if (video_packet_parse(&packet, bytes, size, relay->terms.send_time_id) ||
        !video_terms_claim(&relay->terms, packet.rtp.payload_type))
        return false;

    const uint32_t highest_before = relay->source.highest_sequence;
    const enum video_arrival arrival = video_source_take(&relay->source, &packet.rtp, now_ms);
    if (!viewer || arrival == VIDEO_ARRIVAL_STRAY)
        return true;
    if (arrival != VIDEO_ARRIVAL_USUAL)
        video_sink_interrupt(&viewer->sink);
    if (relay->wants_key_frame && relay->source.highest_sequence != highest_before &&
        video_payload_starts_key_frame(relay->terms.codec, packet.rtp.payload, packet.rtp.payload_size))
        relay->wants_key_frame = false;
    show(viewer, &packet, now_ms);
    send_requests(relay, now_ms);
    return true;
}

static void repeat_lost(struct video_relay *relay, struct video_relay *camera,
                        const struct video_control *control, uint64_t now_ms)
{
    for (size_t i = 0; i < control->lost_count; i++) {
        const struct video_kept_packet *kept =
            video_history_repeat(&relay->sink.history, control->lost[i], now_ms);
        uint16_t source_sequence;

        if (kept)
            relay->sendh(kept->bytes, kept->size, false, relay->arg);
        else if (video_sink_lacks(&relay->sink, control->lost[i], &source_sequence))
            video_source_want(&camera->source, source_sequence, now_ms);
    }
}

void video_relay_take_rtcp(struct video_relay *relay, const uint8_t *bytes, size_t size, uint64_t now_ms)
{
    struct video_relay *camera = camera_of(relay);
    struct video_control control;

    if (video_control_read(&control, bytes, size, relay->sink.ssrc, relay->source.ssrc))
        return;
    if (control.has_sender_report)
        video_source_take_report(&relay->source, &control, now_ms);
    if (!camera)
        return;

    if (control.has_reception)
        video_onward_loss_take(&camera->onward, &control, now_ms);
    if (control.has_bitrate) {
        camera->bits_per_second = MIN(control.bits_per_second, UNLIMITED_BITS_PER_SECOND);
        camera->bitrate_is_news = true;
    }
    camera->wants_key_frame |= control.wants_key_frame;
    repeat_lost(relay, camera, &control, now_ms);
    send_requests(camera, now_ms);
}

void video_relay_refresh(struct video_relay *relay, uint64_t now_ms)
{
    video_sink_interrupt(&relay->sink);
    send_requests(camera_of(relay), now_ms);
}

void video_relay_set_terms(struct video_relay *relay, const struct video_terms *terms, uint64_t now_ms)
{
    const bool was_shown = camera_of(relay) != NULL;
    const bool was_seen = viewer_of(relay) != NULL;

    relay->terms = *terms;
    if (!was_shown)
        video_relay_refresh(relay, now_ms);
    if (!was_seen && relay->joined)
        video_relay_refresh(relay->joined, now_ms);
}

/* A sender keeps to the last rate that it was told, though the next viewer may never name one. */
static void forget_viewer(struct video_relay *relay)
{
    relay->joined = NULL;
    relay->onward = (struct video_onward_loss){.fraction_lost = 0};
    if (relay->bits_per_second > 0) {
        relay->bits_per_second = UNLIMITED_BITS_PER_SECOND;
        relay->bitrate_is_news = true;
    }
}

static void part(struct video_relay *relay)
{
    if (!relay->joined)
        return;
    forget_viewer(relay->joined);
    forget_viewer(relay);
}

void video_relay_join(struct video_relay *one, struct video_relay *other, uint64_t now_ms)
{
    if (one->joined == other)
        return;
    part(one);
    if (!other)
        return;
    part(other);
    one->joined = other;
    other->joined = one;
    video_sink_interrupt(&one->sink);
    video_sink_interrupt(&other->sink);
    send_requests(one, now_ms);
    send_requests(other, now_ms);
}

static void destroy(void *arg)
{
    struct video_relay *relay = arg;

    part(relay);
    video_sink_close(&relay->sink);
}

int video_relay_alloc(struct video_relay **relayp, uint32_t ssrc, const char *name, video_relay_send_h *sendh,
                      void *arg)
{
    struct video_relay *relay = mem_zalloc(sizeof(*relay), destroy);

    if (!relay)
        return ENOMEM;
    str_ncpy(relay->name, name, sizeof(relay->name));
    relay->sendh = sendh;
    relay->arg = arg;
    video_sink_open(&relay->sink, ssrc);
    *relayp = relay;
    return 0;
}
