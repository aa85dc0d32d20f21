/* A stream as its owner sees it. Each call becomes a letter to the channel on the media thread. */
#include <errno.h>
#include <stdlib.h>

#include "base/log.h"
#include "media/stream.h"

enum order_kind {
    ORDER_TERMS,
    ORDER_FILLER,
    ORDER_JOIN,
    ORDER_KEY,
    ORDER_TAP,
    ORDER_WORK,
    ORDER_VIDEO_PORTS,
    ORDER_VIDEO,
};

struct order {
    struct letter letter;
    struct channel *channel;
    enum order_kind kind;
    union {
        struct media_terms terms;
        enum media_filler filler;
        struct channel *other;
        struct {
            uint8_t code;
            uint32_t duration_ms;
        } key;
        struct media_tap *tap;
        struct {
            void (*run)(void *arg);
            void *arg;
        } work;
        struct port_pair video_ports;
        struct {
            struct video_terms terms;
            struct video_addresses addresses;
        } video;
    };
};

static void on_order(void *arg)
{
    struct order *order = arg;

    switch (order->kind) {
    case ORDER_TERMS:
        channel_set_terms(order->channel, &order->terms);
        break;
    case ORDER_FILLER:
        channel_set_filler(order->channel, order->filler);
        break;
    case ORDER_JOIN:
        channel_join(order->channel, order->other);
        break;
    case ORDER_KEY:
        channel_press_key(order->channel, order->key.code, order->key.duration_ms);
        break;
    case ORDER_TAP:
        channel_set_tap(order->channel, order->tap);
        break;
    case ORDER_WORK:
        order->work.run(order->work.arg);
        break;
    case ORDER_VIDEO_PORTS:
        channel_open_video(order->channel, &order->video_ports);
        break;
    case ORDER_VIDEO:
        channel_set_video(order->channel, &order->video.terms, &order->video.addresses);
        break;
    }
    free(order);
}

static int post(struct media_stream *stream, const struct order *wanted)
{
    struct order *order = malloc(sizeof(*order));

    if (!order) {
        log_error(NULL, "media port %u missed a change: %m", media_stream_port(stream), ENOMEM);
        return ENOMEM;
    }
    *order = *wanted;
    order->channel = &stream->remote->channel;
    mailbox_post(stream->engine->mailbox, &order->letter, on_order, order);
    return 0;
}

static void on_open(void *arg)
{
    struct remote_half *remote = arg;

    channel_open(&remote->channel);
}

static void on_close(void *arg)
{
    struct remote_half *remote = arg;

    channel_close(&remote->channel);
    free(remote);
}

static void destroy(void *arg)
{
    struct media_stream *stream = arg;

    if (stream->web)
        chat_line_abandon(stream->web->chat);
    mem_deref(stream->web);
    if (stream->remote)
        mailbox_post(stream->engine->mailbox, &stream->remote->close, on_close, stream->remote);
    mem_deref(stream->engine);
}

static struct media_identity new_identity(void)
{
    struct media_identity identity = {.audio_ssrc = 1 + rand_u32() % (UINT32_MAX - 1)};

    identity.video_ssrc = identity.audio_ssrc + 1;  /* neither is 0, which some take for none */
    rand_str(identity.name, sizeof(identity.name)); /* it gives away no host name */
    return identity;
}

int media_stream_create(struct media_stream **streamp, struct media_engine *engine, const struct sa *local,
                        const struct port_pair *ports, struct web_link *link)
{
    struct media_stream *stream = mem_zalloc(sizeof(*stream), destroy);
    struct remote_half *remote = calloc(1, sizeof(*remote));

    if (!stream || !remote) {
        free(remote);
        mem_deref(stream);
        return ENOMEM;
    }

    remote->channel.engine = engine;
    remote->channel.identity = new_identity();
    remote->channel.ports = *ports;
    remote->channel.web = link;
    stream->engine = mem_ref(engine);
    stream->remote = remote;
    stream->local = *local;
    mailbox_post(engine->mailbox, &remote->open, on_open, remote);
    *streamp = stream;
    return 0;
}

int media_stream_alloc(struct media_stream **streamp, struct media_engine *engine, const struct sa *local)
{
    struct port_pair ports;
    int err = port_pair_open(&ports, &engine->ports, local);

    if (err)
        return err;
    err = media_stream_create(streamp, engine, local, &ports, NULL);
    if (err)
        port_pair_close(&ports);
    return err;
}

uint16_t media_stream_port(const struct media_stream *stream)
{
    return stream->remote->channel.ports.port;
}

const struct media_identity *media_stream_identity(const struct media_stream *stream)
{
    return &stream->remote->channel.identity;
}

void media_stream_set_terms(struct media_stream *stream, const struct media_terms *terms)
{
    (void)post(stream, &(struct order){.kind = ORDER_TERMS, .terms = *terms});
}

void media_stream_set_filler(struct media_stream *stream, enum media_filler filler)
{
    (void)post(stream, &(struct order){.kind = ORDER_FILLER, .filler = filler});
}

void media_stream_join(struct media_stream *one, struct media_stream *other)
{
    (void)post(one, &(struct order){.kind = ORDER_JOIN, .other = &other->remote->channel});
}

int media_stream_send_digit(struct media_stream *stream, char digit, uint32_t duration_ms)
{
    const int code = dtmf_code(digit);

    if (code < 0)
        return EINVAL;
    return post(stream, &(struct order){.kind = ORDER_KEY, .key = {(uint8_t)code, duration_ms}});
}

int media_stream_set_tap(struct media_stream *stream, struct media_tap *tap)
{
    return post(stream, &(struct order){.kind = ORDER_TAP, .tap = tap});
}

int media_stream_run(struct media_stream *stream, void (*work)(void *arg), void *arg)
{
    return post(stream, &(struct order){.kind = ORDER_WORK, .work = {work, arg}});
}

int media_stream_open_video(struct media_stream *stream)
{
    struct order order = {.kind = ORDER_VIDEO_PORTS};

    if (media_stream_video_port(stream))
        return 0;

    int err = port_pair_open(&order.video_ports, &stream->engine->ports, &stream->local);
    if (err)
        return err;
    err = post(stream, &order);
    if (err)
        port_pair_close(&order.video_ports);
    else
        stream->video_port = order.video_ports.port;
    return err;
}

uint16_t media_stream_video_port(const struct media_stream *stream)
{
    return stream->web ? media_stream_port(stream) : stream->video_port;
}

void media_stream_set_video(struct media_stream *stream, const struct video_terms *terms,
                            const struct video_addresses *addresses)
{
    struct order order = {.kind = ORDER_VIDEO, .video = {.terms = *terms}};

    stream->video_terms = *terms;
    order.video.terms.send = terms->send && !stream->video_is_paused;
    if (addresses)
        order.video.addresses = *addresses;
    (void)post(stream, &order);
}

void media_stream_pause_video(struct media_stream *stream, bool paused)
{
    const struct video_terms terms = stream->video_terms;

    if (!stream->web || stream->video_is_paused == paused)
        return;
    stream->video_is_paused = paused;
    media_stream_set_video(stream, &terms, NULL);
}

struct media_counters media_stream_counters(const struct media_stream *stream)
{
    const struct live_counters *live = &stream->remote->channel.counters;
    struct media_counters counters;

    /* The media thread raises this one last, so the others are at least as new. */
    counters.packets_received = live->packets_received;
    counters.audible_packets_received = live->audible_packets_received;
    counters.packets_sent = live->packets_sent;
    counters.packets_from_strangers = live->packets_from_strangers;
    counters.last_heard_ms = live->last_heard_ms;
    return counters;
}
