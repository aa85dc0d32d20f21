#include "sdp/web_audio.h"

#include <string.h>

enum {
    FIRST_DYNAMIC_TYPE = 96,
};

/* In our order of preference, with the numbers of our own offer. */
static const struct known_format {
    enum audio_codec codec;
    struct webrtc_sdp_format described;
} known[] = {
    {AUDIO_OPUS, {111, PL("opus"), 48000, 2, PL("minptime=10;useinbandfec=1"), 0}},
    {AUDIO_PCMA, {8, PL("PCMA"), 8000, 0, PL_INIT, 0}},
    {AUDIO_PCMU, {0, PL("PCMU"), 8000, 0, PL_INIT, 0}},
    {AUDIO_TELEPHONE_EVENT_48K, {110, PL("telephone-event"), 48000, 0, PL("0-15"), 0}},
    {AUDIO_TELEPHONE_EVENT, {126, PL("telephone-event"), 8000, 0, PL("0-15"), 0}},
};

static bool is_alike(const struct webrtc_sdp_format *theirs, const struct webrtc_sdp_format *ours)
{
    if (theirs->name.l == 0)
        return theirs->payload_type == ours->payload_type && ours->payload_type < FIRST_DYNAMIC_TYPE;
    return pl_casecmp(&theirs->name, &ours->name) == 0 && theirs->clock_hertz == ours->clock_hertz &&
           theirs->channels <= MAX(ours->channels, 1);
}

static bool has_clock_of(const struct media_format *formats, size_t count, enum audio_codec codec)
{
    for (size_t i = 0; i < count; i++) {
        if (audio_clock_factor(formats[i].codec) == audio_clock_factor(codec))
            return true;
    }
    return false;
}

static bool choose_sending(struct media_terms *terms, const struct webrtc_sdp_section *section)
{
    struct media_format chosen[MEDIA_MAX_FORMATS] = {0};
    size_t count = 0;
    struct webrtc_sdp_rtp rtp;

    webrtc_sdp_read_rtp(&rtp, section);
    for (const struct known_format *ours = known; ours < known + ARRAY_SIZE(known); ours++) {
        size_t i = 0;

        while (i < rtp.format_count && !is_alike(&rtp.formats[i], &ours->described))
            i++;
        if (i < rtp.format_count &&
            (!audio_is_event(ours->codec) || has_clock_of(chosen, count, ours->codec)))
            chosen[count++] =
                (struct media_format){.codec = ours->codec, .payload_type = rtp.formats[i].payload_type};
    }
    if (count == 0)
        return false;
    memcpy(terms->send_formats, chosen, sizeof(chosen));
    terms->send_count = count;
    terms->send = section->direction & SDP_SENDONLY;
    return true;
}

void web_audio_choose_offer(struct media_terms *terms)
{
    for (size_t i = 0; i < ARRAY_SIZE(known); i++)
        terms->receive_formats[i] =
            (struct media_format){.codec = known[i].codec, .payload_type = known[i].described.payload_type};
    terms->receive_count = ARRAY_SIZE(known);
}

bool web_audio_choose_from_offer(struct media_terms *terms, const struct webrtc_sdp_section *section)
{
    if (!choose_sending(terms, section))
        return false;
    memcpy(terms->receive_formats, terms->send_formats, sizeof(terms->receive_formats));
    terms->receive_count = terms->send_count;
    return true;
}

bool web_audio_choose_from_answer(struct media_terms *terms, const struct webrtc_sdp_section *section)
{
    if (!choose_sending(terms, section))
        return false;

    /* A peer that renumbers a format may send with its own number. */
    for (size_t i = 0; i < terms->send_count; i++) {
        size_t ours = 0;

        while (ours < terms->receive_count &&
               terms->receive_formats[ours].payload_type != terms->send_formats[i].payload_type)
            ours++;
        if (ours == terms->receive_count && ours < MEDIA_MAX_FORMATS)
            terms->receive_formats[terms->receive_count++] = terms->send_formats[i];
    }
    return true;
}

void web_audio_describe(struct webrtc_sdp_rtp *rtp, const struct media_terms *terms)
{
    rtp->format_count = 0;
    rtp->send_time_id = 0;
    for (const struct known_format *ours = known; ours < known + ARRAY_SIZE(known); ours++) {
        size_t i = 0;

        while (i < terms->receive_count && terms->receive_formats[i].codec != ours->codec)
            i++;
        if (i < terms->receive_count) {
            rtp->formats[rtp->format_count] = ours->described;
            rtp->formats[rtp->format_count++].payload_type = terms->receive_formats[i].payload_type;
        }
    }
}
