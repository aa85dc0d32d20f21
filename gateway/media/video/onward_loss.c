#include "media/video/onward_loss.h"

#include "base/libre.h"

enum {
    REPORT_LIFETIME_MS = 8000, /* plain RTP peers report only every 5 s or so */
};

void video_onward_loss_take(struct video_onward_loss *onward, const struct video_control *control,
                            uint64_t now_ms)
{
    onward->report_ms = now_ms;
    onward->jitter_ticks = control->jitter_ticks;
    onward->lost = control->packets_lost;
    onward->highest_sequence = control->highest_sequence;
    if (!onward->has_report) {
        onward->lost_at_update = onward->lost;
        onward->highest_at_update = onward->highest_sequence;
    }
    onward->has_report = true;
}

/* From the running counts: a browser reports with every NACK, so its latest fraction covers only a moment. */
void video_onward_loss_update(struct video_onward_loss *onward, uint64_t now_ms)
{
    const int64_t expected = (int32_t)(onward->highest_sequence - onward->highest_at_update);
    const int64_t lost = (int64_t)onward->lost - onward->lost_at_update;

    if (expected > 0)
        onward->fraction_lost = lost > 0 ? (uint8_t)MIN(lost * 256 / expected, UINT8_MAX) : 0;
    onward->lost_at_update = onward->lost;
    onward->highest_at_update = onward->highest_sequence;
    if (now_ms - onward->report_ms > REPORT_LIFETIME_MS)
        *onward = (struct video_onward_loss){.has_report = false};
}
