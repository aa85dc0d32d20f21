/* The test car's modem on one leg, behind a line that can be spoilt. It runs on the media thread. */
#pragma once

#include "ecall/inband.h"
#include "ecall/msd.h"
#include "inband/messenger.h"
#include "leg/leg.h"

struct ivs_modem;

struct ivs_modem_options {
    const struct msd *msd; /* copied; each MSD that is asked for after the first has the next message id */
    bool msd_was_sent;
    bool pushes;
    const char *spoil; /* terms of simulator/line.h, or NULL */
};

/* The handler gets each `enum inband_ivs_event`. Freed with mem_deref(). */
int ivs_modem_alloc(struct ivs_modem **modemp, struct leg *leg, const struct ivs_modem_options *options,
                    struct mailbox *mailbox, messenger_h *handler, void *arg);
