#include "media/amr/sender.h"

#include <errno.h>

#include "media/amr/coder.h"
#include "media/playout/framer.h"

struct amr_sender {
    struct framer framer;
    struct amr_encoder *encoder;
    uint8_t requested_mode;
    uint8_t mode;
};

static bool allows(const struct amr_sender *sender, int mode)
{
    return sender->framer.format.mode_set == 0 || (sender->framer.format.mode_set >> mode & 1);
}

/* The highest allowed mode that is not above the request, or else the lowest allowed. */
static uint8_t wanted_mode(const struct amr_sender *sender)
{
    int wanted = -1;

    for (int mode = 0; mode < amr_mode_count(sender->framer.format.codec); mode++) {
        if (allows(sender, mode) && (wanted < 0 || mode <= sender->requested_mode))
            wanted = mode;
    }
    return (uint8_t)wanted;
}

/* To a neighbour, and at every other frame: a GSM radio link can follow nothing else (RFC 4867 §8.1). */
static void approach_wanted_mode(struct amr_sender *sender)
{
    const uint8_t wanted = wanted_mode(sender);

    if (sender->mode == wanted || framer_frame_number(&sender->framer) % 2)
        return;
    do
        sender->mode = (uint8_t)(sender->mode + (wanted > sender->mode ? 1 : -1));
    while (!allows(sender, sender->mode));
}

static size_t encode(uint8_t payload[FRAMER_MAX_PAYLOAD_SIZE], const int16_t samples[RTP_FRAME_TICKS],
                     uint64_t now_ms, void *arg)
{
    _Static_assert((int)AMR_MAX_SINGLE_PAYLOAD_SIZE <= FRAMER_MAX_PAYLOAD_SIZE, "a frame fits");
    struct amr_sender *sender = arg;
    struct amr_frame frame;

    (void)now_ms;
    approach_wanted_mode(sender);
    amr_encode(sender->encoder, &frame, sender->mode, samples);
    return amr_payload_write(payload, &sender->framer.format, &frame);
}

void amr_sender_put(struct amr_sender *sender, const struct rtp_packet *packet, uint64_t now_ms)
{
    framer_put(&sender->framer, packet, now_ms);
}

void amr_sender_request_mode(struct amr_sender *sender, uint8_t mode)
{
    if (mode < amr_mode_count(sender->framer.format.codec) || mode == AMR_NO_REQUEST)
        sender->requested_mode = mode;
}

bool amr_sender_set_format(struct amr_sender *sender, const struct media_format *format)
{
    if (format->codec != sender->framer.format.codec)
        return false;
    sender->framer.format = *format;
    if (!allows(sender, sender->mode))
        sender->mode = wanted_mode(sender);
    return true;
}

void amr_sender_hand_back(const struct amr_sender *sender, struct timeline *timeline)
{
    framer_hand_back(&sender->framer, timeline);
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
    sender->framer =
        (struct framer){.format = *format, .encodeh = encode, .encoder = sender, .sendh = sendh, .arg = arg};
    framer_take_over(&sender->framer, timeline);
    sender->requested_mode = AMR_NO_REQUEST;
    sender->mode = wanted_mode(sender);
    *senderp = sender;
    return 0;
}
