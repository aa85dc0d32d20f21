/* The RTP payload of AMR and AMR-WB (RFC 4867 §4), bandwidth-efficient or octet-aligned. */
#pragma once

#include "media/media.h"

enum {
    AMR_MAX_FRAMES = 20, /* in one packet; 3GPP networks stay within 12 */
    AMR_MAX_FRAME_SIZE = 60,
    AMR_MAX_SINGLE_PAYLOAD_SIZE = 2 + AMR_MAX_FRAME_SIZE,
    AMR_NO_DATA = 15,    /* a frame type */
    AMR_NO_REQUEST = 15, /* in place of a mode */
};

struct amr_frame {
    uint8_t type; /* a mode of speech, SID, or one that has no bits */
    bool intact;  /* the Q bit */
    uint8_t bits[AMR_MAX_FRAME_SIZE];
};

struct amr_payload {
    uint8_t requested_mode; /* CMR */
    size_t frame_count;
    struct amr_frame frames[AMR_MAX_FRAMES];
};

/* Modes are numbered from 0. The frame type after the last is SID, which describes comfort noise. */
static inline uint8_t amr_mode_count(enum audio_codec codec)
{
    return codec == AUDIO_AMR_WB ? 9 : 8;
}

/* EBADMSG for a reserved frame type or a wrong length, EMSGSIZE for too many frames. */
int amr_payload_parse(struct amr_payload *payload, const struct media_format *format, const uint8_t *bytes,
                      size_t size);

/* One frame, and no request. Returns the size. */
size_t amr_payload_write(uint8_t bytes[AMR_MAX_SINGLE_PAYLOAD_SIZE], const struct media_format *format,
                         const struct amr_frame *frame);
