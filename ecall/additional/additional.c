#include "ecall/additional.h"

#include <errno.h>
#include <string.h>

#include "additional/formats.h"
#include "asn1_runtime.h"
#include "msd/oid.h"

static const struct {
    const char *oid;
    json_t *(*read)(const struct msd_bytes *block);
} formats[] = {
    {"1.4.1", additional_era_glonass_1},
    {"1.4.2", additional_era_glonass_2},
    {"8.1", additional_euro_ncap},
};

/* PER has few invalid patterns, so bits that are left over are the best sign of some other layout. */
static bool is_padding(const struct msd_bytes *block, size_t first_bit)
{
    for (size_t bit = first_bit; bit < (size_t)block->size * 8; bit++) {
        if (block->bytes[bit / 8] & (0x80U >> bit % 8))
            return false;
    }
    return true;
}

json_t *additional_read(asn_TYPE_descriptor_t *type, const struct msd_bytes *block,
                        additional_convert_h *converth)
{
    asn_codec_ctx_t no_stack_check = {0}; /* no type is recursive, and the check misfires under ASan */
    void *decoded = NULL;
    json_t *json = NULL;

    (void)pthread_mutex_lock(&asn1_runtime_lock);
    const asn_dec_rval_t result =
        uper_decode(&no_stack_check, type, &decoded, block->bytes, block->size, 0, 0);
    if (result.code == RC_OK && is_padding(block, result.consumed))
        json = converth(decoded);
    ASN_STRUCT_FREE(*type, decoded);
    (void)pthread_mutex_unlock(&asn1_runtime_lock);
    return json;
}

int additional_data_decode(json_t **jsonp, const struct msd *msd)
{
    char oid[OID_TEXT_SIZE];

    if (!msd->has_additional_data || !oid_format(oid, &msd->additional_oid))
        return ENOENT;
    for (size_t i = 0; i < sizeof(formats) / sizeof(formats[0]); i++) {
        if (strcmp(formats[i].oid, oid) != 0)
            continue;
        *jsonp = formats[i].read(&msd->additional_data);
        return *jsonp ? 0 : EBADMSG;
    }
    return ENOENT;
}
