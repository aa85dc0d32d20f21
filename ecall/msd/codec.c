/* The MSD's first bytes, and the calls into asn1c's runtime. */
#include "ecall/msd.h"

#include <errno.h>
#include <string.h>

#include "asn1_runtime.h"
#include "ecall/vin.h"
#include "msd/values.h"
#include "msd/wire.h"

enum {
    LAST_VERSION = 3,
    LONG_LENGTH = 0x80, /* from here on, a length takes two bytes */
    PIECEWISE_LENGTH = 0xc0,
};

/* How much of a message to decode. What fails for one part may succeed for the next. */
enum part {
    PART_MESSAGE,
    PART_CORE,      /* without additional data */
    PART_MANDATORY, /* nor optional fields */
    PART_COUNT,
};

static const struct layout {
    asn_TYPE_descriptor_t *type[PART_COUNT];
    int first_bit[PART_COUNT]; /* after the extension and presence bits of the parts around it */
    size_t vin_offset;
} layouts[LAST_VERSION + 1] = {
    [1] = {{&asn_DEF_MsdV1Message, &asn_DEF_MsdV1Core, &asn_DEF_MsdV1Mandatory},
           {0, 2, 6},
           offsetof(MsdV1Mandatory_t, vin)},
    [2] = {{&asn_DEF_MsdV2Message, &asn_DEF_MsdV2Core, &asn_DEF_MsdV2Mandatory},
           {0, 2, 6},
           offsetof(MsdV2Mandatory_t, vin)},
    [3] = {{&asn_DEF_MsdV3Message, &asn_DEF_MsdV3Core, &asn_DEF_MsdV3Mandatory},
           {0, 2, 4},
           offsetof(MsdV3Mandatory_t, vin)},
};

/* The message inside an MSD. */
struct contents {
    uint8_t version;
    const uint8_t *bytes;
    size_t size;
};

enum outcome {
    DECODED,
    CUT_SHORT,
    BAD_VEHICLE_TYPE,
    BAD_VIN,
};

static bool is_version(uint8_t version)
{
    return version >= 1 && version <= LAST_VERSION;
}

/* Only two fields have bit patterns without a meaning, and the vehicle type comes before the VIN. */
static enum outcome failure_of(enum asn_dec_rval_code_e code, const struct layout *layout,
                               const union wire_message *message)
{
    const MsdVin_t *vin = (const void *)((const char *)message + layout->vin_offset);

    if (code == RC_WMORE)
        return CUT_SHORT;
    return vin->manufacturer.buf ? BAD_VIN : BAD_VEHICLE_TYPE;
}

/* `msd` is written only if the part is whole. */
static enum outcome decode_part(struct msd *msd, const struct contents *contents, enum part part)
{
    const struct layout *layout = &layouts[contents->version];
    asn_codec_ctx_t no_stack_check = {0}; /* no type is recursive, and the check misfires under ASan */
    union wire_message message;
    void *target = &message;
    enum outcome outcome = DECODED;

    if (contents->size == 0)
        return CUT_SHORT;
    memset(&message, 0, sizeof(message));

    (void)pthread_mutex_lock(&asn1_runtime_lock);
    const asn_dec_rval_t result = uper_decode(&no_stack_check, layout->type[part], &target, contents->bytes,
                                              contents->size, layout->first_bit[part], 0);
    if (result.code == RC_OK)
        wire_read(msd, contents->version, &message);
    else
        outcome = failure_of(result.code, layout, &message);
    ASN_STRUCT_FREE_CONTENTS_ONLY(*layout->type[part], &message);
    (void)pthread_mutex_unlock(&asn1_runtime_lock);
    return outcome;
}

/* After a bad length `contents` still holds what there is, for salvage. */
static int unwrap(struct contents *contents, const uint8_t *bytes, size_t size, struct problem *problem)
{
    const size_t usable_size = size < MSD_MAX_SIZE ? size : MSD_MAX_SIZE;

    *contents = (struct contents){0};
    if (size == 0)
        return problem_set(problem, EBADMSG, "the MSD is empty");
    if (!is_version(bytes[0]))
        return problem_set(problem, EBADMSG, "MSD version %u is unknown; there are 1, 2 and 3", bytes[0]);
    if (bytes[0] == 1) {
        *contents = (struct contents){1, bytes + 1, usable_size - 1};
        return 0;
    }

    const size_t start = size > 1 && bytes[1] >= LONG_LENGTH ? 3 : 2;
    if (size < start)
        return problem_set(problem, EBADMSG, "the MSD ends before its length");
    if (bytes[1] >= PIECEWISE_LENGTH)
        return problem_set(problem, EBADMSG, "the MSD's length byte 0x%02x is invalid", bytes[1]);

    const size_t length = start == 2 ? bytes[1] : (size_t)(bytes[1] - LONG_LENGTH) << 8 | bytes[2];
    *contents = (struct contents){bytes[0], bytes + start, usable_size - start};
    if (start + length > MSD_MAX_SIZE)
        return problem_set(problem, EBADMSG, "the MSD announces %zu bytes, and the limit is %d",
                           start + length, MSD_MAX_SIZE);
    if (start + length > size)
        return problem_set(problem, EBADMSG, "the MSD is cut short: it announces %zu bytes and has %zu",
                           start + length, size);
    contents->size = length;
    return 0;
}

/* Where a message that was cut short ends. */
static const char *missing_part(const struct contents *contents)
{
    struct msd unused;

    if (decode_part(&unused, contents, PART_CORE) == DECODED)
        return "additional data or a last extension";
    if (decode_part(&unused, contents, PART_MANDATORY) == DECODED)
        return "optional fields";
    return "mandatory fields";
}

int msd_decode(struct msd *msd, const uint8_t *bytes, size_t size, struct problem *problem)
{
    struct contents contents;
    const int err = unwrap(&contents, bytes, size, problem);

    if (err)
        return err;

    const enum outcome outcome = decode_part(msd, &contents, PART_MESSAGE);
    if (outcome == DECODED)
        return 0;
    if (outcome == BAD_VEHICLE_TYPE)
        return problem_set(problem, EBADMSG, "the MSD's vehicle type does not exist in version %u", bytes[0]);
    if (outcome == BAD_VIN)
        return problem_set(problem, EBADMSG, "the MSD's VIN has a character outside its alphabet");
    if (contents.version == 1 && size > MSD_MAX_SIZE)
        return problem_set(problem, EBADMSG, "the MSD runs past the limit of %d bytes", MSD_MAX_SIZE);
    return problem_set(problem, EBADMSG, "the MSD ends inside its %s", missing_part(&contents));
}

static bool decode_largest_part(struct msd *msd, const struct contents *contents)
{
    for (enum part part = PART_MESSAGE; part < PART_COUNT; part++) {
        if (decode_part(msd, contents, part) == DECODED)
            return true;
    }
    return false;
}

bool msd_salvage(struct msd *msd, const uint8_t *bytes, size_t size)
{
    struct contents contents;

    (void)unwrap(&contents, bytes, size, NULL);
    if (!is_version(contents.version))
        return false;
    if (decode_largest_part(msd, &contents))
        return true;

    /* Some encoders write a length of 128 or more as one byte. */
    if (contents.version == 1 || bytes[1] < LONG_LENGTH || 2U + bytes[1] > size ||
        2 + bytes[1] > MSD_MAX_SIZE)
        return false;
    return decode_largest_part(msd, &(struct contents){contents.version, bytes + 2, bytes[1]});
}

static bool offset_fits(const struct msd_offset *offset)
{
    return !offset->present ||
           (msd_offset_steps_fit(offset->latitude_steps) && msd_offset_steps_fit(offset->longitude_steps));
}

/* asn1c's encoder refuses some of these without a cause, and lets others through. */
static int check_values(const struct msd *msd, struct problem *problem)
{
    if (!is_version(msd->version))
        return problem_set(problem, EINVAL, "version: must be 1, 2 or 3");
    if (msd->vehicle_type > MSD_VEHICLE_UNKNOWN)
        return problem_set(problem, EINVAL, "vehicle_type: there is no number %u", msd->vehicle_type);
    if (msd->version < 3 && msd->vehicle_type > MSD_VEHICLE_L7E && msd->vehicle_type != MSD_VEHICLE_UNKNOWN)
        return problem_set(problem, EINVAL, "vehicle_type: %s needs version 3",
                           msd_vehicle_type_name(msd->vehicle_type));
    if (msd->vin[MSD_VIN_LENGTH] || !vin_is_valid(msd->vin))
        return problem_set(problem, EINVAL, "vin: must be 17 digits and letters, without I, O and Q");
    if (msd->version == 1 && msd->propulsion[MSD_PROPULSION_OTHER])
        return problem_set(problem, EINVAL, "propulsion: \"other\" needs version 2 or 3");
    if (!offset_fits(&msd->recent[0]) || !offset_fits(&msd->recent[1]))
        return problem_set(problem, EINVAL, "recent_positions: an offset is outside -512 to 511");
    return 0;
}

static int too_long(struct problem *problem)
{
    return problem_set(problem, EMSGSIZE, "additional_data: too long for an MSD of %d bytes", MSD_MAX_SIZE);
}

int msd_encode(uint8_t bytes[MSD_MAX_SIZE], size_t *sizep, const struct msd *msd, struct problem *problem)
{
    uint8_t message[MSD_MAX_SIZE];
    struct wire_draft draft;
    const int err = check_values(msd, problem);

    if (err)
        return err;
    if (msd->has_additional_data && msd->additional_oid.size + msd->additional_data.size > MSD_MAX_SIZE)
        return too_long(problem);
    wire_write(&draft, msd);

    (void)pthread_mutex_lock(&asn1_runtime_lock);
    const asn_enc_rval_t result = uper_encode_to_buffer(layouts[msd->version].type[PART_MESSAGE],
                                                        &draft.message, message, sizeof(message));
    (void)pthread_mutex_unlock(&asn1_runtime_lock);
    if (result.encoded < 0)
        return too_long(problem);

    const size_t length = ((size_t)result.encoded + 7) / 8;
    size_t start = 0;
    bytes[start++] = msd->version;
    if (msd->version > 1 && length >= LONG_LENGTH)
        bytes[start++] = LONG_LENGTH;
    if (msd->version > 1)
        bytes[start++] = (uint8_t)length;
    if (start + length > MSD_MAX_SIZE)
        return too_long(problem);
    memcpy(bytes + start, message, length);
    *sizep = start + length;
    return 0;
}
