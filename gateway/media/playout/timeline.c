#include "media/playout/timeline.h"

void timeline_init(struct timeline *timeline, uint32_t ssrc, uint16_t sequence, uint32_t timestamp)
{
    *timeline = (struct timeline){.ssrc = ssrc, .next_sequence = sequence, .end_timestamp = timestamp};
}

void timeline_cut(struct timeline *timeline)
{
    timeline->source.origin = ORIGIN_NONE;
    timeline->event.origin = ORIGIN_NONE;
}

static bool follows(const struct timeline_source *source, enum timeline_origin origin,
                    const struct rtp_packet *packet)
{
    const int32_t step = rtp_sequence_step(source->highest_sequence, packet->sequence);

    return origin == source->origin && packet->ssrc == source->ssrc && step > -TIMELINE_WINDOW &&
           step <= RTP_MAX_DROPOUT;
}

static int64_t pause_ticks(const struct timeline *timeline, uint64_t now_ms)
{
    if (timeline->end_ms == 0 || now_ms < timeline->end_ms)
        return 0;
    return (int64_t)(now_ms - timeline->end_ms) * RTP_TICKS_PER_MS;
}

/* Time may lag, as after a stall in the network, but may neither run back nor outrun the clock. */
static bool jumps(const struct timeline *timeline, const struct timeline_input *input, uint64_t now_ms)
{
    const struct timeline_source *source = &timeline->source;
    const struct rtp_packet *packet = input->packet;
    const int64_t step = rtp_sequence_step(source->highest_sequence, packet->sequence);
    const int64_t lead =
        rtp_timestamp_step(timeline->end_timestamp, packet->timestamp + source->timestamp_offset);

    if (step <= 0)
        return false;
    if (lead > pause_ticks(timeline, now_ms) + (step - 1) * input->length_ticks + TIMELINE_JUMP_TICKS)
        return true;
    if (input->event)
        return lead + input->length_ticks < -TIMELINE_JUMP_TICKS;
    return rtp_timestamp_step(source->speech_timestamp, packet->timestamp) < 0;
}

/* A pause counts in whole frames, so that our timestamps keep to the clock (RFC 3550 §5.1). */
static void take_source(struct timeline *timeline, const struct timeline_input *input, uint64_t now_ms)
{
    const struct rtp_packet *packet = input->packet;
    const int64_t pause = pause_ticks(timeline, now_ms);
    const uint32_t timestamp = timeline->end_timestamp + (uint32_t)(pause - pause % RTP_FRAME_TICKS);

    timeline->end_timestamp = timestamp;
    timeline->source = (struct timeline_source){
        .origin = input->origin,
        .ssrc = packet->ssrc,
        .sequence_offset = (uint16_t)(timeline->next_sequence - packet->sequence),
        .timestamp_offset = timestamp - packet->timestamp,
        .highest_sequence = packet->sequence,
        /* Speech beside an event may begin a little before it. */
        .speech_timestamp = packet->timestamp - (input->event ? TIMELINE_JUMP_TICKS : 0),
    };
}

static void advance(struct timeline_source *source, uint32_t step)
{
    source->highest_sequence = (uint16_t)(source->highest_sequence + step);
    source->skipped = step < TIMELINE_WINDOW ? source->skipped << step : 0;
    source->depth = source->depth + step < TIMELINE_WINDOW ? source->depth + step : TIMELINE_WINDOW;
}

static bool place_sequence(struct timeline *timeline, uint16_t *sequence)
{
    struct timeline_source *source = &timeline->source;
    const int32_t step = rtp_sequence_step(source->highest_sequence, *sequence);
    const uint32_t behind = step < 0 ? (uint32_t)-step : 0;

    if (step > 0)
        advance(source, (uint32_t)step);
    if (behind > source->depth || (source->skipped >> behind & 1))
        return false;

    /* A late packet gets the number that it would have had before the skips since. */
    const int skipped_since = __builtin_popcountll(source->skipped & ((UINT64_C(1) << behind) - 1));
    *sequence = (uint16_t)(*sequence + source->sequence_offset + skipped_since);
    if (rtp_sequence_step(timeline->next_sequence, *sequence) >= 0)
        timeline->next_sequence = (uint16_t)(*sequence + 1);
    return true;
}

/*
 * Some gateways number their events apart from the speech between them, so that each packet looks like a new
 * source. The event must keep its timestamp even so, or one key would be heard many times.
 */
static void place_event(struct timeline_event *event, struct rtp_packet *placed,
                        const struct timeline_input *input)
{
    const struct rtp_packet *packet = input->packet;

    if (event->origin == input->origin && event->ssrc == packet->ssrc &&
        event->their_timestamp == packet->timestamp) {
        placed->timestamp = event->our_timestamp;
        placed->marker = packet->marker;
    } else {
        *event = (struct timeline_event){input->origin, packet->ssrc, packet->timestamp, placed->timestamp};
    }
}

bool timeline_place(struct timeline *timeline, struct rtp_packet *placed, const struct timeline_input *input,
                    uint64_t now_ms)
{
    struct timeline_source *source = &timeline->source;
    const struct rtp_packet *packet = input->packet;

    *placed = *packet;
    placed->ssrc = timeline->ssrc;
    if (!follows(source, input->origin, packet) || jumps(timeline, input, now_ms)) {
        take_source(timeline, input, now_ms);
        placed->marker = true;
    }
    if (!place_sequence(timeline, &placed->sequence))
        return false;

    placed->timestamp += source->timestamp_offset;
    if (input->event)
        place_event(&timeline->event, placed, input);
    if (packet->sequence != source->highest_sequence)
        return true;

    if (!input->event)
        source->speech_timestamp = packet->timestamp;
    if (rtp_timestamp_step(timeline->end_timestamp, placed->timestamp + input->length_ticks) > 0) {
        timeline->end_timestamp = placed->timestamp + input->length_ticks;
        /* An event tells of time that has passed, speech of time to come. */
        timeline->end_ms = now_ms + (input->event ? RTP_FRAME_MS : input->length_ticks / RTP_TICKS_PER_MS);
    }
    return true;
}

void timeline_skip(struct timeline *timeline, enum timeline_origin origin, const struct rtp_packet *packet)
{
    struct timeline_source *source = &timeline->source;
    const int32_t step = rtp_sequence_step(source->highest_sequence, packet->sequence);

    /* The gap that a late one left has been sent already. */
    if (!follows(source, origin, packet) || step <= 0)
        return;
    advance(source, (uint32_t)step);
    source->skipped |= 1;
    source->sequence_offset--;
}
