/* Relays on a clock that the test moves, and what each has sent to its peer. */
#pragma once

#include "support/testing.h"

#include <string.h>

#include "base/libre.h"
#include "media/rtp/wire.h"
#include "media/video/relay.h"

enum {
    MAX_SENT = 2048,
    SENDER_REPORT = 200,
    RECEIVER_REPORT = 201,
    ALL_FEEDBACK = VIDEO_FEEDBACK_NACK | VIDEO_FEEDBACK_PLI | VIDEO_FEEDBACK_FIR | VIDEO_FEEDBACK_REMB,
    PAYLOAD_OFFSET = 20, /* after the header and abs-send-time */
};

/* The first two bytes of a part of RTCP. */
enum part {
    NACK = 0x81cd,
    PLI = 0x81ce,
    FIR = 0x84ce,
    REMB = 0x8fce,
    SR_ALONE = 0x80c8,
    RR_WITH_BLOCK = 0x81c9,
};

struct sent {
    uint8_t bytes[VIDEO_MAX_PACKET_SIZE];
    size_t size;
};

struct side {
    struct video_relay *relay;
    struct video_terms terms;
    uint32_t our_ssrc;
    struct sent rtp[MAX_SENT];
    size_t rtp_count;
    struct sent rtcp[MAX_SENT];
    size_t rtcp_count;

    /* The peer's camera. */
    uint32_t ssrc;
    uint16_t sequence;
    uint32_t timestamp;
    uint16_t picture;
    uint32_t send_time;
};

static uint64_t now_ms;
static struct side caller, taker, colleague;

static inline void on_send(const uint8_t *bytes, size_t size, bool is_rtcp, void *arg)
{
    struct side *side = arg;
    size_t *count = is_rtcp ? &side->rtcp_count : &side->rtp_count;

    assert_in_range(*count, 0, MAX_SENT - 1);
    assert_in_range(size, 8, VIDEO_MAX_PACKET_SIZE);

    struct sent *sent = &(is_rtcp ? side->rtcp : side->rtp)[(*count)++];
    memcpy(sent->bytes, bytes, size);
    sent->size = size;
}

static inline void open_side(struct side *side, uint8_t number)
{
    side->rtp_count = 0;
    side->rtcp_count = 0;
    side->our_ssrc = 0x1000U + number;
    side->ssrc = 0x2000U + number;
    side->sequence = (uint16_t)(65530 - number * 20000);
    side->timestamp = 0xfffff000U - number * 0x50000000U;
    side->picture = (uint16_t)(32766 - number * 9000);
    side->send_time = number * 0x400000U;
    side->terms = (struct video_terms){.send = true,
                                       .receive = true,
                                       .send_payload_type = (uint8_t)(96 + number),
                                       .receive_payload_type = (uint8_t)(96 + number),
                                       .feedback = ALL_FEEDBACK,
                                       .send_time_id = (uint8_t)(2 + number)};
    assert_int_equal(video_relay_alloc(&side->relay, side->our_ssrc, "name", on_send, side), 0);
    video_relay_set_terms(side->relay, &side->terms, now_ms);
}

/* The caller is joined to the taker. */
static inline int open_sides(void **state)
{
    (void)state;
    now_ms = 100000;
    open_side(&caller, 0);
    open_side(&taker, 1);
    open_side(&colleague, 2);
    video_relay_join(caller.relay, taker.relay, now_ms);
    return 0;
}

static inline int close_sides(void **state)
{
    (void)state;
    mem_deref(caller.relay);
    mem_deref(taker.relay);
    mem_deref(colleague.relay);
    return 0;
}

#define RELAY_TEST(name) cmocka_unit_test_setup_teardown(name, open_sides, close_sides)

static inline void pass_time(uint64_t duration_ms)
{
    for (const uint64_t end_ms = now_ms + duration_ms; now_ms < end_ms;) {
        now_ms += MIN(end_ms - now_ms, VIDEO_RELAY_TICK_MS);
        video_relay_tick(caller.relay, now_ms, (int64_t)now_ms);
        video_relay_tick(taker.relay, now_ms, (int64_t)now_ms);
        video_relay_tick(colleague.relay, now_ms, (int64_t)now_ms);
    }
}

enum frame {
    KEY,
    DELTA,
};

/* The camera's next VP8 frame, in one packet, a tenth of a second on. */
static inline struct sent film(struct side *side, enum frame frame)
{
    struct sent packet = {.bytes = {0x90, (uint8_t)(0x80 | side->terms.receive_payload_type)}};
    uint8_t *at = wire_put16(packet.bytes + 2, ++side->sequence);

    at = wire_put32(wire_put32(at, side->timestamp += 9000), side->ssrc);
    at = wire_put32(at, 0xbede0001);
    side->send_time += 26214;
    at = wire_put32(at, (uint32_t)side->terms.send_time_id << 28 | 2U << 24 | (side->send_time & 0xffffff));
    at = wire_put16(wire_put16(at, 0x9080), 0x8000 | ++side->picture);
    *at++ = frame == KEY ? 0x10 : 0x11;
    packet.size = (size_t)(wire_put16(at, side->sequence) - packet.bytes);
    return packet;
}

static inline void deliver(struct side *side, const struct sent *packet)
{
    assert_true(video_relay_take_rtp(side->relay, packet->bytes, packet->size, now_ms));
}

static inline void send_frame(struct side *side, enum frame frame)
{
    const struct sent packet = film(side, frame);

    deliver(side, &packet);
}

static inline uint16_t sequence_of(const struct side *side, size_t index)
{
    return wire_get16(side->rtp[index].bytes + 2);
}

static inline uint32_t timestamp_of(const struct side *side, size_t index)
{
    return wire_get32(side->rtp[index].bytes + 4);
}

static inline void send_part(struct side *side, enum part part, const uint32_t *words, size_t count)
{
    uint8_t bytes[64];
    uint8_t *at =
        wire_put32(wire_put16(wire_put16(bytes, (uint16_t)part), (uint16_t)(count + 1)), side->ssrc);

    for (size_t i = 0; i < count; i++)
        at = wire_put32(at, words[i]);
    video_relay_take_rtcp(side->relay, bytes, (size_t)(at - bytes), now_ms);
}

/* The words are those after the sender's SSRC. */
#define SEND_PART(side, part, ...)                                                                           \
    send_part(side, part, (const uint32_t[]){__VA_ARGS__}, sizeof((const uint32_t[]){__VA_ARGS__}) / 4)

/* How many such parts the peer has got. `*lastp` becomes the latest, from after the sender's SSRC on. */
static inline size_t find_parts(const struct side *side, enum part part, const uint8_t **lastp)
{
    size_t count = 0;

    for (const struct sent *sent = side->rtcp; sent < side->rtcp + side->rtcp_count; sent++) {
        assert_in_range(sent->bytes[1], SENDER_REPORT, RECEIVER_REPORT);
        for (size_t at = 0; at < sent->size; at += 4 + 4 * (size_t)wire_get16(sent->bytes + at + 2)) {
            assert_int_equal(wire_get32(sent->bytes + at + 4), side->our_ssrc);
            if (wire_get16(sent->bytes + at) == part) {
                *lastp = sent->bytes + at + 8;
                count++;
            }
        }
    }
    return count;
}

static inline size_t count_parts(const struct side *side, enum part part)
{
    const uint8_t *last;

    return find_parts(side, part, &last);
}

static inline uint32_t word_of_last(const struct side *side, enum part part, size_t index)
{
    static const uint8_t none[32];
    const uint8_t *last = none;

    assert_int_not_equal(find_parts(side, part, &last), 0);
    return wire_get32(last + 4 * index);
}
