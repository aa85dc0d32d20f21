/* The section sip.tls. */
#pragma once

#include "base/libre.h"

struct sip_tls_config {
    bool pending;
};
