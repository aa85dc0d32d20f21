#include "media/playout/framer.h"

#include <string.h>

#include "media/playout/sound.h"

enum {
    STALE_TICKS =
        100 * RTP_TICKS_PER_MS, /* after such a pause, a frame that was begun is not worth sending */
};

static uint32_t on_codec_clock(const struct framer *framer, uint32_t timestamp)
{
    return framer->first_timestamp +
           (timestamp - framer->first_timestamp) * audio_clock_factor(framer->format.codec);
}

static void send_packet(struct framer *framer, struct rtp_packet packet, uint16_t sequence, uint64_t now_ms)
{
    uint8_t event[DTMF_EVENT_SIZE];

    if (packet.payload_type != framer->format.payload_type) {
        dtmf_event_rescale(event, packet.payload, 1, audio_clock_factor(framer->format.codec));
        packet.payload = event;
        packet.payload_size = sizeof(event);
    }
    packet.sequence = sequence;
    packet.timestamp = on_codec_clock(framer, packet.timestamp);
    framer->sendh(&packet, now_ms, framer->arg);
}

static void begin_frame(struct framer *framer, uint32_t frames_on)
{
    framer->frame_timestamp += frames_on * RTP_FRAME_TICKS;
    memset(framer->frame, 0, sizeof(framer->frame));
    framer->filled = 0;
}

static void send_frame(struct framer *framer, uint32_t ssrc, uint64_t now_ms)
{
    uint8_t payload[FRAMER_MAX_PAYLOAD_SIZE];
    const struct rtp_packet packet = {
        .marker = framer->marker,
        .payload_type = framer->format.payload_type,
        .timestamp = framer->frame_timestamp,
        .ssrc = ssrc,
        .payload = payload,
        .payload_size = framer->encodeh(payload, framer->frame, now_ms, framer->encoder),
    };

    if (packet.payload_size > 0)
        send_packet(framer, packet, framer->sequence, now_ms);
    framer->sequence++;
    framer->marker = false;
    begin_frame(framer, 1);
}

/* A gap within a frame is silence. Whole frames are left out, and the numbers tell a loss from a pause. */
static void pass_gap(struct framer *framer, const struct rtp_packet *packet, bool lost, uint64_t now_ms)
{
    const int64_t offset = rtp_timestamp_step(framer->frame_timestamp, packet->timestamp);

    if (offset <= (int64_t)framer->filled)
        return;
    if (framer->filled > 0 && offset >= RTP_FRAME_TICKS && offset < STALE_TICKS)
        send_frame(framer, packet->ssrc, now_ms);

    const uint32_t frames = (packet->timestamp - framer->frame_timestamp) / RTP_FRAME_TICKS;
    if (frames > 0) {
        begin_frame(framer, frames);
        if (lost)
            framer->sequence = (uint16_t)(framer->sequence + MIN(frames, RTP_MAX_DROPOUT - 1));
        else
            framer->marker = true;
    }
    framer->filled = packet->timestamp - framer->frame_timestamp;
}

static void put_speech(struct framer *framer, const struct rtp_packet *packet, bool lost, uint64_t now_ms)
{
    if (!framer->has_begun) {
        framer->has_begun = framer->marker = true;
        framer->frame_timestamp = packet->timestamp;
    }
    pass_gap(framer, packet, lost, now_ms);

    /* Samples for a time that has been filled already are passed over. */
    size_t used = framer->frame_timestamp + (uint32_t)framer->filled - packet->timestamp;
    while (used < packet->payload_size) {
        const size_t count = MIN(packet->payload_size - used, RTP_FRAME_TICKS - framer->filled);

        sound_decode(framer->frame + framer->filled, packet->payload + used, count, AUDIO_PCMA);
        used += count;
        framer->filled += count;
        if (framer->filled == RTP_FRAME_TICKS)
            send_frame(framer, packet->ssrc, now_ms);
    }
}

void framer_put(struct framer *framer, const struct rtp_packet *packet, uint64_t now_ms)
{
    const int32_t missing = rtp_sequence_step(framer->playout_sequence, packet->sequence);

    /* An encoder cannot go back. */
    if (missing < 0)
        return;
    framer->playout_sequence = (uint16_t)(packet->sequence + 1);
    framer->passed_count = 0;
    if (packet->payload_type == framer->format.payload_type)
        put_speech(framer, packet, missing > 0, now_ms);
    else
        send_packet(framer, *packet, framer->sequence++, now_ms);
}

void framer_pass(struct framer *framer, const struct rtp_packet *packet, uint64_t now_ms)
{
    const int32_t step = rtp_sequence_step(framer->playout_sequence, packet->sequence);
    const uint16_t sequence = (uint16_t)(framer->sequence + step);

    if (step < -(int32_t)framer->passed_count)
        return;
    if (framer->has_begun) {
        framer->has_begun = false;
        begin_frame(framer, 0);
    }
    if (step >= 0) {
        framer->playout_sequence = (uint16_t)(packet->sequence + 1);
        framer->sequence = (uint16_t)(sequence + 1);
        framer->passed_count = MIN(framer->passed_count + (uint32_t)step + 1, TIMELINE_WINDOW);
    }
    send_packet(framer, *packet, sequence, now_ms);
}

uint32_t framer_frame_number(const struct framer *framer)
{
    return (framer->frame_timestamp - framer->first_timestamp) / RTP_FRAME_TICKS;
}

void framer_take_over(struct framer *framer, const struct timeline *timeline)
{
    framer->sequence = framer->playout_sequence = timeline->next_sequence;
    framer->first_timestamp = timeline->end_timestamp;
}

void framer_hand_back(const struct framer *framer, struct timeline *timeline)
{
    timeline_cut(timeline);
    timeline->next_sequence = framer->sequence;
    timeline->end_timestamp = on_codec_clock(framer, timeline->end_timestamp);
}
