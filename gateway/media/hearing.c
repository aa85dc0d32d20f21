#include "media/hearing.h"

#include "media/playout/sound.h"

static bool tap_mutes(struct channel *channel, const struct heard_packet *heard, uint64_t now_ms)
{
    const struct rtp_packet *packet = heard->rtp;
    int16_t samples[RTP_MAX_PACKET_SIZE];

    sound_decode(samples, packet->payload, packet->payload_size, heard->format->codec);
    return tapping_hear(&channel->tapping, packet, samples, packet->payload_size, now_ms);
}

static void pass_on(struct channel *channel, const struct heard_packet *heard, uint64_t now_ms)
{
    if (channel->joined) {
        channel->joined->waypoint.sent = channel->waypoint.heard;
        playout_relay(&channel->joined->playout, heard, now_ms);
        channel_schedule(channel->joined, now_ms);
    }
    if (channel->playout.filler == FILLER_ECHO)
        channel->waypoint.sent = channel->waypoint.heard;
    playout_echo(&channel->playout, heard, now_ms);
}

static void pass_on_silence(struct channel *channel, const struct heard_packet *heard, uint64_t now_ms)
{
    struct rtp_packet packet = *heard->rtp;
    uint8_t silence[RTP_MAX_PACKET_SIZE];

    sound_write_tone(silence, packet.payload_size, heard->format->codec, TONE_SILENCE, 0);
    packet.payload = silence;
    pass_on(channel, &(struct heard_packet){&packet, heard->format, false}, now_ms);
}

static bool is_g711(const struct media_format *format)
{
    return format && (format->codec == AUDIO_PCMA || format->codec == AUDIO_PCMU);
}

static void pass_by_tap(struct channel *channel, const struct heard_packet *heard, uint64_t now_ms)
{
    channel->heard_sound |= heard->audible;
    if (channel->tapping.tap && is_g711(heard->format) && heard->rtp->payload_size > 0 &&
        tap_mutes(channel, heard, now_ms))
        pass_on_silence(channel, heard, now_ms);
    else
        pass_on(channel, heard, now_ms);
}

static void hear_plain(struct channel *channel, const struct rtp_packet *packet,
                       const struct media_format *format, uint64_t now_ms)
{
    const bool speech = is_g711(format) && packet->payload_size > 0;
    const struct heard_packet heard = {
        packet, format, speech && sound_is_audible(packet->payload, packet->payload_size, format->codec)};

    if (speech && (channel->amr_receiver || channel->opus_receiver)) {
        channel->amr_receiver = mem_deref(channel->amr_receiver);
        channel->opus_receiver = mem_deref(channel->opus_receiver);
    }
    pass_by_tap(channel, &heard, now_ms);
}

static void on_amr_output(const struct amr_output *output, uint64_t now_ms, void *arg)
{
    struct channel *channel = arg;
    const struct media_tap *tap = channel->tapping.tap;

    channel->heard_sound |= output->heard.audible;
    if (tap && output->samples)
        (void)tapping_hear(&channel->tapping, output->numbers, output->samples, RTP_FRAME_TICKS, now_ms);

    /* Frames that were made up are muted too: concealment would repeat a modem's tones. */
    if (tap && !audio_is_event(output->heard.format->codec) && tap->mutes(tap))
        pass_on_silence(channel, &output->heard, now_ms);
    else
        pass_on(channel, &output->heard, now_ms);
}

static void hear_amr(struct channel *channel, const struct rtp_packet *packet,
                     const struct media_format *format, uint64_t now_ms)
{
    channel->opus_receiver = mem_deref(channel->opus_receiver);
    if (!channel->amr_receiver && amr_receiver_alloc(&channel->amr_receiver, on_amr_output, channel) != 0)
        return;
    amr_receiver_put(channel->amr_receiver, packet, format, now_ms);
    if (channel->encoding.amr)
        amr_sender_request_mode(channel->encoding.amr, amr_receiver_requested_mode(channel->amr_receiver));
}

static void on_opus_output(const struct heard_packet *heard, uint64_t now_ms, void *arg)
{
    pass_by_tap(arg, heard, now_ms);
}

static bool takes_only_g711(const struct playout *playout)
{
    return playout->sending && !playout->takes_opus;
}

/* A caller who waits in a queue is heard by no one, and so costs no decoding. */
static bool needs_samples(const struct channel *channel)
{
    return channel->tapping.tap || (channel->joined && takes_only_g711(&channel->joined->playout)) ||
           (channel->playout.filler == FILLER_ECHO && takes_only_g711(&channel->playout));
}

static void hear_opus(struct channel *channel, const struct rtp_packet *packet,
                      const struct media_format *format, uint64_t now_ms)
{
    channel->amr_receiver = mem_deref(channel->amr_receiver);
    if (channel->opus_receiver ||
        opus_receiver_alloc(&channel->opus_receiver, &channel->engine->budget, on_opus_output, channel) == 0)
        opus_receiver_put(channel->opus_receiver, packet, format, needs_samples(channel), now_ms);
}

/* Events share the numbering of the speech around them, so they take the same way. */
static bool is_for_amr_receiver(const struct channel *channel, enum audio_codec codec)
{
    return audio_is_amr(codec) || codec == AUDIO_TELEPHONE_EVENT_WB ||
           (codec == AUDIO_TELEPHONE_EVENT && channel->amr_receiver);
}

static bool is_for_opus_receiver(const struct channel *channel, const struct media_format *format)
{
    if (!format || format->codec == AUDIO_TELEPHONE_EVENT)
        return channel->opus_receiver != NULL;
    return format->codec == AUDIO_OPUS || format->codec == AUDIO_TELEPHONE_EVENT_48K;
}

void hearing_put(const struct rtp_packet *packet, const struct media_format *format, uint16_t source_port,
                 uint64_t now_ms, void *arg)
{
    struct channel *channel = arg;

    if (!waypoint_admit(&channel->waypoint, source_port, packet->ssrc))
        return;
    channel->heard_sound = false;
    if (is_for_opus_receiver(channel, format))
        hear_opus(channel, packet, format, now_ms);
    else if (format && is_for_amr_receiver(channel, format->codec))
        hear_amr(channel, packet, format, now_ms);
    else
        hear_plain(channel, packet, format, now_ms);
    channel_schedule(channel, now_ms);
    if (channel->heard_sound)
        counter_raise(&channel->counters.audible_packets_received);
}

uint64_t hearing_due_ms(const struct channel *channel)
{
    if (channel->amr_receiver)
        return amr_receiver_due_ms(channel->amr_receiver);
    return channel->opus_receiver ? opus_receiver_due_ms(channel->opus_receiver) : PLAYOUT_NEVER;
}

void hearing_tick(struct channel *channel, uint64_t now_ms)
{
    if (channel->amr_receiver)
        amr_receiver_tick(channel->amr_receiver, now_ms);
    if (channel->opus_receiver)
        opus_receiver_tick(channel->opus_receiver, now_ms);
}
