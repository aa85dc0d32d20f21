/* A playout on a clock of the test's own, and all that it has sent. */
#pragma once

#include "samples.h"

#include <rem.h>

#include "media/playout/playout.h"
#include "media/playout/sound.h"

enum {
    MAX_SENT = 4000,
};

static struct playout playout;
static uint64_t time_ms;
static struct rtp_packet sent[MAX_SENT];
static size_t sent_count;

static inline void keep_sent(const struct rtp_packet *packet, uint64_t now_ms, void *arg)
{
    static uint8_t payloads[MAX_SENT][RTP_MAX_PACKET_SIZE];

    (void)now_ms;
    (void)arg;
    assert_true(sent_count < MAX_SENT);
    sent[sent_count] = *packet;
    sent[sent_count].payload = memcpy(payloads[sent_count], packet->payload, packet->payload_size);
    sent_count++;
}

static inline void agree(uint8_t speech_type, int event_type, bool send)
{
    struct media_terms terms = terms_of(address_of("192.0.2.1", 4000), speech_type, event_type);

    terms.send = send;
    playout_set_terms(&playout, &terms);
}

static inline void begin(uint8_t speech_type, int event_type)
{
    time_ms = 1000000;
    sent_count = 0;
    playout_init(&playout, 112, keep_sent, NULL);
    timeline_init(&playout.timeline, 112, UINT16_MAX - 3, UINT32_MAX - 500);
    agree(speech_type, event_type, true);
}

/* Up to the new time, but not including it. */
static inline void pass_ms(uint32_t duration_ms)
{
    for (uint32_t i = 0; i < duration_ms; i++)
        playout_tick(&playout, time_ms++);
}

static inline void relay(struct rtp_packet packet)
{
    const struct media_format speech = {.codec = AUDIO_PCMA, .payload_type = PCMA};
    const struct media_format events = {.codec = AUDIO_TELEPHONE_EVENT, .payload_type = EVENTS};
    struct heard_packet heard = {.rtp = &packet};

    if (packet.payload_type == PCMA) {
        heard.format = &speech;
        heard.audible = sound_is_audible(packet.payload, packet.payload_size, AUDIO_PCMA);
    } else if (packet.payload_type == EVENTS) {
        heard.format = &events;
    }
    playout_relay(&playout, &heard, time_ms);
}

static inline void speak(uint32_t ssrc, uint32_t first, uint32_t count, uint8_t sample)
{
    for (uint32_t i = 0; i < count; i++) {
        relay(frame_of(ssrc, first + i, sample));
        pass_ms(RTP_FRAME_MS);
    }
}

/* Where the `index`th packet stands from the first. */
static inline int32_t sequence_at(size_t index)
{
    return rtp_sequence_step(sent[0].sequence, sent[index].sequence);
}

static inline int64_t ticks_at(size_t index)
{
    return rtp_timestamp_step(sent[0].timestamp, sent[index].timestamp);
}

static inline void assert_no_gap_in_sequence(void)
{
    for (size_t i = 0; i < sent_count; i++) {
        assert_int_equal(sent[i].ssrc, 112);
        assert_int_equal(sequence_at(i), i);
    }
}
