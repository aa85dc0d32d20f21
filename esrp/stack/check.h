/* What a parsed message must satisfy before anything acts on it, and what we supply where it falls short. */
#pragma once

#include "base/libre.h"

struct refusal {
    uint16_t status; /* 0 for a message that passes */
    const char *reason;
    bool framing_lost; /* on a stream: the next message cannot be found */
};

struct refusal check_message(const struct sip_msg *message, bool stream);

/* Returns false if Content-Length is absent, is no number, or stands twice with different values. */
bool check_content_length(uint32_t *size, const struct sip_msg *message);

/* Lets libre build a dialog from the message even if its Contact or Record-Route is missing or useless. */
int check_complete_for_dialog(const struct sip_msg *message);
