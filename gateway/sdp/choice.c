#include "sdp/choice.h"

#include "sdp/formats.h"

static const unsigned ANY_CODEC = ~0U;

/* In our order of preference, with the numbers that they get unless those are taken. */
static const struct media_format offered[] = {
    {.codec = AUDIO_PCMA, .payload_type = 8},
    {.codec = AUDIO_PCMU, .payload_type = 0},
    {.codec = AUDIO_AMR_WB, .payload_type = 96},
    {.codec = AUDIO_AMR_WB, .payload_type = 97, .octet_aligned = true},
    {.codec = AUDIO_AMR, .payload_type = 98},
    {.codec = AUDIO_AMR, .payload_type = 99, .octet_aligned = true},
    {.codec = AUDIO_TELEPHONE_EVENT, .payload_type = 101},
    {.codec = AUDIO_TELEPHONE_EVENT_WB, .payload_type = 102},
};

static enum audio_codec events_for(enum audio_codec speech)
{
    return speech == AUDIO_AMR_WB ? AUDIO_TELEPHONE_EVENT_WB : AUDIO_TELEPHONE_EVENT;
}

static const struct media_format *find_like(const struct media_format *formats, size_t count,
                                            const struct media_format *wanted)
{
    for (size_t i = 0; i < count; i++) {
        if (format_is_like(&formats[i], wanted))
            return &formats[i];
    }
    return NULL;
}

/* `count` if there is none. */
static size_t index_of_type(const struct media_format *formats, size_t count, uint8_t payload_type)
{
    size_t index = 0;

    while (index < count && formats[index].payload_type != payload_type)
        index++;
    return index;
}

/* A format keeps its number for the whole session (RFC 3264 §8.3.2). */
static bool number_is_free(const struct media_terms *terms, const struct description *peer,
                           const struct media_format *format)
{
    const size_t theirs = index_of_type(peer->formats, peer->format_count, format->payload_type);

    return index_of_type(terms->receive_formats, terms->receive_count, format->payload_type) ==
               terms->receive_count &&
           (theirs == peer->format_count || format_is_like(&peer->formats[theirs], format));
}

void choose_offer(struct media_terms *terms, unsigned codec_set, const struct description *peer)
{
    for (terms->receive_count = 0; terms->receive_count < terms->send_count; terms->receive_count++)
        terms->receive_formats[terms->receive_count] = terms->send_formats[terms->receive_count];

    for (size_t i = 0; i < ARRAY_SIZE(offered); i++) {
        struct media_format format = offered[i];

        if (!(codec_set >> format.codec & 1))
            continue;
        if (!audio_is_event(format.codec))
            codec_set |= 1U << events_for(format.codec);
        if (find_like(terms->receive_formats, terms->receive_count, &format))
            continue;
        for (uint8_t spare = LAST_PAYLOAD_TYPE; !number_is_free(terms, peer, &format); spare--)
            format.payload_type = spare;
        terms->receive_formats[terms->receive_count++] = format;
    }
}

/* G.711 suits the modem best and costs least. But a call in AMR stays in it, since a change can be heard. */
static const struct media_format *choose_speech(const struct media_terms *terms,
                                                const struct description *peer, unsigned codec_set)
{
    const struct media_format *in_use = terms->send_count > 0 ? &terms->send_formats[0] : NULL;
    const struct media_format *chosen = NULL;

    for (size_t i = 0; i < peer->format_count; i++) {
        const struct media_format *format = &peer->formats[i];

        if (audio_is_event(format->codec) || !(codec_set >> format->codec & 1))
            continue;
        if (in_use && audio_is_amr(in_use->codec) && format_is_like(format, in_use))
            return format;
        if (!chosen || (audio_is_amr(chosen->codec) && !audio_is_amr(format->codec)))
            chosen = format;
    }
    return chosen;
}

static bool choose_sending(struct media_terms *terms, const struct description *peer, unsigned codec_set)
{
    const struct media_format *speech = choose_speech(terms, peer, codec_set);

    if (!speech)
        return false;

    const struct media_format *events = find_like(peer->formats, peer->format_count,
                                                  &(struct media_format){.codec = events_for(speech->codec)});
    terms->send_count = 0;
    terms->send_formats[terms->send_count++] = *speech;
    if (events && events->payload_type != speech->payload_type)
        terms->send_formats[terms->send_count++] = *events;
    return true;
}

void choose_from_offer(struct media_terms *terms, const struct description *offer)
{
    (void)choose_sending(terms, offer, ANY_CODEC); /* a description always has speech */
}

bool choose_from_answer(struct media_terms *terms, const struct description *answer)
{
    unsigned codec_set = 0;

    for (size_t i = 0; i < terms->receive_count; i++)
        codec_set |= 1U << terms->receive_formats[i].codec;
    if (!choose_sending(terms, answer, codec_set))
        return false;

    /* The peer should send with the numbers and parameters of our offer, but many use those of their answer.
     */
    for (size_t i = 0; i < answer->format_count; i++) {
        const struct media_format *format = &answer->formats[i];
        const size_t ours = index_of_type(terms->receive_formats, terms->receive_count, format->payload_type);

        if (ours == terms->receive_count && ours < MEDIA_MAX_FORMATS)
            terms->receive_formats[terms->receive_count++] = *format;
        else if (ours < terms->receive_count && terms->receive_formats[ours].codec == format->codec)
            terms->receive_formats[ours] = *format;
    }
    return true;
}
