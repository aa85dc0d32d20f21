/*
 * A RELATIVE-OID as dotted text. Each arc is in base 128, and unlike in an OBJECT IDENTIFIER the first two
 * are not merged. asn1c's own functions drop arcs without saying so.
 */
#pragma once

#include "ecall/msd.h"

enum {
    OID_TEXT_SIZE = MSD_MAX_SIZE * sizeof(".127"),
};

/* False if there is no arc, the last is unfinished, or one has more than 64 bits. */
bool oid_format(char text[OID_TEXT_SIZE], const struct msd_bytes *oid);

bool oid_parse(struct msd_bytes *oid, const char *text);
