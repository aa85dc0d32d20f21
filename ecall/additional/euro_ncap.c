/* Euro NCAP: where the vehicle was hit, and by how much its speed changed. */
#include <NcapNarrow.h>
#include <NcapWide.h>

#include "additional/formats.h"

enum {
    NARROW_SIZE = 4,
    MAX_SPEED = 255,
};

static const char *const impacts[] = {NULL, "none", "front", "rear", "driver-side", "other-side", "other"};

/* asn1c does not refuse a number that fits the bits of its range but lies above it. */
static json_t *block_json(const NcapImpact_t *impact, const BOOLEAN_t *rollover, long range_limit, long x,
                          long y)
{
    const size_t index = impact->present == NcapImpact_PR_listed ? (size_t)impact->choice.listed : 0;

    if (index >= sizeof(impacts) / sizeof(impacts[0]) || range_limit > MAX_SPEED || x > MAX_SPEED ||
        y > MAX_SPEED)
        return NULL;
    return json_pack("{s:s, s:s?, s:o, s:{s:i, s:i, s:i}}", "format", "euro-ncap", "impact", impacts[index],
                     "rollover", rollover ? json_boolean(*rollover) : json_null(), "delta_v", "x", (int)x,
                     "y", (int)y, "range_limit", (int)range_limit);
}

static json_t *convert_wide(const void *decoded)
{
    const NcapWide_t *ncap = decoded;

    return block_json(&ncap->impact, ncap->rollover, ncap->deltaV.rangeLimit, ncap->deltaV.x, ncap->deltaV.y);
}

static json_t *convert_narrow(const void *decoded)
{
    const NcapNarrow_t *ncap = decoded;

    return block_json(&ncap->impact, ncap->rollover, ncap->deltaV.rangeLimit, ncap->deltaV.x, ncap->deltaV.y);
}

json_t *additional_euro_ncap(const struct msd_bytes *block)
{
    if (block->size == NARROW_SIZE)
        return additional_read(&asn_DEF_NcapNarrow, block, convert_narrow);
    return additional_read(&asn_DEF_NcapWide, block, convert_wide);
}
