/* A mobile network's speech codec: the encoder, and the decoder behind it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "simulator/line.h"

#define LINE_CODEC_NAMES "pcm, gsmfr, amr4.75, amr5.15, amr5.9, amr6.7, amr7.4, amr7.95, amr10.2 and amr12.2"

enum line_codec_kind {
    LINE_PCM, /* none */
    LINE_GSM_FR,
    LINE_AMR_4_75, /* the modes follow in the order of their numbers */
    LINE_AMR_5_15,
    LINE_AMR_5_9,
    LINE_AMR_6_7,
    LINE_AMR_7_4,
    LINE_AMR_7_95,
    LINE_AMR_10_2,
    LINE_AMR_12_2,
};

bool line_codec_find(enum line_codec_kind *kind, const char *name);
bool line_codec_is_amr(enum line_codec_kind kind);

struct line_codec;

/* The codec's frames begin `shift_samples` (under 160) before the line's. Freed with mem_deref(). */
int line_codec_alloc(struct line_codec **codecp, enum line_codec_kind kind, bool dtx, size_t shift_samples);

/* In place. The decoder conceals a frame that is `erased`. */
void line_codec_carry(struct line_codec *codec, int16_t frame[LINE_FRAME_SAMPLES], bool erased);

size_t line_codec_delay_samples(const struct line_codec *codec);
