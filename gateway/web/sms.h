/* The SMS with the link, on its way to the operator's HTTP gateway. */
#pragma once

#include "web/private.h"

/* On the edge thread. The SIP thread makes the request, and logs a failure. `language` may be any text. */
int web_sms_send(struct web_edge *edge, const struct web_config *config, const char *digits,
                 const char *language);
