/* What decoding a body and searching it share. */
#pragma once

#include "esrp/body.h"

struct decoded_body {
    struct body body; /* first, so that each can be cast to the other */
    struct sip_msg *message;
    unsigned entity_count;
};
