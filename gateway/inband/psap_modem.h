/* The PSAP's modem on one leg. It runs on the media thread; these functions are for the leg's own. */
#pragma once

#include "ecall/inband.h"
#include "inband/messenger.h"
#include "leg/leg.h"

struct psap_modem;

enum psap_order {
    PSAP_EXPECT,
    PSAP_REQUEST,
    PSAP_ACKNOWLEDGE,
    PSAP_CLEAR_DOWN,
    PSAP_WITHHOLD,
    PSAP_CANCEL,
};

/* It starts by listening. The handler gets each `enum inband_psap_event`. mem_deref() it before the leg is
 * closed. */
int psap_modem_alloc(struct psap_modem **modemp, struct leg *leg, const struct inband_timers *timers,
                     struct mailbox *mailbox, messenger_h *handler, void *arg);

void psap_modem_order(struct psap_modem *modem, enum psap_order order);
