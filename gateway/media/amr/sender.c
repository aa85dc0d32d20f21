#include "media/amr/sender.h"

#include <errno.h>
#include <string.h>

#include "media/amr/coder.h"
#include "media/playout/sound.h"

enum {
    STALE_TICKS =
        100 * RTP_TICKS_PER_MS, /* after such a pause, a frame that was begun is not worth sending */
};

struct amr_sender {
    struct media_format format;
    struct amr_encoder *encoder;
    playout_send_h *sendh;
    void *arg;

    uint8_t requested_mode;
    uint8_t mode;

    uint16_t playout_sequence; /* the next that we expect */
    uint16_t sequence;
    uint32_t first_timestamp; /* where the playout's clock and the codec's agree */

    bool has_begun;
    bool marker;
    uint32_t frame_timestamp; /* on the playout's clock */
    int16_t frame[RTP_FRAME_TICKS];
    size_t filled;
};

static bool allows(const struct amr_sender *sender, int mode)
{
    return sender->format.mode_set == 0 || (sender->format.mode_set >> mode & 1);
}

/* The highest allowed mode that is not above the request, or else the lowest allowed. */
static uint8_t wanted_mode(const struct amr_sender *sender)
{
    int wanted = -1;

    for (int mode = 0; mode < amr_mode_count(sender->format.codec); mode++) {
        if (allows(sender, mode) && (wanted < 0 || mode <= sender->requested_mode))
            wanted = mode;
    }
    return (uint8_t)wanted;
}

/* To a neighbour, and at every other frame: a GSM radio link can follow nothing else (RFC 4867 §8.1). */
static void approach_wanted_mode(struct amr_sender *sender)
{
    const uint8_t wanted = wanted_mode(sender);

    if (sender->mode == wanted || (sender->frame_timestamp - sender->first_timestamp) / RTP_FRAME_TICKS % 2)
        return;
    do
        sender->mode = (uint8_t)(sender->mode + (wanted > sender->mode ? 1 : -1));
    while (!allows(sender, sender->mode));
}

static uint32_t on_codec_clock(const struct amr_sender *sender, uint32_t timestamp)
{
    return sender->first_timestamp +
           (timestamp - sender->first_timestamp) * audio_clock_factor(sender->format.codec);
}

static void send_packet(struct amr_sender *sender, struct rtp_packet packet, uint64_t now_ms)
{
    packet.sequence = sender->sequence++;
    packet.timestamp = on_codec_clock(sender, packet.timestamp);
    sender->sendh(&packet, now_ms, sender->arg);
}

static void begin_frame(struct amr_sender *sender, uint32_t frames_on)
{
    sender->frame_timestamp += frames_on * RTP_FRAME_TICKS;
    memset(sender->frame, 0, sizeof(sender->frame));
    sender->filled = 0;
}

static void send_frame(struct amr_sender *sender, uint32_t ssrc, uint64_t now_ms)
{
    struct amr_frame frame;
    uint8_t payload[AMR_MAX_SINGLE_PAYLOAD_SIZE];

    approach_wanted_mode(sender);
    amr_encode(sender->encoder, &frame, sender->mode, sender->frame);

    const struct rtp_packet packet = {
        .marker = sender->marker,
        .payload_type = sender->format.payload_type,
        .timestamp = sender->frame_timestamp,
        .ssrc = ssrc,
        .payload = payload,
        .payload_size = amr_payload_write(payload, &sender->format, &frame),
    };
    send_packet(sender, packet, now_ms);
    sender->marker = false;
    begin_frame(sender, 1);
}

/* A gap within a frame is silence. Whole frames are left out, and the numbers tell a loss from a pause. */
static void pass_gap(struct amr_sender *sender, const struct rtp_packet *packet, bool lost, uint64_t now_ms)
{
    const int64_t offset = rtp_timestamp_step(sender->frame_timestamp, packet->timestamp);

    if (offset <= (int64_t)sender->filled)
        return;
    if (sender->filled > 0 && offset >= RTP_FRAME_TICKS && offset < STALE_TICKS)
        send_frame(sender, packet->ssrc, now_ms);

    const uint32_t frames = (packet->timestamp - sender->frame_timestamp) / RTP_FRAME_TICKS;
    if (frames > 0) {
        begin_frame(sender, frames);
        if (lost)
            sender->sequence = (uint16_t)(sender->sequence + MIN(frames, RTP_MAX_DROPOUT - 1));
        else
            sender->marker = true;
    }
    sender->filled = packet->timestamp - sender->frame_timestamp;
}

static void put_speech(struct amr_sender *sender, const struct rtp_packet *packet, bool lost, uint64_t now_ms)
{
    if (!sender->has_begun) {
        sender->has_begun = sender->marker = true;
        sender->frame_timestamp = packet->timestamp;
    }
    pass_gap(sender, packet, lost, now_ms);

    /* Samples for a time that has been filled already are passed over. */
    size_t used = sender->frame_timestamp + (uint32_t)sender->filled - packet->timestamp;
    while (used < packet->payload_size) {
        const size_t count = MIN(packet->payload_size - used, RTP_FRAME_TICKS - sender->filled);

        sound_decode(sender->frame + sender->filled, packet->payload + used, count, AUDIO_PCMA);
        used += count;
        sender->filled += count;
        if (sender->filled == RTP_FRAME_TICKS)
            send_frame(sender, packet->ssrc, now_ms);
    }
}

static void put_event(struct amr_sender *sender, struct rtp_packet packet, uint64_t now_ms)
{
    uint8_t payload[DTMF_EVENT_SIZE];

    dtmf_event_rescale(payload, packet.payload, 1, audio_clock_factor(sender->format.codec));
    packet.payload = payload;
    packet.payload_size = sizeof(payload);
    send_packet(sender, packet, now_ms);
}

void amr_sender_put(struct amr_sender *sender, const struct rtp_packet *packet, uint64_t now_ms)
{
    const int32_t missing = rtp_sequence_step(sender->playout_sequence, packet->sequence);

    /* An encoder cannot go back. */
    if (missing < 0)
        return;
    sender->playout_sequence = (uint16_t)(packet->sequence + 1);
    if (packet->payload_type == sender->format.payload_type)
        put_speech(sender, packet, missing > 0, now_ms);
    else
        put_event(sender, *packet, now_ms);
}

void amr_sender_request_mode(struct amr_sender *sender, uint8_t mode)
{
    if (mode < amr_mode_count(sender->format.codec) || mode == AMR_NO_REQUEST)
        sender->requested_mode = mode;
}

bool amr_sender_set_format(struct amr_sender *sender, const struct media_format *format)
{
    if (format->codec != sender->format.codec)
        return false;
    sender->format = *format;
    if (!allows(sender, sender->mode))
        sender->mode = wanted_mode(sender);
    return true;
}

void amr_sender_hand_back(const struct amr_sender *sender, struct timeline *timeline)
{
    timeline_cut(timeline);
    timeline->next_sequence = sender->sequence;
    timeline->end_timestamp = on_codec_clock(sender, timeline->end_timestamp);
}

static void destroy(void *arg)
{
    struct amr_sender *sender = arg;

    mem_deref(sender->encoder);
}

int amr_sender_alloc(struct amr_sender **senderp, const struct media_format *format,
                     const struct timeline *timeline, playout_send_h *sendh, void *arg)
{
    struct amr_sender *sender = mem_zalloc(sizeof(*sender), destroy);
    const int err = sender ? amr_encoder_alloc(&sender->encoder, format->codec) : ENOMEM;

    if (err) {
        mem_deref(sender);
        return err;
    }
    sender->format = *format;
    sender->sendh = sendh;
    sender->arg = arg;
    sender->requested_mode = AMR_NO_REQUEST;
    sender->mode = wanted_mode(sender);
    sender->sequence = sender->playout_sequence = timeline->next_sequence;
    sender->first_timestamp = timeline->end_timestamp;
    *senderp = sender;
    return 0;
}
