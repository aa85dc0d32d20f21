#include "media/video/sink.h"

#include "base/libre.h"

void video_sink_open(struct video_sink *sink, uint32_t ssrc)
{
    sink->ssrc = ssrc;
    sink->timestamp = rand_u32();
    /* Far from the wrap, which an SRTP receiver that missed the first packets would miscount. */
    sink->history.highest = rand_u16() >> 2;
}

void video_sink_close(struct video_sink *sink)
{
    video_history_expire(&sink->history, UINT64_MAX);
}

void video_sink_interrupt(struct video_sink *sink)
{
    sink->flowing = false;
    sink->has_dropped = false;
}

static bool may_start(struct video_sink *sink, const struct rtp_packet *packet, enum video_codec codec,
                      uint64_t now_ms)
{
    if (video_payload_starts_key_frame(codec, packet->payload, packet->payload_size))
        return true;
    if (!sink->has_dropped)
        sink->dropping_since_ms = now_ms;
    sink->has_dropped = true;
    return now_ms - sink->dropping_since_ms >= VIDEO_KEY_FRAME_PATIENCE_MS;
}

static void splice(struct video_sink *sink, const struct video_packet *first, uint64_t now_ms)
{
    const uint64_t pause_ms = sink->packets > 0 ? MAX(now_ms - sink->timestamp_ms, 1) : 1;

    sink->flowing = true;
    sink->span = 0;
    sink->sequence_offset = (uint16_t)(sink->history.highest + 1 - first->rtp.sequence);
    sink->timestamp += (uint32_t)(pause_ms * VIDEO_TICKS_PER_MS);
    sink->timestamp_ms = now_ms;
    sink->timestamp_offset = sink->timestamp - first->rtp.timestamp;
    sink->send_time_offset = video_send_time_at(now_ms) - first->send_time;
    if (sink->packets > 0)
        vp8_splice(&sink->vp8);
}

static bool is_since_splice(const struct video_sink *sink, uint16_t sequence)
{
    return (uint16_t)(sink->history.highest - sequence) < sink->span;
}

/* The sender's own time of sending goes on, so that the receiver's estimate sees the queues of both hops. */
static struct video_packet translate(const struct video_sink *sink, const struct video_packet *packet,
                                     uint8_t payload_type, uint64_t now_ms)
{
    struct video_packet ours = *packet;

    ours.rtp.ssrc = sink->ssrc;
    ours.rtp.payload_type = payload_type;
    ours.rtp.sequence += sink->sequence_offset;
    ours.rtp.timestamp += sink->timestamp_offset;
    ours.send_time =
        packet->has_send_time ? packet->send_time + sink->send_time_offset : video_send_time_at(now_ms);
    return ours;
}

static void note_sent(struct video_sink *sink, const struct rtp_packet *packet, uint64_t now_ms)
{
    if (rtp_timestamp_step(sink->timestamp, packet->timestamp) > 0) {
        sink->timestamp = packet->timestamp;
        sink->timestamp_ms = now_ms;
    }
    sink->packets++;
    sink->octets += (uint32_t)packet->payload_size;
}

size_t video_sink_pass(struct video_sink *sink, uint8_t bytes[VIDEO_MAX_PACKET_SIZE],
                       const struct video_packet *packet, const struct video_terms *terms, uint64_t now_ms)
{
    if (!sink->flowing && !may_start(sink, &packet->rtp, terms->codec, now_ms))
        return 0;
    if (!sink->flowing)
        splice(sink, packet, now_ms);

    const struct video_packet ours = translate(sink, packet, terms->send_payload_type, now_ms);
    const uint16_t sequence = ours.rtp.sequence;
    const int32_t step = rtp_sequence_step(sink->history.highest, sequence);
    if (!video_history_is_unused(&sink->history, sequence) || (step <= 0 && !is_since_splice(sink, sequence)))
        return 0;
    if (step > 0)
        sink->span += (uint32_t)step;

    const size_t size = video_packet_write(bytes, &ours, terms->send_time_id);
    if (terms->codec == VIDEO_VP8)
        vp8_renumber(&sink->vp8, bytes + size - ours.padding_size - ours.rtp.payload_size,
                     ours.rtp.payload_size, step > 0);
    video_history_add(&sink->history, sequence, bytes, size, now_ms);
    note_sent(sink, &ours.rtp, now_ms);
    return size;
}

bool video_sink_lacks(const struct video_sink *sink, uint16_t sequence, uint16_t *source_sequencep)
{
    *source_sequencep = (uint16_t)(sequence - sink->sequence_offset);
    return sink->flowing && rtp_sequence_step(sink->history.highest, sequence) < 0 &&
           is_since_splice(sink, sequence) && video_history_is_unused(&sink->history, sequence);
}
