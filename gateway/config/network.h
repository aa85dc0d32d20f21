/* What all our connections share: the certificate, the authorities and DNS. */
#pragma once

#include "base/libre.h"
#include "net/credentials.h"

struct tls_config {
    const char *certificate;
    const char *key;
    struct credentials *credentials; /* these two and routing.ca, loaded; never NULL */
};
