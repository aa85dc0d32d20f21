#include "media/amr/coder.h"

#include <errno.h>
#include <string.h>

#include <opencore-amrnb/interf_dec.h>
#include <opencore-amrnb/interf_enc.h>
#include <opencore-amrwb/dec_if.h>
#include <vo-amrwbenc/enc_if.h>

#include "media/amr/resampler.h"

/* The libraries take and give frames as files store them (RFC 4867 §5.3): one byte of header, then the bits.
 */
enum {
    STORED_SIZE = 1 + AMR_MAX_FRAME_SIZE,
    STORED_TYPE_SHIFT = 3,
    STORED_INTACT = 0x04,
    NO_DTX = 0,
};

struct amr_encoder {
    bool wideband;
    void *state;
    struct fir filter;
};

struct amr_decoder {
    bool wideband;
    void *state;
    struct fir filter;
};

static void destroy_encoder(void *arg)
{
    struct amr_encoder *encoder = arg;

    if (encoder->state)
        (encoder->wideband ? E_IF_exit : Encoder_Interface_exit)(encoder->state);
}

int amr_encoder_alloc(struct amr_encoder **encoderp, enum audio_codec codec)
{
    struct amr_encoder *encoder = mem_zalloc(sizeof(*encoder), destroy_encoder);

    if (!encoder)
        return ENOMEM;
    encoder->wideband = codec == AUDIO_AMR_WB;
    encoder->state = encoder->wideband ? E_IF_init() : Encoder_Interface_init(NO_DTX);
    if (!encoder->state) {
        mem_deref(encoder);
        return ENOMEM;
    }
    *encoderp = encoder;
    return 0;
}

void amr_encode(struct amr_encoder *encoder, struct amr_frame *frame, uint8_t mode,
                const int16_t samples[RTP_FRAME_TICKS])
{
    uint8_t stored[STORED_SIZE] = {0};
    int16_t input[WIDE_FRAME_SAMPLES];

    if (encoder->wideband) {
        resample_up(&encoder->filter, input, samples);
        (void)E_IF_encode(encoder->state, mode, input, stored, NO_DTX);
    } else {
        memcpy(input, samples, RTP_FRAME_TICKS * sizeof(*samples)); /* the library filters them in place */
        (void)Encoder_Interface_Encode(encoder->state, (enum Mode)mode, input, stored, 0);
    }
    *frame = (struct amr_frame){.type = mode, .intact = true};
    memcpy(frame->bits, stored + 1, sizeof(frame->bits));
}

static void destroy_decoder(void *arg)
{
    struct amr_decoder *decoder = arg;

    if (decoder->state)
        (decoder->wideband ? D_IF_exit : Decoder_Interface_exit)(decoder->state);
}

int amr_decoder_alloc(struct amr_decoder **decoderp, enum audio_codec codec)
{
    struct amr_decoder *decoder = mem_zalloc(sizeof(*decoder), destroy_decoder);

    if (!decoder)
        return ENOMEM;
    decoder->wideband = codec == AUDIO_AMR_WB;
    decoder->state = decoder->wideband ? D_IF_init() : Decoder_Interface_init();
    if (!decoder->state) {
        mem_deref(decoder);
        return ENOMEM;
    }
    *decoderp = decoder;
    return 0;
}

void amr_decode(struct amr_decoder *decoder, int16_t samples[RTP_FRAME_TICKS], const struct amr_frame *frame)
{
    uint8_t stored[STORED_SIZE] = {AMR_NO_DATA << STORED_TYPE_SHIFT | STORED_INTACT};
    int16_t wide[WIDE_FRAME_SAMPLES];

    if (frame && frame->intact) {
        stored[0] = (uint8_t)(frame->type << STORED_TYPE_SHIFT | STORED_INTACT);
        memcpy(stored + 1, frame->bits, sizeof(frame->bits));
    }
    if (decoder->wideband) {
        D_IF_decode(decoder->state, stored, wide, 0);
        resample_down(&decoder->filter, samples, wide);
    } else {
        Decoder_Interface_Decode(decoder->state, stored, samples, 0);
    }
}
