#include "media/opus/sender.h"

#include <errno.h>
#include <opus.h>

#include "media/playout/framer.h"
#include "media/rtp/reorder.h"

enum {
    BITS_PER_SECOND = 24000,
    COMPLEXITY = 0, /* at this rate the telephone band needs no more, and 4 costs over twice the time */
    EXPECTED_LOSS_PERCENT = 5, /* without any, the encoder adds no redundancy */
};

struct opus_sender {
    struct reorder reorder;
    struct framer framer;
    OpusEncoder *encoder; /* NULL while Opus is passed on */
    bool is_passing;
    bool is_starved;
    struct conversion_budget *budget;
    struct allowance encoded_ticks;
};

static OpusEncoder *create_encoder(void)
{
    OpusEncoder *encoder = opus_encoder_create(1000 * RTP_TICKS_PER_MS, 1, OPUS_APPLICATION_VOIP, NULL);

    if (!encoder)
        return NULL;
    (void)opus_encoder_ctl(encoder, OPUS_SET_SIGNAL(OPUS_SIGNAL_VOICE));
    (void)opus_encoder_ctl(encoder, OPUS_SET_BITRATE(BITS_PER_SECOND));
    (void)opus_encoder_ctl(encoder, OPUS_SET_COMPLEXITY(COMPLEXITY));
    (void)opus_encoder_ctl(encoder, OPUS_SET_INBAND_FEC(1));
    (void)opus_encoder_ctl(encoder, OPUS_SET_PACKET_LOSS_PERC(EXPECTED_LOSS_PERCENT));
    return encoder;
}

static void drop_encoder(struct opus_sender *sender)
{
    if (sender->encoder)
        opus_encoder_destroy(sender->encoder);
    sender->encoder = NULL;
}

static size_t encode(uint8_t payload[FRAMER_MAX_PAYLOAD_SIZE], const int16_t samples[RTP_FRAME_TICKS],
                     uint64_t now_ms, void *arg)
{
    struct opus_sender *sender = arg;

    if (!budget_admits_stream(&sender->encoded_ticks, RTP_FRAME_TICKS, now_ms))
        return 0;
    if (!budget_begin(sender->budget, BUDGET_ENCODING_BURST_US, now_ms)) {
        sender->is_starved = true;
        return 0;
    }
    if (!sender->encoder)
        sender->encoder = create_encoder();

    const int size = sender->encoder ? opus_encode(sender->encoder, samples, RTP_FRAME_TICKS, payload,
                                                   FRAMER_MAX_PAYLOAD_SIZE)
                                     : 0;
    budget_end(sender->budget);
    return size > 0 ? (size_t)size : 0;
}

static void on_ordered(const struct rtp_packet *packet, bool after_loss, uint64_t now_ms, void *arg)
{
    struct opus_sender *sender = arg;

    (void)after_loss;
    framer_put(&sender->framer, packet, now_ms);
}

void opus_sender_put(struct opus_sender *sender, const struct rtp_packet *packet, uint64_t now_ms)
{
    struct rtp_packet passed = *packet;

    if (packet->payload_type == PLAYOUT_OPUS) {
        passed.payload_type = sender->framer.format.payload_type;
        sender->is_passing = true;
        reorder_clear(&sender->reorder);
        drop_encoder(sender);
    } else if (packet->payload_type == sender->framer.format.payload_type) {
        sender->is_passing = false;
    }

    /* Events share the numbering of the speech around them, so they take the same way. */
    if (sender->is_passing)
        framer_pass(&sender->framer, &passed, now_ms);
    else
        reorder_put(&sender->reorder, packet, now_ms);
}

bool opus_sender_is_starved(const struct opus_sender *sender)
{
    return sender->is_starved;
}

uint64_t opus_sender_due_ms(const struct opus_sender *sender)
{
    return reorder_due_ms(&sender->reorder);
}

void opus_sender_tick(struct opus_sender *sender, uint64_t now_ms)
{
    reorder_tick(&sender->reorder, now_ms);
}

bool opus_sender_fits(const struct opus_sender *sender, const struct media_format *format)
{
    return format->codec == AUDIO_OPUS && format->payload_type == sender->framer.format.payload_type;
}

void opus_sender_hand_back(const struct opus_sender *sender, struct timeline *timeline)
{
    framer_hand_back(&sender->framer, timeline);
}

static void destroy(void *arg)
{
    struct opus_sender *sender = arg;

    reorder_clear(&sender->reorder);
    drop_encoder(sender);
}

int opus_sender_alloc(struct opus_sender **senderp, const struct media_format *format,
                      const struct timeline *timeline, struct conversion_budget *budget,
                      playout_send_h *sendh, void *arg)
{
    struct opus_sender *sender = mem_zalloc(sizeof(*sender), destroy);

    if (!sender)
        return ENOMEM;
    sender->reorder = (struct reorder){.packeth = on_ordered, .arg = sender};
    sender->framer =
        (struct framer){.format = *format, .encodeh = encode, .encoder = sender, .sendh = sendh, .arg = arg};
    framer_take_over(&sender->framer, timeline);
    sender->budget = budget;
    *senderp = sender;
    return 0;
}
