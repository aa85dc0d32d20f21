#include "simulator/line_codec.h"

#include <errno.h>
#include <string.h>
#include <strings.h>

#include <gsm.h>
#include <opencore-amrnb/interf_dec.h>
#include <opencore-amrnb/interf_enc.h>

#include "base/libre.h"

enum {
    AMR_LOOKAHEAD_SAMPLES = 40,
    AMR_MAX_FRAME_SIZE = 32,
    AMR_NO_DATA_HEADER = 15 << 3 | 1 << 2,

    /* A GSM frame's parameters: 8 for the filter, then 17 for each subframe, whose fourth is its amplitude.
     */
    GSM_PARAMETERS = 76,
    GSM_FIRST_AMPLITUDE = 8 + 3,
    GSM_SUBFRAME_PARAMETERS = 17,
    GSM_FADE_STEP = 4,
};

struct line_codec {
    enum line_codec_kind kind;
    size_t shift_samples;
    int16_t held[LINE_FRAME_SAMPLES];
    void *encoder;
    void *decoder;
    gsm_frame last_good;
    bool last_was_erased;
};

bool line_codec_find(enum line_codec_kind *kind, const char *name)
{
    static const char *const names[] = {"pcm",    "gsmfr",  "amr4.75", "amr5.15", "amr5.9",
                                        "amr6.7", "amr7.4", "amr7.95", "amr10.2", "amr12.2"};

    for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
        if (strcasecmp(name, names[i]) == 0) {
            *kind = (enum line_codec_kind)i;
            return true;
        }
    }
    return false;
}

bool line_codec_is_amr(enum line_codec_kind kind)
{
    return kind >= LINE_AMR_4_75;
}

static void destroy(void *object)
{
    struct line_codec *codec = object;
    bool amr = line_codec_is_amr(codec->kind);

    if (codec->encoder)
        amr ? Encoder_Interface_exit(codec->encoder) : gsm_destroy(codec->encoder);
    if (codec->decoder)
        amr ? Decoder_Interface_exit(codec->decoder) : gsm_destroy(codec->decoder);
}

int line_codec_alloc(struct line_codec **codecp, enum line_codec_kind kind, bool dtx, size_t shift_samples)
{
    struct line_codec *codec = mem_zalloc(sizeof(*codec), destroy);

    if (!codec)
        return ENOMEM;
    codec->kind = kind;
    if (kind != LINE_PCM) {
        codec->shift_samples = shift_samples;
        codec->encoder = kind == LINE_GSM_FR ? gsm_create() : Encoder_Interface_init(dtx);
        codec->decoder = kind == LINE_GSM_FR ? gsm_create() : Decoder_Interface_init();
        if (!codec->encoder || !codec->decoder) {
            mem_deref(codec);
            return ENOMEM;
        }
    }
    /* Silence is what is repeated if the very first frame is erased. */
    if (kind == LINE_GSM_FR)
        gsm_encode(codec->encoder, codec->held, codec->last_good);
    *codecp = codec;
    return 0;
}

static void shift(struct line_codec *codec, int16_t frame[LINE_FRAME_SAMPLES])
{
    int16_t joined[2 * LINE_FRAME_SAMPLES];

    memcpy(joined, codec->held, sizeof(codec->held));
    memcpy(joined + LINE_FRAME_SAMPLES, frame, sizeof(codec->held));
    memcpy(codec->held, frame, sizeof(codec->held));
    memcpy(frame, joined + LINE_FRAME_SAMPLES - codec->shift_samples, sizeof(codec->held));
}

static void carry_amr(struct line_codec *codec, int16_t frame[LINE_FRAME_SAMPLES], bool erased)
{
    uint8_t coded[AMR_MAX_FRAME_SIZE] = {0};

    Encoder_Interface_Encode(codec->encoder, (enum Mode)(codec->kind - LINE_AMR_4_75), frame, coded, 0);
    if (erased)
        coded[0] = AMR_NO_DATA_HEADER;
    Decoder_Interface_Decode(codec->decoder, coded, frame, erased);
}

static void fade_gsm(struct line_codec *codec)
{
    gsm_signal parameters[GSM_PARAMETERS];

    gsm_explode(codec->decoder, codec->last_good, parameters);
    for (size_t i = GSM_FIRST_AMPLITUDE; i < GSM_PARAMETERS; i += GSM_SUBFRAME_PARAMETERS)
        parameters[i] = parameters[i] > GSM_FADE_STEP ? parameters[i] - GSM_FADE_STEP : 0;
    gsm_implode(codec->decoder, parameters, codec->last_good);
}

/* libgsm conceals nothing. As in a handset, the last good frame is decoded again, and then ever fainter. */
static void carry_gsm(struct line_codec *codec, int16_t frame[LINE_FRAME_SAMPLES], bool erased)
{
    gsm_frame coded;

    gsm_encode(codec->encoder, frame, coded);
    if (!erased)
        memcpy(codec->last_good, coded, sizeof(coded));
    else if (codec->last_was_erased)
        fade_gsm(codec);
    codec->last_was_erased = erased;
    gsm_decode(codec->decoder, codec->last_good, frame);
}

void line_codec_carry(struct line_codec *codec, int16_t frame[LINE_FRAME_SAMPLES], bool erased)
{
    if (codec->kind == LINE_PCM)
        return;
    shift(codec, frame);
    if (codec->kind == LINE_GSM_FR)
        carry_gsm(codec, frame, erased);
    else
        carry_amr(codec, frame, erased);
}

size_t line_codec_delay_samples(const struct line_codec *codec)
{
    return codec->shift_samples + (line_codec_is_amr(codec->kind) ? AMR_LOOKAHEAD_SAMPLES : 0);
}
