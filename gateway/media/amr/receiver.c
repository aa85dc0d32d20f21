#include "media/amr/receiver.h"

#include <errno.h>

#include "media/amr/coder.h"
#include "media/playout/sound.h"

enum {
    COMFORT_PATIENCE_MS = 10, /* a frame may be this late before comfort noise takes its place */
};

/* One run of a sender's numbers. */
struct source {
    bool known;
    uint32_t ssrc;
    uint16_t highest_sequence;
    uint32_t clock_factor;
    uint32_t end_timestamp; /* of the frames received, on the sender's clock */
    uint32_t end_ticks;     /* the same on ours */
    uint64_t end_ms;        /* when the next frame should come */

    /*
     * Frames put out beyond that end. Speech that comes late for its time follows them instead of being lost,
     * and the next pause is shortened by as much.
     */
    uint32_t frames_ahead;
    bool in_pause;
    bool in_event;

    bool has_event;
    uint32_t event_timestamp;
    uint32_t event_ticks;
};

struct amr_receiver {
    amr_output_h *outputh;
    void *arg;
    struct amr_decoder *decoder; /* NULL before the first speech */
    enum audio_codec codec;
    uint8_t requested_mode;
    struct source source;
    uint16_t sequence;
};

/* The SSRC is not the sender's own, since our numbers would not fit those of its G.711 before or after. */
static struct rtp_packet next_packet(struct amr_receiver *receiver, uint32_t timestamp,
                                     const uint8_t *payload, size_t size)
{
    return (struct rtp_packet){
        .sequence = receiver->sequence++,
        .timestamp = timestamp,
        .ssrc = ~receiver->source.ssrc,
        .payload = payload,
        .payload_size = size,
    };
}

/* `frame` is NULL for one that never came. */
static void put_out_frame(struct amr_receiver *receiver, const struct amr_frame *frame, uint64_t now_ms)
{
    static const struct media_format alaw = {.codec = AUDIO_PCMA};
    const struct source *source = &receiver->source;
    int16_t samples[RTP_FRAME_TICKS];
    uint8_t bytes[RTP_FRAME_TICKS];

    amr_decode(receiver->decoder, samples, frame);
    sound_encode(bytes, samples, sizeof(bytes), AUDIO_PCMA);

    const struct rtp_packet packet = next_packet(
        receiver, source->end_ticks + source->frames_ahead * RTP_FRAME_TICKS, bytes, sizeof(bytes));
    struct amr_output output = {
        .heard = {&packet, &alaw, sound_is_audible(bytes, sizeof(bytes), AUDIO_PCMA)}};
    struct rtp_packet numbers = packet;

    if (frame && frame->intact && frame->type <= amr_mode_count(receiver->codec)) {
        numbers.timestamp = source->end_ticks;
        output.samples = samples;
        output.numbers = &numbers;
    }
    receiver->outputh(&output, now_ms, receiver->arg);
}

static void make_up_frame(struct amr_receiver *receiver, uint64_t now_ms)
{
    put_out_frame(receiver, NULL, now_ms);
    receiver->source.frames_ahead++;
}

static void advance(struct source *source, uint32_t frames)
{
    source->end_timestamp += frames * RTP_FRAME_TICKS * source->clock_factor;
    source->end_ticks += frames * RTP_FRAME_TICKS;
}

/* A long gap is not filled to its end: that would be a burst of sound whose time has passed. */
static void pass_gap(struct amr_receiver *receiver, uint32_t frames, uint64_t now_ms)
{
    struct source *source = &receiver->source;

    for (int i = 0; i < AMR_MAX_CONCEALED_FRAMES && source->frames_ahead < frames && !source->in_event; i++)
        make_up_frame(receiver, now_ms);
    source->frames_ahead -= MIN(source->frames_ahead, frames);
    advance(source, frames);
}

static void take_frame(struct amr_receiver *receiver, const struct amr_frame *frame, uint64_t now_ms)
{
    struct source *source = &receiver->source;
    const uint8_t sid = amr_mode_count(receiver->codec);

    if (frame->type <= sid)
        source->in_pause = frame->type == sid;

    /* Comfort noise has stood in for this one already. */
    if (source->in_pause && frame->type > sid && source->frames_ahead > 0)
        source->frames_ahead--;
    else
        put_out_frame(receiver, frame, now_ms);
    advance(source, 1);
}

static void begin_source(struct source *source, const struct rtp_packet *packet, enum audio_codec codec)
{
    *source = (struct source){
        .known = true,
        .ssrc = packet->ssrc,
        .highest_sequence = packet->sequence,
        .clock_factor = audio_clock_factor(codec),
        .end_timestamp = packet->timestamp,
        .end_ticks = packet->timestamp / audio_clock_factor(codec),
    };
}

/* False for a late or repeated packet, since a decoder cannot go back. */
static bool follow(struct source *source, const struct rtp_packet *packet, enum audio_codec codec)
{
    const int32_t step = rtp_sequence_step(source->highest_sequence, packet->sequence);

    if (!source->known || packet->ssrc != source->ssrc || step <= -TIMELINE_WINDOW)
        begin_source(source, packet, codec);
    else if (step <= 0)
        return false;
    source->highest_sequence = packet->sequence;
    return true;
}

static int prepare_decoder(struct amr_receiver *receiver, enum audio_codec codec)
{
    if (receiver->decoder && receiver->codec == codec)
        return 0;
    receiver->decoder = mem_deref(receiver->decoder);
    receiver->codec = codec;
    receiver->source.in_pause = false;
    return amr_decoder_alloc(&receiver->decoder, codec);
}

static int64_t ticks_past_end(const struct source *source, uint32_t timestamp)
{
    return rtp_timestamp_step(source->end_timestamp, timestamp) / source->clock_factor;
}

static void put_speech(struct amr_receiver *receiver, const struct rtp_packet *packet,
                       const struct media_format *format, uint64_t now_ms)
{
    struct source *source = &receiver->source;
    struct amr_payload payload;

    if (amr_payload_parse(&payload, format, packet->payload, packet->payload_size) != 0 ||
        !follow(source, packet, format->codec) || prepare_decoder(receiver, format->codec) != 0)
        return;
    receiver->requested_mode = payload.requested_mode;

    /* A packet may repeat earlier frames (RFC 4867 §3.7.1). With nothing else in it, the clock was set back.
     */
    int64_t gap_frames = ticks_past_end(source, packet->timestamp) / RTP_FRAME_TICKS;
    if (gap_frames <= -(int64_t)payload.frame_count ||
        source->clock_factor != audio_clock_factor(format->codec)) {
        begin_source(source, packet, format->codec);
        gap_frames = 0;
    }
    if (gap_frames > 0)
        pass_gap(receiver, (uint32_t)gap_frames, now_ms);
    for (size_t i = gap_frames < 0 ? (size_t)-gap_frames : 0; i < payload.frame_count; i++)
        take_frame(receiver, &payload.frames[i], now_ms);
    source->in_event = false;
    source->end_ms = now_ms + RTP_FRAME_MS;
}

static void put_event(struct amr_receiver *receiver, const struct rtp_packet *packet, enum audio_codec codec,
                      uint64_t now_ms)
{
    static const struct media_format events = {.codec = AUDIO_TELEPHONE_EVENT};
    struct source *source = &receiver->source;
    uint8_t payload[DTMF_EVENT_SIZE];

    if (packet->payload_size < sizeof(payload) || !follow(source, packet, codec))
        return;
    if (!source->has_event || source->event_timestamp != packet->timestamp) {
        source->has_event = true;
        source->event_timestamp = packet->timestamp;
        source->event_ticks = source->end_ticks + (uint32_t)ticks_past_end(source, packet->timestamp);
    }
    source->in_event = true;
    dtmf_event_rescale(payload, packet->payload, audio_clock_factor(codec), 1);

    struct rtp_packet event = next_packet(receiver, source->event_ticks, payload, sizeof(payload));
    event.marker = packet->marker;
    receiver->outputh(&(struct amr_output){.heard = {&event, &events, false}}, now_ms, receiver->arg);
}

void amr_receiver_put(struct amr_receiver *receiver, const struct rtp_packet *packet,
                      const struct media_format *format, uint64_t now_ms)
{
    if (audio_is_event(format->codec))
        put_event(receiver, packet, format->codec, now_ms);
    else
        put_speech(receiver, packet, format, now_ms);
}

uint8_t amr_receiver_requested_mode(const struct amr_receiver *receiver)
{
    return receiver->requested_mode;
}

uint64_t amr_receiver_due_ms(const struct amr_receiver *receiver)
{
    const struct source *source = &receiver->source;

    if (!source->in_pause || source->in_event || source->frames_ahead >= AMR_MAX_COMFORT_FRAMES)
        return PLAYOUT_NEVER;
    return source->end_ms + (uint64_t)source->frames_ahead * RTP_FRAME_MS + COMFORT_PATIENCE_MS;
}

void amr_receiver_tick(struct amr_receiver *receiver, uint64_t now_ms)
{
    if (amr_receiver_due_ms(receiver) > now_ms)
        return;

    /* After a stall of ours, the frames that seem to be missing are most likely waiting in the socket. */
    if (now_ms - amr_receiver_due_ms(receiver) > PLAYOUT_MAX_CATCH_UP_MS)
        receiver->source.in_pause = false;
    while (amr_receiver_due_ms(receiver) <= now_ms)
        make_up_frame(receiver, now_ms);
}

static void destroy(void *arg)
{
    struct amr_receiver *receiver = arg;

    mem_deref(receiver->decoder);
}

int amr_receiver_alloc(struct amr_receiver **receiverp, amr_output_h *outputh, void *arg)
{
    struct amr_receiver *receiver = mem_zalloc(sizeof(*receiver), destroy);

    if (!receiver)
        return ENOMEM;
    receiver->outputh = outputh;
    receiver->arg = arg;
    receiver->requested_mode = AMR_NO_REQUEST;
    receiver->sequence = rand_u16();
    *receiverp = receiver;
    return 0;
}
