/* Terms and packets that the media tests share. */
#pragma once

#include "support/testing.h"

#include <string.h>

#include "media/media.h"
#include "media/rtp/packet.h"

enum {
    PCMU = 0,
    PCMA = 8,
    COMFORT_NOISE = 13,
    EVENTS = 101,
    NO_EVENTS = -1,
    ALAW_SILENCE = 0xd5,
    ALAW_LOUD = 0xaa, /* the highest sample */
    ULAW_LOUD = 0x80,
};

static inline struct sa address_of(const char *host, uint16_t port)
{
    struct sa address = {0};

    assert_int_equal(sa_set_str(&address, host, port), 0);
    return address;
}

static inline struct media_terms terms_of(struct sa address, uint8_t speech_type, int event_type)
{
    struct media_terms terms = {.rtp_address = address, .signalling_address = address, .send = true};

    terms.send_formats[terms.send_count++] = (struct media_format){
        .codec = speech_type == PCMA ? AUDIO_PCMA : AUDIO_PCMU, .payload_type = speech_type};
    if (event_type != NO_EVENTS)
        terms.send_formats[terms.send_count++] =
            (struct media_format){.codec = AUDIO_TELEPHONE_EVENT, .payload_type = event_type};
    memcpy(terms.receive_formats, terms.send_formats, sizeof(terms.send_formats));
    terms.receive_count = terms.send_count;
    return terms;
}

/* The `number`th 20 ms of a source, all of one A-law byte. The payload holds until the next call. */
static inline struct rtp_packet frame_of(uint32_t ssrc, uint32_t number, uint8_t sample)
{
    static uint8_t payload[RTP_FRAME_TICKS];

    memset(payload, sample, sizeof(payload));
    return (struct rtp_packet){
        .payload_type = PCMA,
        .sequence = (uint16_t)number,
        .timestamp = number * RTP_FRAME_TICKS,
        .ssrc = ssrc,
        .payload = payload,
        .payload_size = sizeof(payload),
    };
}
