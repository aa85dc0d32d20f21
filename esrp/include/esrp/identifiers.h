/* The URNs by which every element of an ESInet knows one call and one incident. They travel in Call-Info. */
#pragma once

#include "base/libre.h"

enum {
    IDENTIFIER_MAX_SIZE = 400, /* a longer one counts as missing */
};

/* Freed with mem_deref(). */
struct identifiers {
    char *call;
    char *incident;
    bool made_call; /* and not received */
    bool made_incident;
};

/* Keeps those in `invite`, whatever their `purpose`, and makes the others of `id` and `node`. */
int identifiers_alloc(struct identifiers **identifiersp, const struct sip_msg *invite, const char *id,
                      const char *node);

/* The Call-Info lines of those that we made. */
int identifiers_write_new(struct mbuf *headers, const struct identifiers *identifiers, bool etsi);
