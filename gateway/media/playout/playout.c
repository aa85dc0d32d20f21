#include "media/playout/playout.h"

#include "media/opus/payload.h"
#include "media/playout/sound.h"

enum {
    RINGING_ON_TICKS = 1000 * RTP_TICKS_PER_MS,
    RINGING_CYCLE_TICKS = 5000 * RTP_TICKS_PER_MS,
    REPEATED_END_MS = 60,
};

void playout_init(struct playout *playout, uint32_t ssrc, playout_send_h *sendh, void *arg)
{
    *playout = (struct playout){.sendh = sendh, .arg = arg};
    /* Far from the wrap: an SRTP peer that missed it with our first packets could never decrypt the rest. */
    timeline_init(&playout->timeline, ssrc, rand_u16() / 2, rand_u32());
}

static const struct media_format *first_speech_format(const struct media_terms *terms)
{
    for (size_t i = 0; i < terms->send_count; i++) {
        if (!audio_is_event(terms->send_formats[i].codec))
            return &terms->send_formats[i];
    }
    return NULL;
}

/* A browser lists events on both of its clocks, and only those on the clock of the speech will do. */
static const struct media_format *first_event_format(const struct media_terms *terms, bool for_opus)
{
    for (size_t i = 0; i < terms->send_count; i++) {
        const enum audio_codec codec = terms->send_formats[i].codec;

        if (audio_is_event(codec) && (codec == AUDIO_TELEPHONE_EVENT_48K) == for_opus)
            return &terms->send_formats[i];
    }
    return NULL;
}

void playout_set_terms(struct playout *playout, const struct media_terms *terms)
{
    const struct media_format *speech = first_speech_format(terms);

    playout->takes_opus = speech && speech->codec == AUDIO_OPUS;
    if (speech) {
        playout->speech_format = *speech;
        if (audio_is_amr(speech->codec) || playout->takes_opus)
            playout->speech_format.codec = AUDIO_PCMA; /* for that codec's sender to encode */
    }

    const struct media_format *events = first_event_format(terms, playout->takes_opus);
    playout->takes_events = events != NULL;
    if (events)
        playout->event_payload_type = events->payload_type;

    playout->sending = terms->send && speech;
    if (!playout->sending) {
        timeline_cut(&playout->timeline);
        playout->keys = (struct dtmf_queue){0};
        playout->generating = false;
    }
}

void playout_set_filler(struct playout *playout, enum media_filler filler)
{
    if (filler == playout->filler)
        return;
    playout->filler = filler;
    playout->filler_position_ticks = 0;
    if (playout_due_ms(playout) == PLAYOUT_NEVER)
        playout->generating = false;
}

void playout_change_leg(struct playout *playout)
{
    if (playout->timeline.source.origin != ORIGIN_OURSELVES)
        timeline_cut(&playout->timeline);
    playout->speaking_until_ms = 0;
    playout->event = (struct playout_event){0};
}

static void emit_as(struct playout *playout, const struct timeline_input *input, uint8_t payload_type,
                    uint64_t now_ms)
{
    struct rtp_packet placed;

    if (!timeline_place(&playout->timeline, &placed, input, now_ms))
        return;
    if (input->origin != ORIGIN_OURSELVES)
        playout->generating = false;
    placed.payload_type = payload_type;
    playout->sendh(&placed, now_ms, playout->arg);
}

static void emit(struct playout *playout, const struct timeline_input *input, uint64_t now_ms)
{
    emit_as(playout, input, input->event ? playout->event_payload_type : playout->speech_format.payload_type,
            now_ms);
}

static bool is_speech(const struct playout *playout, const struct heard_packet *heard)
{
    return heard->format && heard->format->codec != AUDIO_TELEPHONE_EVENT && heard->rtp->payload_size > 0 &&
           (heard->format->codec != AUDIO_OPUS || playout->takes_opus);
}

static bool is_playing_keys(const struct playout *playout, uint64_t now_ms)
{
    return playout->keys.count > 0 && now_ms >= playout->event.passing_until_ms;
}

static void pass_speech(struct playout *playout, enum timeline_origin origin,
                        const struct heard_packet *heard, uint64_t now_ms)
{
    struct rtp_packet packet = *heard->rtp;
    uint8_t converted[RTP_MAX_PACKET_SIZE];

    if (heard->format->codec == AUDIO_OPUS) {
        emit_as(playout, &(struct timeline_input){origin, &packet, opus_payload_ticks(&packet), false},
                PLAYOUT_OPUS, now_ms);
        return;
    }
    if (heard->format->codec != playout->speech_format.codec) {
        sound_convert(converted, packet.payload, packet.payload_size, heard->format->codec);
        packet.payload = converted;
    }
    emit(playout, &(struct timeline_input){origin, &packet, (uint32_t)packet.payload_size, false}, now_ms);
}

/* Each relay_ function returns whether it passed the packet on. */
static bool relay_speech(struct playout *playout, const struct heard_packet *heard, uint64_t now_ms)
{
    /* Silence does not end a filler: phone systems send it while they ring. */
    if (heard->audible || now_ms < playout->speaking_until_ms)
        playout->speaking_until_ms = now_ms + PLAYOUT_FILLER_RETURN_MS;
    else if (playout->filler != FILLER_NONE)
        return false;

    if (playout->line_taken || is_playing_keys(playout, now_ms))
        return false;
    pass_speech(playout, ORIGIN_OTHER_LEG, heard, now_ms);
    return true;
}

/* Decides once for each event whether its packets pass or we play it, and keeps the queue up to date. */
static void follow_event(struct playout *playout, const struct rtp_packet *packet,
                         const struct dtmf_event *news, uint64_t now_ms)
{
    struct playout_event *event = &playout->event;
    const bool same_source = event->known && event->ssrc == packet->ssrc;
    const int32_t step = rtp_sequence_step(event->sequence, packet->sequence);

    if (same_source && event->timestamp == packet->timestamp) {
        if (event->queued)
            dtmf_queue_update(&playout->keys, news, now_ms);
        return;
    }
    if (same_source && step < 0 && step > -TIMELINE_WINDOW)
        return; /* a straggler of the event before */

    *event = (struct playout_event){
        .known = true,
        .queued = !playout->takes_events || playout->keys.count > 0,
        .ssrc = packet->ssrc,
        .timestamp = packet->timestamp,
        .sequence = packet->sequence,
    };
    if (event->queued && news->code < TONE_KEY_COUNT)
        (void)dtmf_queue_add(&playout->keys, news, now_ms);
}

static bool relay_event(struct playout *playout, const struct rtp_packet *packet, uint64_t now_ms)
{
    struct dtmf_event news;

    if (!dtmf_event_parse(&news, packet))
        return false;
    follow_event(playout, packet, &news, now_ms);
    if (playout->event.queued || !playout->takes_events || is_playing_keys(playout, now_ms))
        return false;

    playout->speaking_until_ms = now_ms + PLAYOUT_FILLER_RETURN_MS;
    playout->event.passing_until_ms = now_ms + (news.end ? REPEATED_END_MS : DTMF_LOST_END_MS);
    emit(playout, &(struct timeline_input){ORIGIN_OTHER_LEG, packet, news.duration_ticks, true}, now_ms);
    return true;
}

void playout_relay(struct playout *playout, const struct heard_packet *heard, uint64_t now_ms)
{
    bool passed = false;

    if (!playout->sending)
        return;
    if (is_speech(playout, heard))
        passed = relay_speech(playout, heard, now_ms);
    else if (heard->format && heard->format->codec == AUDIO_TELEPHONE_EVENT && !playout->line_taken)
        passed = relay_event(playout, heard->rtp, now_ms);
    if (!passed)
        timeline_skip(&playout->timeline, ORIGIN_OTHER_LEG, heard->rtp);
}

void playout_echo(struct playout *playout, const struct heard_packet *heard, uint64_t now_ms)
{
    if (playout->sending && !playout->line_taken && playout->filler == FILLER_ECHO &&
        is_speech(playout, heard) && now_ms >= playout->speaking_until_ms &&
        !is_playing_keys(playout, now_ms))
        pass_speech(playout, ORIGIN_ECHO, heard, now_ms);
    else
        timeline_skip(&playout->timeline, ORIGIN_ECHO, heard->rtp);
}

bool playout_press_key(struct playout *playout, uint8_t code, uint32_t duration_ms, uint64_t now_ms)
{
    const struct dtmf_event event = {
        .code = code,
        .end = true,
        .duration_ticks = (uint16_t)(MIN(duration_ms, DTMF_MAX_MS) * RTP_TICKS_PER_MS),
    };

    return !playout->sending || playout->line_taken || dtmf_queue_add(&playout->keys, &event, now_ms);
}

/* Our own packets are stamped with the time at which they were due, so a late timer causes no drift. */
static struct rtp_packet own_packet(struct playout *playout, const uint8_t *payload, size_t size)
{
    return (struct rtp_packet){
        .sequence = playout->own_sequence++,
        .timestamp = (uint32_t)(playout->next_frame_ms * RTP_TICKS_PER_MS),
        .payload = payload,
        .payload_size = size,
    };
}

static void play_tone(struct playout *playout, enum tone tone, uint32_t position_ticks, uint64_t now_ms)
{
    uint8_t samples[RTP_FRAME_TICKS];

    sound_write_tone(samples, sizeof(samples), playout->speech_format.codec, tone, position_ticks);

    const struct rtp_packet packet = own_packet(playout, samples, sizeof(samples));
    emit(playout, &(struct timeline_input){ORIGIN_OURSELVES, &packet, RTP_FRAME_TICKS, false}, now_ms);
}

static void play_key(struct playout *playout, uint64_t now_ms)
{
    const struct dtmf_frame frame = dtmf_queue_next_frame(&playout->keys, now_ms);
    uint8_t payload[DTMF_EVENT_SIZE];

    if (!playout->takes_events || frame.last) {
        play_tone(playout, frame.sounding ? frame.event.code : TONE_SILENCE, frame.position_ticks, now_ms);
        return;
    }
    dtmf_event_write(payload, &frame.event);

    struct rtp_packet packet = own_packet(playout, payload, sizeof(payload));
    packet.timestamp -= frame.position_ticks;
    packet.marker = frame.position_ticks == 0;
    emit(playout, &(struct timeline_input){ORIGIN_OURSELVES, &packet, frame.event.duration_ticks, true},
         now_ms);
}

static void play_filler(struct playout *playout, uint64_t now_ms)
{
    const uint32_t position_ticks = playout->filler_position_ticks;
    enum tone tone = TONE_TEST;

    /* Silence is sent too: it keeps NAT bindings open and media watchdogs quiet. */
    if (playout->filler == FILLER_RINGING)
        tone = position_ticks < RINGING_ON_TICKS ? TONE_RINGING : TONE_SILENCE;
    play_tone(playout, tone, position_ticks, now_ms);
    playout->filler_position_ticks = (position_ticks + RTP_FRAME_TICKS) % RINGING_CYCLE_TICKS;
}

void playout_take_line(struct playout *playout, const int16_t frame[RTP_FRAME_TICKS], uint64_t due_ms,
                       uint64_t now_ms)
{
    uint8_t samples[RTP_FRAME_TICKS];

    if (!playout->line_taken) {
        timeline_cut(&playout->timeline);
        playout->line_taken = true;
        playout->keys = (struct dtmf_queue){0};
        playout->generating = false;
    }
    if (!playout->sending)
        return;
    sound_encode(samples, frame, sizeof(samples), playout->speech_format.codec);
    playout->next_frame_ms = due_ms;

    const struct rtp_packet packet = own_packet(playout, samples, sizeof(samples));
    emit(playout, &(struct timeline_input){ORIGIN_OURSELVES, &packet, RTP_FRAME_TICKS, false}, now_ms);
    playout->next_frame_ms += RTP_FRAME_MS;
}

void playout_give_line_back(struct playout *playout)
{
    playout->line_taken = false;
}

uint64_t playout_due_ms(const struct playout *playout)
{
    if (playout->line_taken)
        return PLAYOUT_NEVER;
    if (playout->keys.count > 0)
        return MAX(playout->next_frame_ms, playout->event.passing_until_ms);
    if (playout->sending && (playout->filler == FILLER_RINGING || playout->filler == FILLER_TONE))
        return MAX(playout->next_frame_ms, playout->speaking_until_ms);
    return PLAYOUT_NEVER;
}

static void begin_generating(struct playout *playout, uint64_t now_ms)
{
    timeline_cut(&playout->timeline);
    playout->generating = true;
    playout->next_frame_ms = now_ms;
    playout->filler_position_ticks = 0;
}

void playout_tick(struct playout *playout, uint64_t now_ms)
{
    while (playout_due_ms(playout) <= now_ms) {
        /* After a long stall a burst would only overflow the peer's buffer. A key must stay in one piece. */
        const bool stalled = now_ms - playout->next_frame_ms > PLAYOUT_MAX_CATCH_UP_MS;

        if (!playout->generating || (stalled && playout->keys.played_ticks == 0))
            begin_generating(playout, now_ms);
        if (playout->keys.count > 0)
            play_key(playout, now_ms);
        else
            play_filler(playout, now_ms);

        playout->next_frame_ms += RTP_FRAME_MS;
        playout->generating = playout_due_ms(playout) == playout->next_frame_ms;
    }
}
