#include "media/encoding.h"

static void on_encoded(const struct rtp_packet *packet, uint64_t now_ms, void *arg)
{
    transport_send(arg, packet, now_ms);
}

void encoding_put(const struct rtp_packet *packet, uint64_t now_ms, void *arg)
{
    struct encoding *encoding = arg;

    if (encoding->amr)
        amr_sender_put(encoding->amr, packet, now_ms);
    else if (encoding->opus)
        opus_sender_put(encoding->opus, packet, now_ms);
    else
        transport_send(encoding->transport, packet, now_ms);
}

static int prepare_sender(struct encoding *encoding, const struct media_format *format)
{
    struct timeline *timeline = &encoding->playout->timeline;

    if ((encoding->amr && amr_sender_set_format(encoding->amr, format)) ||
        (encoding->opus && opus_sender_fits(encoding->opus, format)))
        return 0;
    if (encoding->amr)
        amr_sender_hand_back(encoding->amr, timeline);
    if (encoding->opus)
        opus_sender_hand_back(encoding->opus, timeline);
    encoding->amr = mem_deref(encoding->amr);
    encoding->opus = mem_deref(encoding->opus);

    if (audio_is_amr(format->codec))
        return amr_sender_alloc(&encoding->amr, format, timeline, on_encoded, encoding->transport);
    if (format->codec == AUDIO_OPUS)
        return opus_sender_alloc(&encoding->opus, format, timeline, encoding->budget, on_encoded,
                                 encoding->transport);
    return 0;
}

/* NULL if the peer takes no G.711. */
static struct media_terms *plain_terms_of(const struct media_terms *terms)
{
    struct media_terms *plain = mem_alloc(sizeof(*plain), NULL);

    if (!plain)
        return NULL;
    *plain = *terms;
    plain->send_count = 0;
    for (size_t i = 0; i < terms->send_count && plain->send_count == 0; i++) {
        if (terms->send_formats[i].codec == AUDIO_PCMA || terms->send_formats[i].codec == AUDIO_PCMU)
            plain->send_formats[plain->send_count++] = terms->send_formats[i];
    }
    for (size_t i = 0; i < terms->send_count && plain->send_count == 1; i++) {
        if (terms->send_formats[i].codec == AUDIO_TELEPHONE_EVENT)
            plain->send_formats[plain->send_count++] = terms->send_formats[i];
    }
    return plain->send_count > 0 ? plain : mem_deref(plain);
}

int encoding_set_terms(struct encoding *encoding, const struct media_terms *terms, uint64_t now_ms)
{
    const int err = terms->send_count > 0 ? prepare_sender(encoding, &terms->send_formats[0]) : 0;

    transport_set_terms(encoding->transport, terms, now_ms);
    playout_set_terms(encoding->playout, err ? &(struct media_terms){.send = false} : terms);
    mem_deref(encoding->plain_terms);
    encoding->plain_terms = encoding->opus ? plain_terms_of(terms) : NULL;
    return err;
}

static bool must_fall_back(const struct encoding *encoding)
{
    return encoding->plain_terms && opus_sender_is_starved(encoding->opus);
}

uint64_t encoding_due_ms(const struct encoding *encoding)
{
    if (!encoding->opus)
        return PLAYOUT_NEVER;
    return must_fall_back(encoding) ? 0 : opus_sender_due_ms(encoding->opus);
}

void encoding_tick(struct encoding *encoding, uint64_t now_ms)
{
    if (!encoding->opus)
        return;
    opus_sender_tick(encoding->opus, now_ms);
    if (must_fall_back(encoding)) {
        const struct media_terms terms = *encoding->plain_terms;

        (void)encoding_set_terms(encoding, &terms, now_ms);
    }
}

void encoding_close(struct encoding *encoding)
{
    mem_deref(encoding->amr);
    mem_deref(encoding->opus);
    mem_deref(encoding->plain_terms);
}
