/* The lines of the benchmark, and what another implementation of the modem reached on them in 100 calls. */
#pragma once

#include "ecall/modem.h"

struct figures {
    double delivered_percent;
    double mean_s;
    double p95_s;
    double from_start_s;
};

struct row {
    const char *terms;
    enum modem_mode mode;
    struct figures reference;
};

static const struct row reference_rows[] = {
    {"pcm", MODEM_FAST, {100, 1.55, 1.56, 2.84}},
    {"gsmfr", MODEM_FAST, {100, 2.01, 2.02, 3.30}},
    {"amr12.2", MODEM_FAST, {100, 1.56, 1.58, 2.85}},
    {"amr12.2,dtx", MODEM_FAST, {100, 1.55, 1.56, 2.85}},
    {"amr10.2", MODEM_FAST, {100, 1.55, 1.56, 2.85}},
    {"amr10.2,dtx", MODEM_FAST, {100, 1.56, 1.56, 2.85}},
    {"amr7.95", MODEM_FAST, {100, 1.66, 2.02, 2.96}},
    {"amr7.95,dtx", MODEM_FAST, {100, 1.67, 2.02, 2.97}},
    {"amr7.4", MODEM_FAST, {100, 1.61, 2.02, 2.91}},
    {"amr7.4,dtx", MODEM_FAST, {100, 1.61, 2.02, 2.91}},
    {"amr6.7", MODEM_FAST, {100, 2.02, 2.04, 3.32}},
    {"amr6.7,dtx", MODEM_FAST, {100, 2.03, 2.02, 3.32}},
    {"amr5.9", MODEM_FAST, {100, 2.39, 2.44, 3.68}},
    {"amr5.9,dtx", MODEM_FAST, {100, 2.41, 2.44, 3.70}},
    {"amr5.15", MODEM_FAST, {100, 2.78, 2.88, 4.07}},
    {"amr5.15,dtx", MODEM_FAST, {100, 2.82, 2.88, 4.12}},
    {"amr4.75", MODEM_FAST, {100, 2.95, 3.34, 4.25}},
    {"amr4.75,dtx", MODEM_FAST, {100, 2.96, 3.34, 4.27}},
    {"amr12.2,dtx,fer=1", MODEM_FAST, {100, 1.59, 2.02, 2.88}},
    {"amr12.2,dtx,fer=5", MODEM_FAST, {100, 1.74, 2.02, 3.04}},
    {"amr12.2,dtx,fer=10", MODEM_FAST, {100, 2.08, 2.44, 3.44}},
    {"amr12.2,dtx,fer=15", MODEM_FAST, {100, 2.56, 4.04, 4.03}},
    {"amr5.9,dtx,fer=5", MODEM_FAST, {100, 2.64, 2.88, 3.96}},
    {"amr5.9,dtx,fer=15", MODEM_FAST, {100, 3.81, 4.94, 5.37}},
    {"amr4.75,dtx,fer=10", MODEM_FAST, {100, 4.46, 5.08, 5.89}},
    {"gsmfr,fer=5", MODEM_FAST, {100, 2.45, 3.60, 3.84}},
    {"gsmfr,fer=15", MODEM_FAST, {100, 3.84, 7.34, 5.63}},
    {"amr12.2,dtx,gain=-12", MODEM_FAST, {100, 1.56, 1.58, 2.85}},
    {"amr12.2,dtx,gain=12", MODEM_FAST, {100, 1.56, 1.56, 2.85}},
    {"amr12.2,dtx,inv", MODEM_FAST, {100, 1.55, 1.56, 2.85}},
    {"amr12.2,dtx,snr=10", MODEM_FAST, {100, 1.59, 1.56, 2.89}},
    {"amr12.2,dtx,snr=0", MODEM_FAST, {100, 2.16, 2.44, 3.45}},
    {"amr12.2,dtx,rtploss=5", MODEM_FAST, {100, 1.56, 1.56, 2.86}},
    {"amr12.2,dtx,drift=100", MODEM_FAST, {100, 1.65, 3.16, 2.95}},
    {"amr12.2,dtx,slip=0.5", MODEM_FAST, {100, 1.95, 3.34, 3.24}},
    {"amr12.2,dtx,jb=0.2", MODEM_FAST, {100, 2.18, 4.64, 3.48}},
    {"amr12.2,dtx,jb=1", MODEM_FAST, {98, 4.23, 14.10, 5.53}},
    {"amr12.2,dtx,tandem=gsmfr", MODEM_FAST, {100, 2.01, 2.04, 3.31}},
    {"amr12.2,dtx", MODEM_ROBUST, {100, 2.56, 2.56, 3.85}},
    {"amr4.75,dtx", MODEM_ROBUST, {100, 3.31, 3.34, 4.61}},
};
