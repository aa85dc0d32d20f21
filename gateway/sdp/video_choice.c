#include "sdp/video_choice.h"

#include <ctype.h>
#include <string.h>

enum {
    CLOCK_HERTZ = 90000,
    OFFERED_TYPE = 96,
    OFFERED_SEND_TIME_ID = 3,
    ALL_FEEDBACK = WEBRTC_SDP_NACK | WEBRTC_SDP_PLI | WEBRTC_SDP_FIR | WEBRTC_SDP_REMB,

    /* Of H.264's profile-level-id (RFC 6184 §8.1). */
    PROFILE_MASK = 0xff0000,
    BASELINE = 0x420000,
    CONSTRAINED = 0x004000,
    ASSUMED_PROFILE_AND_LEVEL = 0x42e01f, /* as browsers do when it is missing */
};

_Static_assert((int)WEBRTC_SDP_NACK == VIDEO_FEEDBACK_NACK && (int)WEBRTC_SDP_PLI == VIDEO_FEEDBACK_PLI &&
                   (int)WEBRTC_SDP_FIR == VIDEO_FEEDBACK_FIR && (int)WEBRTC_SDP_REMB == VIDEO_FEEDBACK_REMB,
               "the kinds of feedback are copied as they are");

static const char *const names[] = {[VIDEO_VP8] = "VP8", [VIDEO_H264] = "H264"};

/* A format as far as two legs must agree on it. The last two are 0 for VP8. */
struct traits {
    enum video_codec codec;
    unsigned packetization_mode;
    uint32_t profile_and_level;
};

static bool read_h264(struct traits *traits, const struct webrtc_sdp_format *format)
{
    const struct pl mode = webrtc_sdp_parameter(format, "packetization-mode");
    const struct pl profile = webrtc_sdp_parameter(format, "profile-level-id");

    for (size_t i = 0; i < profile.l; i++) {
        if (profile.l != 6 || !isxdigit((unsigned char)profile.p[i]))
            return false;
    }
    traits->profile_and_level = profile.l > 0 ? pl_x32(&profile) : ASSUMED_PROFILE_AND_LEVEL;
    traits->packetization_mode = mode.l == 1 && mode.p[0] == '1';
    return mode.l == 0 || (mode.l == 1 && (mode.p[0] == '0' || mode.p[0] == '1')); /* 2 is interleaved */
}

static bool read_traits(struct traits *traits, const struct webrtc_sdp_format *format)
{
    *traits = (struct traits){.codec = pl_strcasecmp(&format->name, names[VIDEO_H264]) == 0 ? VIDEO_H264
                                                                                            : VIDEO_VP8};
    if (format->clock_hertz != CLOCK_HERTZ || pl_strcasecmp(&format->name, names[traits->codec]) != 0)
        return false;
    return traits->codec == VIDEO_VP8 || read_h264(traits, format);
}

static struct webrtc_sdp_format describe(const struct video_format *format)
{
    return (struct webrtc_sdp_format){
        .name = {names[format->codec], strlen(names[format->codec])},
        .clock_hertz = CLOCK_HERTZ,
        .parameters = {format->parameters, strlen(format->parameters)},
    };
}

static struct video_format format_with(const struct traits *traits)
{
    struct video_format format = {.codec = traits->codec};

    if (traits->codec == VIDEO_H264)
        (void)re_snprintf(format.parameters, sizeof(format.parameters),
                          "level-asymmetry-allowed=1;packetization-mode=%u;profile-level-id=%06x",
                          traits->packetization_mode, traits->profile_and_level);
    return format;
}

/* The more browsers decode it, the higher. */
static unsigned merit_alone(const struct traits *traits)
{
    const bool baseline = (traits->profile_and_level & PROFILE_MASK) == BASELINE;

    if (traits->codec == VIDEO_VP8)
        return 9;
    return 1 + 4 * baseline + 2 * traits->packetization_mode +
           (baseline && traits->profile_and_level & CONSTRAINED);
}

/* 0 if it cannot stand in for `wanted`. Levels may differ: senders go by the bandwidth. */
static unsigned merit_beside(const struct traits *traits, const struct traits *wanted)
{
    const uint32_t difference = traits->profile_and_level ^ wanted->profile_and_level;

    if (traits->codec != wanted->codec || traits->packetization_mode != wanted->packetization_mode ||
        difference & PROFILE_MASK)
        return 0;
    return difference & CONSTRAINED ? 1 : 2;
}

static bool is_taken(const struct media_terms *audio, uint8_t payload_type)
{
    for (size_t i = 0; audio && i < audio->receive_count; i++) {
        if (audio->receive_formats[i].payload_type == payload_type)
            return true;
    }
    return false;
}

static const struct webrtc_sdp_format *find_best(struct traits *best_traits,
                                                 const struct video_choice *choice,
                                                 const struct webrtc_sdp_rtp *rtp,
                                                 const struct media_terms *audio)
{
    const struct webrtc_sdp_format in_use = describe(&choice->format);
    const struct webrtc_sdp_format *best = NULL;
    unsigned best_merit = 0;
    struct traits wanted;

    (void)read_traits(&wanted, &in_use);
    for (size_t i = 0; i < rtp->format_count; i++) {
        struct traits traits;

        if (!read_traits(&traits, &rtp->formats[i]) || is_taken(audio, rtp->formats[i].payload_type))
            continue;

        const unsigned merit = choice->has_format ? merit_beside(&traits, &wanted) : merit_alone(&traits);
        if (merit > best_merit) {
            best = &rtp->formats[i];
            best_merit = merit;
            *best_traits = traits;
        }
    }
    return best;
}

bool video_choose_from_offer(struct video_choice *choice, const struct webrtc_sdp_section *section,
                             const struct media_terms *audio)
{
    struct webrtc_sdp_rtp rtp;
    struct traits traits;

    if (!choice->allowed || section->heading.kind != WEBRTC_SDP_VIDEO)
        return false;
    webrtc_sdp_read_rtp(&rtp, section);

    const struct webrtc_sdp_format *best = find_best(&traits, choice, &rtp, audio);
    if (!best)
        return false;
    choice->has_format = true;
    choice->format = format_with(&traits);
    choice->accepted = true;
    choice->terms = (struct video_terms){
        .send = section->direction & SDP_SENDONLY,
        .receive = section->direction & SDP_RECVONLY,
        .codec = traits.codec,
        .send_payload_type = best->payload_type,
        .receive_payload_type = best->payload_type,
        .feedback = best->feedback,
        .send_time_id = rtp.send_time_id,
    };
    return true;
}

/* A format keeps its number for the whole session (RFC 3264 §8.3.2). */
static uint8_t offered_type(const struct video_choice *choice)
{
    return choice->accepted ? choice->terms.receive_payload_type : OFFERED_TYPE;
}

bool video_choose_from_answer(struct video_choice *choice, const struct webrtc_sdp_section *section,
                              const struct media_terms *audio)
{
    const struct video_choice offered = *choice;

    if (!choice->has_format || !video_choose_from_offer(choice, section, audio))
        return false;
    choice->format = offered.format;
    choice->terms.receive_payload_type = offered_type(&offered);
    return true;
}

void video_choose_none(struct video_choice *choice)
{
    choice->accepted = false;
    choice->terms = (struct video_terms){.send = false};
}

void video_describe_answer(struct webrtc_sdp_rtp *rtp, const struct video_choice *choice)
{
    rtp->format_count = 1;
    rtp->formats[0] = describe(&choice->format);
    rtp->formats[0].payload_type = offered_type(choice);
    rtp->formats[0].feedback = choice->terms.feedback;
    rtp->send_time_id = choice->terms.send_time_id;
}

void video_describe_offer(struct webrtc_sdp_rtp *rtp, const struct video_choice *choice)
{
    video_describe_answer(rtp, choice);
    if (!choice->accepted) {
        rtp->formats[0].feedback = ALL_FEEDBACK;
        rtp->send_time_id = OFFERED_SEND_TIME_ID;
    }
}
