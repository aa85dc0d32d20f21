/* Service URNs (RFC 5031), and which service stands in for one that a place lacks. */
#pragma once

#include <stddef.h>

#define SERVICE_PREFIX "urn:service:"
#define SERVICE_SOS    SERVICE_PREFIX "sos"

enum {
    SERVICE_URN_SIZE = 128,
    SERVICE_MAX_LABELS = 8,
};

/* The services that may take a call, the best first, in lower case. */
struct service_chain {
    char urns[2 * SERVICE_MAX_LABELS][SERVICE_URN_SIZE];
    size_t count;
};

/*
 * Drops labels from the right: sos.ecall.manual, sos.ecall, sos. A test service is followed by its real one:
 * test.sos.fire, test.sos, sos.fire, sos. NULL, or what is no service URN, stands for sos.
 */
void service_chain_of(struct service_chain *chain, const char *urn);
