/* Video is passed on as it comes, so both legs of a call need the same format. */
#pragma once

enum video_codec {
    VIDEO_VP8,
    VIDEO_H264,
};

struct video_format {
    enum video_codec codec;
    char parameters[128]; /* of its a=fmtp, as far as the other leg must repeat them */
};
