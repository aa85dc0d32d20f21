/* The readers of each format. Each gives NULL for a malformed block. */
#pragma once

#include <BOOLEAN.h>

#include "ecall/msd.h"

/* Makes JSON of a structure that asn1c has filled, or gives NULL for values that the format rules out. */
typedef json_t *(additional_convert_h)(const void *decoded);

json_t *additional_read(asn_TYPE_descriptor_t *type, const struct msd_bytes *block,
                        additional_convert_h *converth);

json_t *additional_era_glonass_1(const struct msd_bytes *block);
json_t *additional_era_glonass_2(const struct msd_bytes *block);
json_t *additional_euro_ncap(const struct msd_bytes *block);
