#include "media/opus/receiver.h"

#include <errno.h>
#include <opus.h>

#include "media/opus/payload.h"
#include "media/playout/sound.h"
#include "media/rtp/reorder.h"

enum {
    CLOCK_FACTOR = 6,
    SHORTEST_FRAME_TICKS = 20, /* every length in Opus is a multiple */
};

/* What a packet holds. It takes the place of the payload type while the packet is with us. */
enum content {
    CONTENT_NOTHING,
    CONTENT_SPEECH,
    CONTENT_EVENT,
};

/* One moment on the sender's clock and on ours. It moves along, since the two wrap at different times. */
struct clock_pair {
    uint32_t timestamp;
    uint32_t ticks;
};

/* One sender's run through the decoder. */
struct decoding {
    OpusDecoder *decoder; /* NULL while Opus is passed on */
    uint32_t ssrc;
    bool has_loss;
    uint32_t end_ticks;   /* of the packets decoded so far */
    uint32_t frame_ticks; /* where the frame that is being filled begins */
    uint8_t frame[RTP_FRAME_TICKS];
    size_t filled;
};

struct opus_receiver {
    opus_output_h *outputh;
    void *arg;
    struct clock_pair clock;
    struct reorder reorder;
    struct decoding decoding;
    uint16_t sequence;
    struct conversion_budget *budget;
    struct allowance decoded_ticks;
};

static const struct media_format EVENTS = {.codec = AUDIO_TELEPHONE_EVENT};

static uint32_t to_ticks(struct clock_pair *clock, uint32_t timestamp)
{
    const int64_t step = rtp_timestamp_step(clock->timestamp, timestamp);
    const int64_t ticks = (step < 0 ? step - (CLOCK_FACTOR - 1) : step) / CLOCK_FACTOR;

    clock->timestamp += (uint32_t)(ticks * CLOCK_FACTOR);
    clock->ticks += (uint32_t)ticks;
    return clock->ticks;
}

/* The SSRC is not the sender's own, since our numbers would not fit those that are passed on. */
static void put_out(struct opus_receiver *receiver, struct rtp_packet packet,
                    const struct media_format *format, bool audible, uint64_t now_ms)
{
    packet.sequence = receiver->sequence++;
    packet.ssrc = ~receiver->decoding.ssrc;
    receiver->outputh(&(struct heard_packet){&packet, format, audible}, now_ms, receiver->arg);
}

/* `samples` is NULL for silence. */
static void append(struct opus_receiver *receiver, const int16_t *samples, size_t count, uint64_t now_ms)
{
    static const struct media_format alaw = {.codec = AUDIO_PCMA};
    static const int16_t silence[RTP_FRAME_TICKS];
    struct decoding *decoding = &receiver->decoding;

    for (size_t used = 0; used < count;) {
        const size_t part = MIN(count - used, RTP_FRAME_TICKS - decoding->filled);

        sound_encode(decoding->frame + decoding->filled, samples ? samples + used : silence, part,
                     AUDIO_PCMA);
        used += part;
        decoding->filled += part;
        if (decoding->filled < RTP_FRAME_TICKS)
            return;

        const struct rtp_packet packet = {
            .timestamp = decoding->frame_ticks, .payload = decoding->frame, .payload_size = RTP_FRAME_TICKS};
        put_out(receiver, packet, &alaw, sound_is_audible(decoding->frame, RTP_FRAME_TICKS, AUDIO_PCMA),
                now_ms);
        decoding->frame_ticks += RTP_FRAME_TICKS;
        decoding->filled = 0;
    }
}

/* Within a frame it is silence. Whole frames are left out. */
static void pass_pause(struct opus_receiver *receiver, uint32_t ticks, uint64_t now_ms)
{
    struct decoding *decoding = &receiver->decoding;
    const uint32_t to_frame_end =
        decoding->filled ? MIN(ticks, RTP_FRAME_TICKS - (uint32_t)decoding->filled) : 0;

    append(receiver, NULL, to_frame_end, now_ms);
    decoding->frame_ticks += ticks - to_frame_end;
}

/*
 * With `conceal`, gives the `ticks` before the packet: from the redundancy in it as far as that goes, and
 * made up before that. False if the packet is damaged, or the budget used up.
 */
static bool decode_sound(struct opus_receiver *receiver, const struct rtp_packet *packet, uint32_t ticks,
                         bool conceal, uint64_t now_ms)
{
    int16_t samples[OPUS_PAYLOAD_MAX_TICKS];

    if (!budget_admits_stream(&receiver->decoded_ticks, ticks, now_ms) ||
        !budget_begin(receiver->budget, BUDGET_DECODING_BURST_US, now_ms))
        return false;

    const int count = opus_decode(receiver->decoding.decoder, packet->payload,
                                  (opus_int32)packet->payload_size, samples, (int)ticks, conceal);
    budget_end(receiver->budget);
    if (count == (int)ticks)
        append(receiver, samples, ticks, now_ms);
    return count == (int)ticks;
}

/* A long loss is not filled from its start: that would be a burst of sound whose time has passed. */
static void pass_gap(struct opus_receiver *receiver, const struct rtp_packet *next, uint32_t ticks,
                     uint64_t now_ms)
{
    const uint32_t lost_ticks =
        receiver->decoding.has_loss ? MIN(ticks, OPUS_RECEIVER_MAX_CONCEALED_TICKS) : 0;
    const uint32_t concealed_ticks = lost_ticks - lost_ticks % SHORTEST_FRAME_TICKS;

    pass_pause(receiver, ticks - concealed_ticks, now_ms);
    if (concealed_ticks > 0 && !decode_sound(receiver, next, concealed_ticks, true, now_ms))
        pass_pause(receiver, concealed_ticks, now_ms);
}

static void decode_speech(struct opus_receiver *receiver, const struct rtp_packet *packet, uint64_t now_ms)
{
    struct decoding *decoding = &receiver->decoding;
    const int64_t gap_ticks = rtp_timestamp_step(decoding->end_ticks, packet->timestamp);
    const uint32_t ticks = opus_payload_ticks(packet);

    if (gap_ticks >= SHORTEST_FRAME_TICKS) {
        pass_gap(receiver, packet, (uint32_t)gap_ticks, now_ms);
    } else if (gap_ticks <= -RTP_FRAME_TICKS) { /* the sender's clock was set back */
        decoding->frame_ticks = packet->timestamp;
        decoding->filled = 0;
    }
    decoding->has_loss = !decode_sound(receiver, packet, ticks, false, now_ms);
    decoding->end_ticks = packet->timestamp + (decoding->has_loss ? 0 : ticks);
}

static void drop_decoder(struct decoding *decoding)
{
    if (decoding->decoder)
        opus_decoder_destroy(decoding->decoder);
    decoding->decoder = NULL;
}

/* A new SSRC keeps the decoder: a peer that changes it with each packet must cost no more than another. */
static bool follow(struct decoding *decoding, const struct rtp_packet *packet)
{
    if (decoding->decoder && decoding->ssrc == packet->ssrc)
        return true;
    *decoding = (struct decoding){
        .decoder =
            decoding->decoder ? decoding->decoder : opus_decoder_create(1000 * RTP_TICKS_PER_MS, 1, NULL),
        .ssrc = packet->ssrc,
        .end_ticks = packet->timestamp,
        .frame_ticks = packet->timestamp,
    };
    return decoding->decoder != NULL;
}

static void on_ordered(const struct rtp_packet *packet, bool after_loss, uint64_t now_ms, void *arg)
{
    struct opus_receiver *receiver = arg;
    struct decoding *decoding = &receiver->decoding;

    if (!follow(decoding, packet))
        return;
    decoding->has_loss |= after_loss;
    if (packet->payload_type == CONTENT_SPEECH) {
        decode_speech(receiver, packet, now_ms);
    } else if (packet->payload_type == CONTENT_EVENT) {
        decoding->has_loss = false; /* the time of a key is no loss to make up for */
        put_out(receiver, *packet, &EVENTS, false, now_ms);
    } else if (packet->payload_size > 0) {
        decoding->has_loss = true;
    }
}

static void pass_on(struct opus_receiver *receiver, const struct rtp_packet *packet, uint64_t now_ms)
{
    static const struct media_format opus = {.codec = AUDIO_OPUS};
    struct heard_packet heard = {.rtp = packet};

    reorder_clear(&receiver->reorder);
    drop_decoder(&receiver->decoding);
    if (packet->payload_type == CONTENT_SPEECH) {
        heard.format = &opus;
        heard.audible = opus_payload_seems_audible(packet);
    } else if (packet->payload_type == CONTENT_EVENT) {
        heard.format = &EVENTS;
    }
    receiver->outputh(&heard, now_ms, receiver->arg);
}

void opus_receiver_put(struct opus_receiver *receiver, const struct rtp_packet *packet,
                       const struct media_format *format, bool decode, uint64_t now_ms)
{
    struct rtp_packet own = *packet;
    uint8_t event[DTMF_EVENT_SIZE];

    own.timestamp = to_ticks(&receiver->clock, packet->timestamp);
    own.payload_type = CONTENT_NOTHING;
    if (format && format->codec == AUDIO_OPUS && opus_payload_ticks(packet) > 0) {
        own.payload_type = CONTENT_SPEECH;
    } else if (format && audio_is_event(format->codec) && packet->payload_size >= sizeof(event)) {
        dtmf_event_rescale(event, packet->payload, audio_clock_factor(format->codec), 1);
        own.payload_type = CONTENT_EVENT;
        own.payload = event;
        own.payload_size = sizeof(event);
    }

    if (decode)
        reorder_put(&receiver->reorder, &own, now_ms);
    else
        pass_on(receiver, &own, now_ms);
}

uint64_t opus_receiver_due_ms(const struct opus_receiver *receiver)
{
    return reorder_due_ms(&receiver->reorder);
}

void opus_receiver_tick(struct opus_receiver *receiver, uint64_t now_ms)
{
    reorder_tick(&receiver->reorder, now_ms);
}

static void destroy(void *arg)
{
    struct opus_receiver *receiver = arg;

    reorder_clear(&receiver->reorder);
    drop_decoder(&receiver->decoding);
}

int opus_receiver_alloc(struct opus_receiver **receiverp, struct conversion_budget *budget,
                        opus_output_h *outputh, void *arg)
{
    struct opus_receiver *receiver = mem_zalloc(sizeof(*receiver), destroy);

    if (!receiver)
        return ENOMEM;
    receiver->outputh = outputh;
    receiver->arg = arg;
    receiver->reorder = (struct reorder){.packeth = on_ordered, .arg = receiver};
    receiver->sequence = rand_u16();
    receiver->budget = budget;
    *receiverp = receiver;
    return 0;
}
