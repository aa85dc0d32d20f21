/* libre knows a header by a 12-bit hash of its name, so it takes P-Vendor-139 for Call-ID. */
#pragma once

#include "base/libre.h"

/*
 * The id of a header that steers transactions, dialogs or sessions, or else SIP_HDR_NONE. `*impostor` tells
 * whether libre would wrongly take the name for one of those.
 */
enum sip_hdrid header_id(struct pl name, bool *impostor);
