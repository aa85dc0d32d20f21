/* Between struct msd and the structures that asn1c generates. */
#pragma once

#include <MsdV1Message.h>
#include <MsdV2Message.h>
#include <MsdV3Message.h>

#include "ecall/msd.h"

/* In each version the mandatory fields start the core, which starts the message, so all share one address. */
union wire_message {
    MsdV1Message_t v1;
    MsdV2Message_t v2;
    MsdV3Message_t v3;
};

/* A message to encode, with room for the optional members that it points to. It owns no memory. */
struct wire_draft {
    union wire_message message;
    BOOLEAN_t yes;
    MsdOffset_t recent[MSD_RECENT_POSITIONS];
    long occupants;
    MsdAdditionalData_t additional;
};

/* Fills in the message of `version`, which was decoded from at most MSD_MAX_SIZE bytes. */
void wire_read(struct msd *msd, uint8_t version, const union wire_message *message);

/* The draft borrows from `msd`. */
void wire_write(struct wire_draft *draft, const struct msd *msd);
