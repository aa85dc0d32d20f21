#include "msd/wire.h"

#include <string.h>

static MsdFlags_t flags_of(const struct msd *msd)
{
    return (MsdFlags_t){
        .automaticActivation = msd->automatic,
        .testCall = msd->test_call,
        .positionTrusted = msd->position_trusted,
    };
}

/* An unknown vehicle type is sent as the first value that a later edition could add. */
static const MsdAddedVehicleType_t first_added_type = {.present = MsdAddedVehicleType_PR_small};

static MsdV1VehicleType_t v1_vehicle_type(const struct msd *msd)
{
    if (msd->vehicle_type == MSD_VEHICLE_UNKNOWN)
        return (MsdV1VehicleType_t){.present = MsdV1VehicleType_PR_added, .choice.added = first_added_type};
    return (MsdV1VehicleType_t){.present = MsdV1VehicleType_PR_listed, .choice.listed = msd->vehicle_type};
}

static MsdV3VehicleType_t v3_vehicle_type(const struct msd *msd)
{
    if (msd->vehicle_type == MSD_VEHICLE_UNKNOWN)
        return (MsdV3VehicleType_t){.present = MsdV3VehicleType_PR_added, .choice.added = first_added_type};
    return (MsdV3VehicleType_t){.present = MsdV3VehicleType_PR_listed, .choice.listed = msd->vehicle_type};
}

static OCTET_STRING_t borrow(const void *bytes, int size)
{
    return (OCTET_STRING_t){.buf = (uint8_t *)bytes, .size = size};
}

static MsdVin_t vin_of(const struct msd *msd)
{
    return (MsdVin_t){
        .manufacturer = borrow(msd->vin, 3),
        .descriptor = borrow(msd->vin + 3, 6),
        .modelYear = borrow(msd->vin + 9, 1),
        .serial = borrow(msd->vin + 10, 7),
    };
}

/* FALSE is the default, and so is left out. */
static BOOLEAN_t *propulsion_member(struct wire_draft *draft, const struct msd *msd, enum msd_propulsion kind)
{
    return msd->propulsion[kind] ? &draft->yes : NULL;
}

static MsdV1Propulsion_t v1_propulsion(struct wire_draft *draft, const struct msd *msd)
{
    return (MsdV1Propulsion_t){
        .gasoline = propulsion_member(draft, msd, MSD_PROPULSION_GASOLINE),
        .diesel = propulsion_member(draft, msd, MSD_PROPULSION_DIESEL),
        .cng = propulsion_member(draft, msd, MSD_PROPULSION_CNG),
        .lpg = propulsion_member(draft, msd, MSD_PROPULSION_LPG),
        .electric = propulsion_member(draft, msd, MSD_PROPULSION_ELECTRIC),
        .hydrogen = propulsion_member(draft, msd, MSD_PROPULSION_HYDROGEN),
    };
}

static MsdV2Propulsion_t v2_propulsion(struct wire_draft *draft, const struct msd *msd)
{
    return (MsdV2Propulsion_t){
        .gasoline = propulsion_member(draft, msd, MSD_PROPULSION_GASOLINE),
        .diesel = propulsion_member(draft, msd, MSD_PROPULSION_DIESEL),
        .cng = propulsion_member(draft, msd, MSD_PROPULSION_CNG),
        .lpg = propulsion_member(draft, msd, MSD_PROPULSION_LPG),
        .electric = propulsion_member(draft, msd, MSD_PROPULSION_ELECTRIC),
        .hydrogen = propulsion_member(draft, msd, MSD_PROPULSION_HYDROGEN),
        .other = propulsion_member(draft, msd, MSD_PROPULSION_OTHER),
    };
}

static MsdIncident_t incident_of(const struct msd *msd)
{
    return (MsdIncident_t){
        .timestamp = msd->timestamp_s,
        .latitude = msd->latitude_mas,
        .longitude = msd->longitude_mas,
        .direction = msd->direction_steps,
    };
}

static void write_v1(struct wire_draft *draft, const struct msd *msd)
{
    MsdV1Message_t *message = &draft->message.v1;

    message->core.mandatory = (MsdV1Mandatory_t){
        .messageId = msd->message_id,
        .flags = flags_of(msd),
        .vehicleType = v1_vehicle_type(msd),
        .vin = vin_of(msd),
        .propulsion = v1_propulsion(draft, msd),
        .incident = incident_of(msd),
    };
    message->core.recent1 = msd->recent[0].present ? &draft->recent[0] : NULL;
    message->core.recent2 = msd->recent[1].present ? &draft->recent[1] : NULL;
    message->core.occupants = msd->has_occupants ? &draft->occupants : NULL;
    message->additional = msd->has_additional_data ? &draft->additional : NULL;
}

static void write_v2(struct wire_draft *draft, const struct msd *msd)
{
    MsdV2Message_t *message = &draft->message.v2;

    message->core.mandatory = (MsdV2Mandatory_t){
        .messageId = msd->message_id,
        .flags = flags_of(msd),
        .vehicleType = v1_vehicle_type(msd),
        .vin = vin_of(msd),
        .propulsion = v2_propulsion(draft, msd),
        .incident = incident_of(msd),
    };
    message->core.recent1 = msd->recent[0].present ? &draft->recent[0] : NULL;
    message->core.recent2 = msd->recent[1].present ? &draft->recent[1] : NULL;
    message->core.occupants = msd->has_occupants ? &draft->occupants : NULL;
    message->additional = msd->has_additional_data ? &draft->additional : NULL;
}

static void write_v3(struct wire_draft *draft, const struct msd *msd)
{
    MsdV3Message_t *message = &draft->message.v3;

    /* This version cannot leave a recent position out, so an absent one goes as no movement. */
    message->core.mandatory = (MsdV3Mandatory_t){
        .messageId = msd->message_id,
        .flags = flags_of(msd),
        .vehicleType = v3_vehicle_type(msd),
        .vin = vin_of(msd),
        .propulsion = v2_propulsion(draft, msd),
        .incident = incident_of(msd),
        .recent1 = draft->recent[0],
        .recent2 = draft->recent[1],
    };
    message->core.occupants = msd->has_occupants ? &draft->occupants : NULL;
    message->additional = msd->has_additional_data ? &draft->additional : NULL;
}

void wire_write(struct wire_draft *draft, const struct msd *msd)
{
    memset(draft, 0, sizeof(*draft));
    draft->yes = 1;
    for (size_t i = 0; i < MSD_RECENT_POSITIONS; i++) {
        if (msd->recent[i].present) {
            draft->recent[i].latitude = msd->recent[i].latitude_steps;
            draft->recent[i].longitude = msd->recent[i].longitude_steps;
        }
    }
    draft->occupants = msd->occupants;
    draft->additional.oid.buf = (uint8_t *)msd->additional_oid.bytes;
    draft->additional.oid.size = msd->additional_oid.size;
    draft->additional.data = borrow(msd->additional_data.bytes, msd->additional_data.size);

    if (msd->version == 1)
        write_v1(draft, msd);
    else if (msd->version == 2)
        write_v2(draft, msd);
    else
        write_v3(draft, msd);
}
