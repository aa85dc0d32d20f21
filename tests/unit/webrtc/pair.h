/* Two peers joined by a wire, on the loop of the calling thread, and a record of what each has been told. */
#pragma once

#include "base/clock.h"
#include "webrtc/peer.h"
#include "wire.h"

enum {
    PATIENCE_MS = 60000,
    RTP_BYTES = 172,
};

struct end {
    struct webrtc_peer *peer;
    struct webrtc_local local;
    struct webrtc_remote remote;
    struct wire_side wire;

    enum webrtc_state state;
    const char *reason;
    unsigned rtp, rtcp, opened, closed, messages;
    struct webrtc_channel channel; /* these four are the latest */
    uint8_t data[WEBRTC_MAX_MESSAGE_BYTES + 1];
    size_t size;
    bool text;
    uint32_t digest;            /* of all messages, in their order */
    unsigned events_until_free; /* the handler of that event frees the peer; 0 for none */
};

struct pair {
    struct end client; /* of DTLS */
    struct end server;
};

static inline void stop_loop(void *arg)
{
    (void)arg;
    re_cancel();
}

static inline void run_loop(uint64_t duration_ms)
{
    struct tmr timer;

    tmr_init(&timer);
    tmr_start(&timer, duration_ms, stop_loop, NULL);
    assert_int_equal(re_main(NULL), 0);
}

static inline bool in_time(uint64_t deadline_ms)
{
    assert_true(clock_monotonic_ms() < deadline_ms);
    return true;
}

/* Runs the loop and the block that follows in turn. */
#define REPEAT_UNTIL(condition)                                                                              \
    for (const uint64_t deadline_ms = clock_monotonic_ms() + PATIENCE_MS;                                    \
         !(condition) && in_time(deadline_ms); run_loop(1))

#define RUN_UNTIL(condition) REPEAT_UNTIL(condition) continue

static inline uint32_t add_to_digest(uint32_t digest, const uint8_t *data, size_t size)
{
    return digest * 31 + hash_joaat(data, size);
}

static inline void note_event(struct end *end, unsigned *counter)
{
    assert_non_null(end->peer);
    if (counter)
        ++*counter;
    if (end->events_until_free && --end->events_until_free == 0)
        end->peer = mem_deref(end->peer);
}

static inline void note_data(struct end *end, unsigned *counter, const uint8_t *data, size_t size)
{
    memcpy(end->data, data, size);
    end->data[size] = 0;
    end->size = size;
    note_event(end, counter);
}

static inline void note_state(enum webrtc_state state, const char *reason, void *arg)
{
    struct end *end = arg;

    end->state = state;
    end->reason = reason;
    note_event(end, NULL);
}

static inline void note_rtp(uint8_t *packet, size_t size, void *arg)
{
    note_data(arg, &((struct end *)arg)->rtp, packet, size);
}

static inline void note_rtcp(uint8_t *packet, size_t size, void *arg)
{
    note_data(arg, &((struct end *)arg)->rtcp, packet, size);
}

static inline void note_open(const struct webrtc_channel *channel, void *arg)
{
    struct end *end = arg;

    end->channel = *channel;
    note_event(end, &end->opened);
}

static inline void note_closed(const struct webrtc_channel *channel, void *arg)
{
    struct end *end = arg;

    end->channel = *channel;
    note_event(end, &end->closed);
}

static inline void note_message(const struct webrtc_channel *channel, const uint8_t *data, size_t size,
                                bool text, void *arg)
{
    struct end *end = arg;

    assert_int_equal(data[size], 0);
    end->channel = *channel;
    end->text = text;
    end->digest = add_to_digest(end->digest, data, size);
    note_data(end, &end->messages, data, size);
}

static const struct webrtc_handlers noting = {note_state, note_rtp,    note_rtcp,
                                              note_open,  note_closed, note_message};

static inline void end_open(struct end *end, const char *host)
{
    struct udp_sock *reservation = NULL;
    struct sa address;

    assert_int_equal(sa_set_str(&address, host, 0), 0);
    assert_int_equal(udp_listen(&reservation, &address, NULL, NULL), 0);
    assert_int_equal(udp_local_get(reservation, &address), 0);
    assert_int_equal(webrtc_local_init(&end->local, &address, 1, sa_port(&address), NULL), 0);
    mem_deref(reservation);
    assert_int_equal(webrtc_peer_alloc(&end->peer, &end->local, &noting, end), 0);
    end->wire.peer = &end->local;
    wire_bind(&end->wire);
}

static inline void end_describe_other(struct end *end, struct end *other, bool other_is_client)
{
    end->wire.other = &other->wire;
    end->wire.credentials = other->local.credentials;
    end->remote = (struct webrtc_remote){
        .credentials = other->local.credentials,
        .fingerprint = other->local.fingerprint,
        .dtls_client = other_is_client,
        .sctp_port = other->local.sctp_port,
        .max_message_bytes = other->local.max_message_bytes,
    };
}

static inline void pair_destroy(void *arg)
{
    struct pair *pair = arg;

    mem_deref(pair->client.peer);
    mem_deref(pair->server.peer);
    mem_deref(pair->client.wire.socket);
    mem_deref(pair->server.wire.socket);
}

/* Its terms are written, and may be changed before pair_start(). */
static inline struct pair *pair_alloc(void)
{
    struct pair *pair = mem_zalloc(sizeof(*pair), pair_destroy);

    end_open(&pair->client, "127.0.0.1");
    end_open(&pair->server, "127.0.0.1");
    end_describe_other(&pair->client, &pair->server, false);
    end_describe_other(&pair->server, &pair->client, true);
    return pair;
}

static inline void end_set_terms(struct end *end)
{
    assert_int_equal(webrtc_peer_set_terms(end->peer, &end->local, &end->remote), 0);
}

static inline void pair_start(struct pair *pair)
{
    end_set_terms(&pair->client);
    end_set_terms(&pair->server);
    wire_nominate(&pair->client.wire);
    wire_nominate(&pair->server.wire);
}

static inline struct pair *pair_connect(struct pair *pair)
{
    pair_start(pair);
    RUN_UNTIL(pair->client.state == WEBRTC_CONNECTED && pair->server.state == WEBRTC_CONNECTED);
    return pair;
}

static inline uint16_t open_chat(struct end *from, const struct end *to)
{
    const unsigned before = from->opened + to->opened;
    uint16_t id = 0;

    assert_int_equal(webrtc_peer_open_channel(from->peer, "chat", NULL, &id), 0);
    RUN_UNTIL(from->opened + to->opened == before + 2);
    return id;
}

static inline void say(struct end *from, const struct end *to, uint16_t id, const char *text)
{
    const unsigned before = to->messages;

    assert_int_equal(webrtc_peer_send_message(from->peer, id, text, strlen(text), true), 0);
    RUN_UNTIL(to->messages > before);
    assert_string_equal((const char *)to->data, text);
}

static inline int send_rtp(struct end *from, uint8_t source, uint16_t sequence)
{
    const uint8_t packet[RTP_BYTES] = {
        0x80, 8, (uint8_t)(sequence >> 8), (uint8_t)sequence, [11] = source, 's', 'o', 's'};

    return webrtc_peer_send_rtp(from->peer, packet, sizeof(packet));
}

static inline int set_up_loop(void **state)
{
    (void)state;
    return libre_init();
}

static inline int tear_down_loop(void **state)
{
    (void)state;
    libre_close();
    return 0;
}
