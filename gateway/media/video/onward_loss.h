/* What the receiver on the other leg reports of the video that we pass on to it. */
#pragma once

#include "media/video/control.h"

/* Starts as zeroes. */
struct video_onward_loss {
    uint8_t fraction_lost; /* of 256, as of the last update */
    uint32_t jitter_ticks;

    bool has_report;
    uint64_t report_ms;
    int32_t lost;
    uint32_t highest_sequence;
    int32_t lost_at_update;
    uint32_t highest_at_update;
};

void video_onward_loss_take(struct video_onward_loss *onward, const struct video_control *control,
                            uint64_t now_ms);

/* Before each report of ours. */
void video_onward_loss_update(struct video_onward_loss *onward, uint64_t now_ms);
