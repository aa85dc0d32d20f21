#include "media/video/payload.h"

#include "media/rtp/wire.h"

enum {
    VP8_EXTENDED = 0x80,
    VP8_START_AND_PARTITION = 0x17,
    VP8_START_OF_FIRST_PARTITION = 0x10,
    VP8_HAS_PICTURE = 0x80,
    VP8_HAS_BASE_PICTURE = 0x40,
    VP8_HAS_LAYER_OR_KEY_INDEX = 0x30,
    VP8_LONG_PICTURE = 0x80,
    VP8_INTER_FRAME = 0x01,

    H264_TYPE_MASK = 0x1f,
    H264_SEQUENCE_PARAMETERS = 7,
    H264_AGGREGATE = 24,
    H264_FRAGMENT = 28,
    H264_FIRST_FRAGMENT = 0x80,
};

/* Where the fields of a payload descriptor are; 0 for one that is absent. */
struct vp8_layout {
    size_t picture;
    size_t base_picture;
    size_t frame;
};

/* False unless some of the frame follows the descriptor. */
static bool read_vp8_layout(struct vp8_layout *layout, const uint8_t *payload, size_t size)
{
    *layout = (struct vp8_layout){.frame = 1};
    if (size > 2 && payload[0] & VP8_EXTENDED) {
        layout->frame = 2;
        if (payload[1] & VP8_HAS_PICTURE) {
            layout->picture = layout->frame;
            layout->frame += payload[layout->picture] & VP8_LONG_PICTURE ? 2 : 1;
        }
        if (payload[1] & VP8_HAS_BASE_PICTURE)
            layout->base_picture = layout->frame++;
        if (payload[1] & VP8_HAS_LAYER_OR_KEY_INDEX)
            layout->frame++;
        return layout->frame < size;
    }
    return size > 1 && !(payload[0] & VP8_EXTENDED);
}

static bool starts_vp8_key_frame(const uint8_t *payload, size_t size)
{
    struct vp8_layout layout;

    return read_vp8_layout(&layout, payload, size) &&
           (payload[0] & VP8_START_AND_PARTITION) == VP8_START_OF_FIRST_PARTITION &&
           !(payload[layout.frame] & VP8_INTER_FRAME);
}

static bool starts_h264_key_frame(const uint8_t *payload, size_t size)
{
    if (size < 2)
        return false;

    switch (payload[0] & H264_TYPE_MASK) {
    case H264_AGGREGATE:
        for (size_t at = 1; at + 2 < size; at += 2 + (size_t)wire_get16(payload + at)) {
            if ((payload[at + 2] & H264_TYPE_MASK) == H264_SEQUENCE_PARAMETERS)
                return true;
        }
        return false;
    case H264_FRAGMENT:
        return payload[1] & H264_FIRST_FRAGMENT && (payload[1] & H264_TYPE_MASK) == H264_SEQUENCE_PARAMETERS;
    default:
        return (payload[0] & H264_TYPE_MASK) == H264_SEQUENCE_PARAMETERS;
    }
}

bool video_payload_starts_key_frame(enum video_codec codec, const uint8_t *payload, size_t size)
{
    return codec == VIDEO_VP8 ? starts_vp8_key_frame(payload, size) : starts_h264_key_frame(payload, size);
}

void vp8_splice(struct vp8_numbering *numbering)
{
    numbering->picture.spliced = true;
    numbering->base_picture.spliced = true;
}

static uint16_t translate(struct vp8_counter *counter, uint16_t theirs, bool is_newest)
{
    if (counter->spliced)
        counter->offset = (uint16_t)(counter->latest + 1 - theirs);
    counter->spliced = false;

    const uint16_t ours = (uint16_t)(theirs + counter->offset);
    if (is_newest)
        counter->latest = ours;
    return ours;
}

void vp8_renumber(struct vp8_numbering *numbering, uint8_t *payload, size_t size, bool is_newest)
{
    struct vp8_layout layout;

    if (!read_vp8_layout(&layout, payload, size))
        return;

    uint8_t *picture = payload + layout.picture;
    if (layout.picture && *picture & VP8_LONG_PICTURE) {
        wire_put16(picture, translate(&numbering->picture, wire_get16(picture), is_newest));
        *picture |= VP8_LONG_PICTURE;
    } else if (layout.picture) {
        *picture = (uint8_t)(translate(&numbering->picture, *picture, is_newest) & ~VP8_LONG_PICTURE);
    }
    if (layout.base_picture)
        payload[layout.base_picture] =
            (uint8_t)translate(&numbering->base_picture, payload[layout.base_picture], is_newest);
}
