#include "media/channel.h"

#include "base/clock.h"
#include "base/log.h"
#include "media/hearing.h"

static void on_playout_due(void *arg)
{
    struct channel *channel = arg;
    const uint64_t now_ms = clock_monotonic_ms();

    channel->playout_timer_ms = PLAYOUT_NEVER;
    hearing_tick(channel, now_ms);
    channel->waypoint.sent.count = 0;
    tapping_tick(&channel->tapping, &channel->playout, now_ms);
    playout_tick(&channel->playout, now_ms);
    encoding_tick(&channel->encoding, now_ms);
    channel_schedule(channel, now_ms);
}

/* A timer that fires too early does no harm, so relayed speech never has to touch it. */
void channel_schedule(struct channel *channel, uint64_t now_ms)
{
    const uint64_t own_due_ms = MIN(playout_due_ms(&channel->playout), tapping_due_ms(&channel->tapping));
    const uint64_t codec_due_ms = MIN(hearing_due_ms(channel), encoding_due_ms(&channel->encoding));
    const uint64_t due_ms = MIN(own_due_ms, codec_due_ms);

    if (due_ms >= channel->playout_timer_ms)
        return;
    channel->playout_timer_ms = due_ms;
    tmr_start(&channel->playout_timer, due_ms > now_ms ? due_ms - now_ms : 0, on_playout_due, channel);
}

void channel_open(struct channel *channel)
{
    const uint32_t ssrc = channel->identity.audio_ssrc;

    waypoint_open(&channel->waypoint, channel->engine->directory, channel->ports.port, ssrc);
    channel->playout_timer_ms = PLAYOUT_NEVER;
    channel->encoding = (struct encoding){
        .playout = &channel->playout, .transport = &channel->transport, .budget = &channel->engine->budget};
    playout_init(&channel->playout, ssrc, encoding_put, &channel->encoding);
    transport_init(&channel->transport, &channel->identity, &channel->counters, hearing_put, channel);
    if (channel->web) {
        web_link_open(channel->web, &channel->transport);
        return;
    }

    const int err = transport_use_ports(&channel->transport, &channel->ports);
    if (err)
        log_error(NULL, "media port %u will hear nothing: %m", channel->ports.port, err);
}

static void set_joined(struct channel *channel, struct channel *joined)
{
    channel->joined = joined;
    playout_change_leg(&channel->playout);
    channel_schedule(channel, clock_monotonic_ms());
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
    waypoint_close(&channel->waypoint);
    transport_close(&channel->transport);
    encoding_close(&channel->encoding);
    mem_deref(channel->amr_receiver);
    mem_deref(channel->opus_receiver);
    mem_deref(channel->video);
    if (channel->web)
        web_link_close(channel->web);
}

void channel_set_terms(struct channel *channel, const struct media_terms *terms)
{
    const uint64_t now_ms = clock_monotonic_ms();
    const int err = encoding_set_terms(&channel->encoding, terms, now_ms);

    if (err)
        log_error(NULL, "media port %u will send nothing: %m", channel->ports.port, err);
    channel_schedule(channel, now_ms);
}

void channel_set_filler(struct channel *channel, enum media_filler filler)
{
    playout_set_filler(&channel->playout, filler);
    channel_schedule(channel, clock_monotonic_ms());
}

void channel_set_tap(struct channel *channel, struct media_tap *tap)
{
    const uint64_t now_ms = clock_monotonic_ms();

    tapping_set(&channel->tapping, tap, &channel->playout, now_ms);
    channel_schedule(channel, now_ms);
}

void channel_join(struct channel *one, struct channel *other)
{
    if (one->joined == other)
        return;
    leave(one);
    leave(other);
    set_joined(one, other);
    set_joined(other, one);
    video_lane_join(one->video, other->video, clock_monotonic_ms());
}

void channel_press_key(struct channel *channel, uint8_t code, uint32_t duration_ms)
{
    const uint64_t now_ms = clock_monotonic_ms();

    if (!playout_press_key(&channel->playout, code, duration_ms, now_ms))
        log_warning(NULL, "media port %u dropped a DTMF digit: %d wait already", channel->ports.port,
                    DTMF_MAX_QUEUED);
    channel_schedule(channel, now_ms);
}

/* `ports` is NULL on a web channel. */
void channel_open_video(struct channel *channel, struct port_pair *ports)
{
    int err = video_lane_alloc(&channel->video, &channel->identity, &channel->counters);

    if (err && ports)
        port_pair_close(ports);
    else if (ports)
        err = video_lane_use_ports(channel->video, ports, channel->engine->directory);
    else if (!err)
        web_link_carry_video(channel->web, channel->video);

    if (err)
        log_error(NULL, "media port %u will have no video: %m", channel->ports.port, err);
    else if (channel->joined)
        video_lane_join(channel->video, channel->joined->video, clock_monotonic_ms());
}

void channel_set_video(struct channel *channel, const struct video_terms *terms,
                       const struct video_addresses *addresses)
{
    if (!channel->video && channel->web && (terms->send || terms->receive))
        channel_open_video(channel, NULL);
    if (channel->video)
        video_lane_set_terms(channel->video, terms, addresses, clock_monotonic_ms());
}
