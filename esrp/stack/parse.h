/* libre's SIP parser, kept from the headers that it would mistake, choke on or spend seconds over. */
#pragma once

#include "base/libre.h"

enum {
    MAX_MESSAGE_SIZE = 60 * 1024,
    MAX_PARSED_SIZE = 1024, /* of a text for libre's regular expressions, whose time grows with its square */
};

/* As sip_msg_decode(): ENODATA while the headers are incomplete, and afterwards `buffer` is at the body. */
int parse_message(struct sip_msg **messagep, struct mbuf *buffer);

/* Parses a copy of a message that we have composed. */
int parse_own(struct sip_msg **messagep, const struct mbuf *message);

/* The host of the top Via, without brackets. */
struct pl via_host(const struct sip_msg *message);

/* libre's own sip_msg_decode(). */
int parse_unguarded(struct sip_msg **messagep, struct mbuf *buffer);
