/* What a list of terms asks of a line. docs/modem-commands.md gives each one's meaning. */
#pragma once

#include <stdbool.h>

#include "base/problem.h"
#include "simulator/line_codec.h"

struct line_terms {
    enum line_codec_kind codec;
    enum line_codec_kind tandem;
    bool dtx;
    double erased_percent;
    double burst_frames; /* 0: each frame is erased independently */
    double snr_db;       /* infinite without noise */
    double gain_db;
    bool inverted;
    bool downlink_inverted;
    double lost_percent;
    double drift_ppm;
    double slips_per_s;
    double steps_per_s;
    bool alaw;
    double delay_ms; /* negative if left out */
};

int line_terms_parse(struct line_terms *terms, const char *text, struct problem *problem);
