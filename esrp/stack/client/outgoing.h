/* One request, tried at one target after another until something answers. */
#pragma once

#include "esrp/stack.h"

struct sender {
    struct sip_stack *stack;
    bool opens_dialog; /* of libre's, whose responses must then be fit to make it */
    sip_send_h *sendh;
    sip_resp_h *responseh;
    void *arg;
};

int outgoing_start(struct sip_outgoing **requestp, const struct sender *sender,
                   const struct sip_raw_request *raw, const struct uri *route);

/* Ends every request with ECONNABORTED. */
void outgoing_abort_all(struct sip_stack *stack);
