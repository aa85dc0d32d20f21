#include "media/web/link.h"

#include <stdlib.h>

#include "base/clock.h"
#include "base/log.h"
#include "media/rtp/wire.h"

enum {
    SENT_WINDOW = 64,
};

static void note_life(struct web_link *link, uint64_t heard_ms)
{
    _Atomic uint64_t *last_heard_ms = &link->audio->counters->last_heard_ms;

    if (heard_ms > *last_heard_ms)
        counter_set(last_heard_ms, heard_ms);
}

/* ICE's checks are all that a silent text call sends, and they do not reach us. */
static void on_watch(void *arg)
{
    struct web_link *link = arg;

    tmr_start(&link->watch, WEB_WATCH_INTERVAL_MS, on_watch, link);
    note_life(link, webrtc_peer_last_heard_ms(link->peer));
}

static void on_state(enum webrtc_state state, const char *reason, void *arg)
{
    struct web_link *link = arg;
    const uint64_t now_ms = clock_monotonic_ms();

    if (state == WEBRTC_CONNECTED) {
        note_life(link, now_ms);
        video_lane_refresh(link->video, now_ms);
    } else if (state != WEBRTC_CONNECTING) {
        /* Checks may go on, but nothing will come of them. */
        tmr_cancel(&link->watch);
    }
    if (state == WEBRTC_FAILED)
        log_warning(NULL, "the peer connection on media port %u failed: %s", link->ports.port, reason);
}

static bool admits_audio(struct web_link *link, const struct rtp_packet *packet, uint64_t now_ms)
{
    const struct allowance_rule rule = {WEB_AUDIO_BYTES_PER_MS, WEB_AUDIO_BURST_BYTES};

    return allowance_take(&link->audio_bytes, rule, MAX(packet->payload_size, WEB_AUDIO_LEAST_BYTES), now_ms);
}

static void on_rtp(uint8_t *bytes, size_t size, void *arg)
{
    struct web_link *link = arg;
    const uint64_t now_ms = clock_monotonic_ms();
    struct rtp_packet packet;

    note_life(link, now_ms);
    if (rtp_packet_parse(&packet, bytes, size) != 0 || !transport_claims(link->audio, &packet))
        video_lane_take(link->video, bytes, size, false, now_ms);
    else if (admits_audio(link, &packet, now_ms))
        transport_take_rtp(link->audio, &packet, now_ms);
}

static void on_rtcp(uint8_t *bytes, size_t size, void *arg)
{
    struct web_link *link = arg;
    const uint64_t now_ms = clock_monotonic_ms();

    note_life(link, now_ms);
    transport_take_rtcp(link->audio, bytes, size, now_ms);
    video_lane_take(link->video, bytes, size, true, now_ms);
}

static void on_channel_open(const struct webrtc_channel *channel, void *arg)
{
    struct web_link *link = arg;

    chat_line_on_open(link->chat, link->peer, channel);
}

static void on_channel_closed(const struct webrtc_channel *channel, void *arg)
{
    struct web_link *link = arg;

    chat_line_on_closed(link->chat, channel);
}

static void on_message(const struct webrtc_channel *channel, const uint8_t *data, size_t size, bool text,
                       void *arg)
{
    struct web_link *link = arg;

    note_life(link, clock_monotonic_ms());
    if (text)
        chat_line_on_message(link->chat, channel, data, size);
}

static bool carry(const uint8_t *bytes, size_t size, bool is_rtcp, void *arg)
{
    const struct web_link *link = arg;

    return link->peer &&
           (is_rtcp ? webrtc_peer_send_rtcp : webrtc_peer_send_rtp)(link->peer, bytes, size) == 0;
}

/* A plain peer may repeat a number with other content, and SRTP must never encrypt twice under one. */
static bool is_first_use(struct web_link *link, uint16_t sequence)
{
    const int32_t step = link->recently_sent ? rtp_sequence_step(link->highest_sent, sequence) : SENT_WINDOW;

    if (step > 0) {
        link->highest_sent = sequence;
        link->recently_sent = (step < SENT_WINDOW ? link->recently_sent << step : 0) | 1;
        return true;
    }
    if (-step >= SENT_WINDOW || (link->recently_sent >> -step & 1))
        return false;
    link->recently_sent |= UINT64_C(1) << -step;
    return true;
}

static bool carry_audio(const uint8_t *bytes, size_t size, bool is_rtcp, void *arg)
{
    return (is_rtcp || is_first_use(arg, wire_get16(bytes + 2))) && carry(bytes, size, is_rtcp, arg);
}

static int bind_peer(struct web_link *link)
{
    static const struct webrtc_handlers handlers = {
        .state = on_state,
        .rtp = on_rtp,
        .rtcp = on_rtcp,
        .channel_open = on_channel_open,
        .channel_closed = on_channel_closed,
        .message = on_message,
    };

    port_pair_unbind(&link->ports);

    const int err = webrtc_peer_alloc(&link->peer, &link->local, &handlers, link);
    if (!err)
        tmr_start(&link->watch, WEB_WATCH_INTERVAL_MS, on_watch, link);
    return err;
}

/* A failure is told of when the terms come, after a second try. */
void web_link_open(struct web_link *link, struct transport *audio)
{
    link->audio = audio;
    transport_use_carrier(audio, carry_audio, link);
    (void)bind_peer(link);
}

void web_link_carry_video(struct web_link *link, struct video_lane *video)
{
    link->video = video;
    video_lane_use_carrier(video, carry, link);
}

void web_link_set_terms(struct web_link *link, const struct webrtc_local *local,
                        const struct webrtc_remote *remote)
{
    int err = link->peer ? 0 : bind_peer(link);

    if (!err)
        err = webrtc_peer_set_terms(link->peer, local, remote);
    if (err) {
        log_error(NULL, "the peer connection on media port %u cannot be set up: %m", link->ports.port, err);
        return;
    }

    /* After an ICE restart the peer has missed pictures. */
    if (webrtc_peer_state(link->peer) == WEBRTC_CONNECTED &&
        !webrtc_credentials_equal(&link->remote_credentials, &remote->credentials))
        video_lane_refresh(link->video, clock_monotonic_ms());
    link->remote_credentials = remote->credentials;
}

void web_link_close(struct web_link *link)
{
    tmr_cancel(&link->watch);
    mem_deref(link->peer);
    chat_line_close(link->chat);
    port_pair_close(&link->ports);
    free(link);
}
