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
    const uint64_t due_ms = MIN(playout_due_ms(&channel->playout), tapping_due_ms(&channel->tapping));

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
    channel->trail.count = 0;
    tapping_tick(&channel->tapping, &channel->playout, now_ms);
    playout_tick(&channel->playout, now_ms);
    schedule(channel, now_ms);
}

static void on_send(const struct rtp_packet *packet, uint64_t now_ms, void *arg)
{
    struct channel *channel = arg;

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

static void pass_on(struct channel *channel, const struct heard_packet *heard, const struct trail *trail,
                    uint64_t now_ms)
{
    if (channel->joined) {
        channel->joined->trail = *trail;
        playout_relay(&channel->joined->playout, heard, now_ms);
        schedule(channel->joined, now_ms);
    }
    if (channel->playout.filler == FILLER_ECHO)
        channel->trail = *trail;
    playout_echo(&channel->playout, heard, now_ms);
}

static void pass_on_silence(struct channel *channel, const struct heard_packet *heard,
                            const struct trail *trail, uint64_t now_ms)
{
    struct rtp_packet packet = *heard->rtp;
    uint8_t silence[RTP_MAX_PACKET_SIZE];

    sound_write_tone(silence, packet.payload_size, heard->format->codec, TONE_SILENCE, 0);
    packet.payload = silence;
    pass_on(channel, &(struct heard_packet){&packet, heard->format, false}, trail, now_ms);
}

static void on_packet(const struct rtp_packet *packet, const struct media_format *format,
                      const struct sa *source, uint64_t now_ms, void *arg)
{
    struct channel *channel = arg;
    struct heard_packet heard = {.rtp = packet, .format = format};
    struct trail trail;

    if (!follow_trail(&trail, channel, sa_port(source), packet->ssrc))
        return;

    const bool speech = format && format->codec != AUDIO_TELEPHONE_EVENT && packet->payload_size > 0;
    if (speech)
        heard.audible = sound_is_audible(packet->payload, packet->payload_size, format->codec);
    if (heard.audible)
        counter_raise(&channel->counters.audible_packets_received);

    if (speech && channel->tapping.tap && tap_mutes(channel, &heard, now_ms))
        pass_on_silence(channel, &heard, &trail, now_ms);
    else
        pass_on(channel, &heard, &trail, now_ms);
}

void channel_open(struct channel *channel, struct hash *directory)
{
    const uint32_t ssrc = rand_u32();

    channel->directory = directory;
    hash_append(directory, port_of(channel) / 2U, &channel->directory_entry, channel);
    channel->playout_timer_ms = PLAYOUT_NEVER;
    playout_init(&channel->playout, ssrc, on_send, channel);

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
}

void channel_set_terms(struct channel *channel, const struct media_terms *terms)
{
    const uint64_t now_ms = clock_monotonic_ms();

    transport_set_terms(&channel->transport, terms, now_ms);
    playout_set_terms(&channel->playout, terms);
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
