/* The audio formats that we know, as rtpmap and fmtp lines spell them. Private to this folder. */
#pragma once

#include "media/media.h"

enum {
    FIRST_DYNAMIC_TYPE = 96,
    LAST_PAYLOAD_TYPE = 127,
};

/* False for a format that we cannot serve. */
bool format_read(struct media_format *format, const struct sdp_format *described);
int format_print(struct re_printf *printer, const struct media_format *format);

/* Whether they differ at most in number and modes. */
static inline bool format_is_like(const struct media_format *one, const struct media_format *other)
{
    return one->codec == other->codec && one->octet_aligned == other->octet_aligned;
}
