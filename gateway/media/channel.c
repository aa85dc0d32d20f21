#include "media/channel.h"

#include "base/clock.h"
#include "base/log.h"
#include "media/playout/sound.h"

static uint16_t port_of(const struct channel *channel)
{
    return channel->transport.ports.port;
}

static void on_playout_due(void *arg);

/* A timer that fires too early does no harm, so relayed speech never has to touch it. */
static void schedule(struct channel *channel, uint64_t now_ms)
{
    uint64_t due_ms = MIN(playout_due_ms(&channel->playout), tapping_due_ms(&channel->tapping));

    if (channel->amr_receiver)
        due_ms = MIN(due_ms, amr_receiver_due_ms(channel->amr_receiver));
    if (due_ms >= channel->playout_timer_ms)
        return;
    channel->playout_timer_ms = due_ms;
    tmr_start(&channel->playout_timer, due_ms > now_ms ? due_ms - now_ms : 0, on_playout_due, channel);
}

static void on_playout_due(void *arg)
{
    struct channel *channel = arg;
    const uint64_t now_ms = clock_monotonic_ms();

    channel->playout_timer_ms = PLAYOUT_NEVER;
    if (channel->amr_receiver)
        amr_receiver_tick(channel->amr_receiver, now_ms);
    channel->trail.count = 0;
    tapping_tick(&channel->tapping, &channel->playout, now_ms);
    playout_tick(&channel->playout, now_ms);
    schedule(channel, now_ms);
}

static void on_amr_packet(const struct rtp_packet *packet, uint64_t now_ms, void *arg)
{
    struct channel *channel = arg;

    transport_send(&channel->transport, packet, now_ms);
}

static void on_playout_packet(const struct rtp_packet *packet, uint64_t now_ms, void *arg)
{
    struct channel *channel = arg;

    if (channel->amr_sender)
        amr_sender_put(channel->amr_sender, packet, now_ms);
    else
        transport_send(&channel->transport, packet, now_ms);
}

static const struct channel *find_sender(const struct hash *directory, uint16_t port, uint32_t ssrc)
{
    for (const struct le *entry = list_head(hash_list(directory, port / 2U)); entry; entry = entry->next) {
        const struct channel *channel = entry->data;

        if (port_of(channel) == port && channel->playout.timeline.ssrc == ssrc)
            return channel;
    }
    return NULL;
}

/*
 * A call may rightly pass through us twice, so our own ports are fair peers. But SDP could also tie them into
 * a circle, in which each packet would go round for ever. Returns false for a packet that has been here
 * before.
 */
static bool follow_trail(struct trail *trail, const struct channel *channel, uint16_t source_port,
                         uint32_t ssrc)
{
    const struct channel *sender = find_sender(channel->directory, source_port, ssrc);

    *trail = sender ? sender->trail : (struct trail){0};
    if (trail->count == CHANNEL_MAX_TRAIL)
        return false;
    for (size_t i = 0; i < trail->count; i++) {
        if (trail->ports[i] == port_of(channel))
            return false;
    }
    trail->ports[trail->count++] = port_of(channel);
    return true;
}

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
        channel->joined->trail = channel->heard_trail;
        playout_relay(&channel->joined->playout, heard, now_ms);
        schedule(channel->joined, now_ms);
    }
    if (channel->playout.filler == FILLER_ECHO)
        channel->trail = channel->heard_trail;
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

static void hear_plain(struct channel *channel, const struct rtp_packet *packet,
                       const struct media_format *format, uint64_t now_ms)
{
    const bool speech = format && !audio_is_event(format->codec) && packet->payload_size > 0;
    const struct heard_packet heard = {
        packet, format, speech && sound_is_audible(packet->payload, packet->payload_size, format->codec)};

    channel->heard_sound = heard.audible;
    if (speech && channel->amr_receiver)
        channel->amr_receiver = mem_deref(channel->amr_receiver);
    if (speech && channel->tapping.tap && tap_mutes(channel, &heard, now_ms))
        pass_on_silence(channel, &heard, now_ms);
    else
        pass_on(channel, &heard, now_ms);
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
    channel->heard_sound = false;
    if (!channel->amr_receiver && amr_receiver_alloc(&channel->amr_receiver, on_amr_output, channel) != 0)
        return;
    amr_receiver_put(channel->amr_receiver, packet, format, now_ms);
    if (channel->amr_sender)
        amr_sender_request_mode(channel->amr_sender, amr_receiver_requested_mode(channel->amr_receiver));
    schedule(channel, now_ms);
}

/* Events share the numbering of the speech around them, so they take the same way. */
static bool is_for_amr_receiver(const struct channel *channel, enum audio_codec codec)
{
    return audio_is_amr(codec) || codec == AUDIO_TELEPHONE_EVENT_WB ||
           (codec == AUDIO_TELEPHONE_EVENT && channel->amr_receiver);
}

static void on_packet(const struct rtp_packet *packet, const struct media_format *format,
                      const struct sa *source, uint64_t now_ms, void *arg)
{
    struct channel *channel = arg;

    if (!follow_trail(&channel->heard_trail, channel, sa_port(source), packet->ssrc))
        return;
    if (format && is_for_amr_receiver(channel, format->codec))
        hear_amr(channel, packet, format, now_ms);
    else
        hear_plain(channel, packet, format, now_ms);
    if (channel->heard_sound)
        counter_raise(&channel->counters.audible_packets_received);
}

void channel_open(struct channel *channel, struct hash *directory)
{
    const uint32_t ssrc = rand_u32();

    channel->directory = directory;
    hash_append(directory, port_of(channel) / 2U, &channel->directory_entry, channel);
    channel->playout_timer_ms = PLAYOUT_NEVER;
    playout_init(&channel->playout, ssrc, on_playout_packet, channel);

    const int err = transport_start(&channel->transport, ssrc, &channel->counters, on_packet, channel);
    if (err)
        log_error(NULL, "media port %u will hear nothing: %m", port_of(channel), err);
}

static void set_joined(struct channel *channel, struct channel *joined)
{
    channel->joined = joined;
    playout_change_leg(&channel->playout);
    schedule(channel, clock_monotonic_ms());
}

static void leave(struct channel *channel)
{
    if (channel->joined)
        set_joined(channel->joined, NULL);
    channel->joined = NULL;
}

void channel_close(struct channel *channel)
{
    channel_set_tap(channel, NULL);
    leave(channel);
    tmr_cancel(&channel->playout_timer);
    hash_unlink(&channel->directory_entry);
    transport_close(&channel->transport);
    mem_deref(channel->amr_receiver);
    mem_deref(channel->amr_sender);
}

static int prepare_sender(struct channel *channel, const struct media_terms *terms)
{
    const struct media_format *format = &terms->send_formats[0];

    if (terms->send_count == 0 || (channel->amr_sender && amr_sender_set_format(channel->amr_sender, format)))
        return 0;
    if (channel->amr_sender)
        amr_sender_hand_back(channel->amr_sender, &channel->playout.timeline);
    channel->amr_sender = mem_deref(channel->amr_sender);
    if (!audio_is_amr(format->codec))
        return 0;
    return amr_sender_alloc(&channel->amr_sender, format, &channel->playout.timeline, on_amr_packet, channel);
}

void channel_set_terms(struct channel *channel, const struct media_terms *terms)
{
    const uint64_t now_ms = clock_monotonic_ms();

    transport_set_terms(&channel->transport, terms, now_ms);

    const int err = prepare_sender(channel, terms);
    if (err)
        log_error(NULL, "media port %u will send nothing: %m", port_of(channel), err);
    playout_set_terms(&channel->playout, err ? &(struct media_terms){.send = false} : terms);
    schedule(channel, now_ms);
}

void channel_set_filler(struct channel *channel, enum media_filler filler)
{
    playout_set_filler(&channel->playout, filler);
    schedule(channel, clock_monotonic_ms());
}

void channel_set_tap(struct channel *channel, struct media_tap *tap)
{
    const uint64_t now_ms = clock_monotonic_ms();

    tapping_set(&channel->tapping, tap, &channel->playout, now_ms);
    schedule(channel, now_ms);
}

void channel_join(struct channel *one, struct channel *other)
{
    if (one->joined == other)
        return;
    leave(one);
    leave(other);
    set_joined(one, other);
    set_joined(other, one);
}

void channel_press_key(struct channel *channel, uint8_t code, uint32_t duration_ms)
{
    const uint64_t now_ms = clock_monotonic_ms();

    if (!playout_press_key(&channel->playout, code, duration_ms, now_ms))
        log_warning(NULL, "media port %u dropped a DTMF digit: %d wait already", port_of(channel),
                    DTMF_MAX_QUEUED);
    schedule(channel, now_ms);
}
