/* The additional data of an MSD, in the formats that we know. May be called from any thread. */
#pragma once

#include "ecall/msd.h"

/*
 * The JSON of docs/call-taker-data.md. ENOENT if the MSD has no block or its OID is not one that we read,
 * EBADMSG if the bytes are not what the OID says.
 */
int additional_data_decode(json_t **jsonp, const struct msd *msd);
