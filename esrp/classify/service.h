/* Service URNs (RFC 5031), taken apart into the service and whether it is a test (RFC 6881 §15). */
#pragma once

#include "base/libre.h"

enum {
    SERVICE_NAME_SIZE = 100,
};

struct service {
    char name[SERVICE_NAME_SIZE]; /* "sos.police": lower case, without urn:service: and the test label */
    bool test;
};

bool service_read(struct service *service, struct pl urn);

/* Whether `name` is `ancestor` or one of its sub-services. */
bool service_is_within(const char *name, const char *ancestor);
