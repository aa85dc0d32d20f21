#include "media/video/source.h"

#include <stdlib.h>
#include <string.h>

#include "base/libre.h"
#include "media/video/packet.h"

enum {
    MAX_LATENESS = 1024, /* packets */
    TAKEOVER_SILENCE_MS = 200,
    REORDER_MS = 10, /* a packet that is later than this was lost, and sent again */
    REQUEST_INTERVAL_MS = 100,
    MAX_REQUESTS = 5,
    GAP_LIFETIME_MS = 1000,
};

static struct video_gap *find_gap(struct video_source *source, uint16_t sequence)
{
    for (size_t i = 0; i < source->gap_count; i++) {
        if (source->gaps[i].sequence == sequence)
            return &source->gaps[i];
    }
    return NULL;
}

static void add_gap(struct video_source *source, uint16_t sequence, uint64_t noticed_ms)
{
    if (source->gap_count < VIDEO_MAX_MISSING)
        source->gaps[source->gap_count++] =
            (struct video_gap){.sequence = sequence, .noticed_ms = noticed_ms};
}

static void fill_gap(struct video_source *source, uint16_t sequence, uint64_t now_ms)
{
    struct video_gap *gap = find_gap(source, sequence);

    if (!gap)
        return;
    if (now_ms - gap->noticed_ms < REORDER_MS && source->newly_lost > 0)
        source->newly_lost--;
    source->gap_count--;
    memmove(gap, gap + 1, (size_t)(source->gaps + source->gap_count - gap) * sizeof(*gap));
}

/* RFC 3550 §A.8, from frame to frame: the packets of one are paced, yet bear the same time. */
static void note_frame(struct video_source *source, uint32_t timestamp, uint64_t now_ms)
{
    const int64_t change_ticks = (int64_t)(now_ms - source->frame_ms) * VIDEO_TICKS_PER_MS -
                                 rtp_timestamp_step(source->frame_timestamp, timestamp);

    source->jitter_sixteenths -= (source->jitter_sixteenths + 8) / 16;
    source->jitter_sixteenths += (uint64_t)llabs(change_ticks);
    source->frame_timestamp = timestamp;
    source->frame_ms = now_ms;
}

static enum video_arrival advance(struct video_source *source, const struct rtp_packet *packet, uint32_t step,
                                  uint64_t now_ms)
{
    const bool is_outage = step - 1 > VIDEO_MAX_MISSING - source->gap_count;

    if (is_outage)
        source->gap_count = 0;
    for (uint32_t i = 1; i < step && !is_outage; i++)
        add_gap(source, (uint16_t)(source->highest_sequence + i), now_ms);
    source->highest_sequence += step;
    source->newly_expected += step;
    source->newly_lost += step - 1;
    if (packet->payload_size > 0 && packet->timestamp != source->frame_timestamp)
        note_frame(source, packet->timestamp, now_ms);
    return is_outage ? VIDEO_ARRIVAL_OUTAGE : VIDEO_ARRIVAL_USUAL;
}

enum video_arrival video_source_take(struct video_source *source, const struct rtp_packet *packet,
                                     uint64_t now_ms)
{
    const int32_t step = rtp_sequence_step((uint16_t)source->highest_sequence, packet->sequence);

    if (source->started && packet->ssrc == source->ssrc && step <= RTP_MAX_DROPOUT && step >= -MAX_LATENESS) {
        source->heard_ms = now_ms;
        if (step > 0)
            return advance(source, packet, (uint32_t)step, now_ms);
        fill_gap(source, packet->sequence, now_ms);
        return VIDEO_ARRIVAL_USUAL;
    }
    if (source->started && now_ms - source->heard_ms < TAKEOVER_SILENCE_MS)
        return VIDEO_ARRIVAL_STRAY;

    *source = (struct video_source){
        .started = true,
        .ssrc = packet->ssrc,
        .heard_ms = now_ms,
        .highest_sequence = packet->sequence,
        .newly_expected = 1,
        .frame_timestamp = packet->timestamp,
        .frame_ms = now_ms,
    };
    return VIDEO_ARRIVAL_FIRST;
}

void video_source_take_report(struct video_source *source, const struct video_control *control,
                              uint64_t now_ms)
{
    source->has_sender_report = true;
    source->sender_time = control->sender_time;
    source->sender_timestamp = control->sender_timestamp;
    source->sender_report_ms = now_ms;
}

void video_source_want(struct video_source *source, uint16_t sequence, uint64_t now_ms)
{
    /* Backdated, so that its coming is not taken for reordering. */
    if (!find_gap(source, sequence))
        add_gap(source, sequence, now_ms - REORDER_MS);
}

size_t video_source_due_requests(struct video_source *source, uint16_t lost[VIDEO_MAX_MISSING],
                                 uint64_t now_ms)
{
    size_t kept = 0;
    size_t count = 0;

    for (size_t i = 0; i < source->gap_count; i++) {
        struct video_gap gap = source->gaps[i];

        if (now_ms - gap.noticed_ms >= GAP_LIFETIME_MS)
            continue;
        if (gap.due_ms <= now_ms && gap.requests < MAX_REQUESTS) {
            lost[count++] = gap.sequence;
            gap.requests++;
            gap.due_ms = now_ms + REQUEST_INTERVAL_MS;
        }
        source->gaps[kept++] = gap;
    }
    source->gap_count = kept;
    return count;
}

/*
 * Our reports for speech tie its timestamps to when it passed through here. A sender report, which takes the
 * way that the speech took, does the same for video, and leaves out the time spent encoding and pacing.
 */
uint32_t video_source_timestamp_at(const struct video_source *source, uint64_t now_ms)
{
    if (source->has_sender_report)
        return source->sender_timestamp +
               (uint32_t)((now_ms - source->sender_report_ms) * VIDEO_TICKS_PER_MS);
    return source->frame_timestamp + (uint32_t)((now_ms - source->frame_ms) * VIDEO_TICKS_PER_MS);
}

/*
 * The sender must suit the worse hop. The two losses are not added, since the far receiver also misses what
 * never reached us. Browsers go by the running count and not by the fraction, so both tell of it.
 */
bool video_source_report(struct video_source *source, struct video_reception *reception,
                         const struct video_onward_loss *onward, uint64_t now_ms)
{
    const uint64_t expected = source->newly_expected;

    if (expected == 0)
        return false;

    const uint64_t lost_256ths = MAX((uint64_t)source->newly_lost * 256, expected * onward->fraction_lost);
    source->lost_256ths += lost_256ths;
    source->newly_expected = 0;
    source->newly_lost = 0;
    *reception = (struct video_reception){
        .fraction_lost = (uint8_t)(lost_256ths / expected),
        .lost = (uint32_t)(source->lost_256ths / 256),
        .highest_sequence = source->highest_sequence,
        .jitter_ticks = MAX((uint32_t)(source->jitter_sixteenths / 16), onward->jitter_ticks),
        .sender_time = source->sender_time,
        .since_sender_time_ms = source->has_sender_report ? now_ms - source->sender_report_ms : 0,
    };
    return true;
}
