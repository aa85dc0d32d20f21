/* The AMR libraries, a frame at a time. Samples are 8 kHz for AMR-WB too. Both are freed with mem_deref(). */
#pragma once

#include "media/amr/payload.h"
#include "media/rtp/packet.h"

struct amr_encoder;
struct amr_decoder;

/* It never uses DTX, which would take a modem's tones for noise. */
int amr_encoder_alloc(struct amr_encoder **encoderp, enum audio_codec codec);
void amr_encode(struct amr_encoder *encoder, struct amr_frame *frame, uint8_t mode,
                const int16_t samples[RTP_FRAME_TICKS]);

int amr_decoder_alloc(struct amr_decoder **decoderp, enum audio_codec codec);

/* For a NULL or damaged frame it conceals the loss, or after a SID goes on with the comfort noise. */
void amr_decode(struct amr_decoder *decoder, int16_t samples[RTP_FRAME_TICKS], const struct amr_frame *frame);
