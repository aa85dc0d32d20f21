/* The little that we must know of VP8 (RFC 7741) and H.264 (RFC 6184) to pass them on. */
#pragma once

#include <stddef.h>

#include "media/video.h"

/* Whether a decoder can begin with this packet. For H.264 that takes a sequence parameter set. */
bool video_payload_starts_key_frame(enum video_codec codec, const uint8_t *payload, size_t size);

/* VP8 counts its pictures, and those of its base layer. A receiver drops what seems to go backwards. */
struct vp8_counter {
    uint16_t latest; /* that we sent */
    uint16_t offset;
    bool spliced; /* the next one seen is to follow `latest` */
};

struct vp8_numbering {
    struct vp8_counter picture;
    struct vp8_counter base_picture;
};

void vp8_splice(struct vp8_numbering *numbering);

/* `is_newest` unless the packet is late. */
void vp8_renumber(struct vp8_numbering *numbering, uint8_t *payload, size_t size, bool is_newest);
