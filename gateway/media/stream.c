/* A stream as its owner sees it. Each call becomes a letter to the channel on the media thread. */
#include <errno.h>
#include <stdlib.h>

#include "base/log.h"
#include "media/channel.h"
#include "media/engine.h"

/* From malloc(), since libre's objects stay on one thread. The media thread frees it. */
struct remote_half {
    struct channel channel;
    struct media_engine *engine;
    struct letter open;
    struct letter close;
};

struct media_stream {
    struct media_engine *engine;
    struct remote_half *remote;
};

enum order_kind {
    ORDER_TERMS,
    ORDER_FILLER,
    ORDER_JOIN,
    ORDER_KEY,
    ORDER_TAP,
    ORDER_WORK,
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

    channel_open(&remote->channel, remote->engine->directory);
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

    if (stream->remote)
        mailbox_post(stream->engine->mailbox, &stream->remote->close, on_close, stream->remote);
    mem_deref(stream->engine);
}

int media_stream_alloc(struct media_stream **streamp, struct media_engine *engine, const struct sa *local)
{
    struct media_stream *stream = mem_zalloc(sizeof(*stream), destroy);
    struct remote_half *remote = calloc(1, sizeof(*remote));
    const int err =
        stream && remote ? port_pair_open(&remote->channel.transport.ports, &engine->ports, local) : ENOMEM;

    if (err) {
        free(remote);
        mem_deref(stream);
        return err;
    }

    remote->engine = engine;
    stream->engine = mem_ref(engine);
    stream->remote = remote;
    mailbox_post(engine->mailbox, &remote->open, on_open, remote);
    *streamp = stream;
    return 0;
}

uint16_t media_stream_port(const struct media_stream *stream)
{
    return stream->remote->channel.transport.ports.port;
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
