#include "msd/wire.h"

#include <string.h>

static void read_flags(struct msd *msd, const MsdFlags_t *flags)
{
    msd->automatic = flags->automaticActivation;
    msd->test_call = flags->testCall;
    msd->position_trusted = flags->positionTrusted;
}

static enum msd_vehicle_type v1_vehicle_type(const MsdV1VehicleType_t *type)
{
    return type->present == MsdV1VehicleType_PR_listed ? type->choice.listed : MSD_VEHICLE_UNKNOWN;
}

static enum msd_vehicle_type v3_vehicle_type(const MsdV3VehicleType_t *type)
{
    return type->present == MsdV3VehicleType_PR_listed ? type->choice.listed : MSD_VEHICLE_UNKNOWN;
}

static void read_vin(struct msd *msd, const MsdVin_t *vin)
{
    memcpy(msd->vin, vin->manufacturer.buf, 3);
    memcpy(msd->vin + 3, vin->descriptor.buf, 6);
    memcpy(msd->vin + 9, vin->modelYear.buf, 1);
    memcpy(msd->vin + 10, vin->serial.buf, 7);
}

/* Present does not mean true: some senders write FALSE out. */
static bool is_true(const BOOLEAN_t *member)
{
    return member && *member;
}

static void read_v1_propulsion(struct msd *msd, const MsdV1Propulsion_t *propulsion)
{
    msd->propulsion[MSD_PROPULSION_GASOLINE] = is_true(propulsion->gasoline);
    msd->propulsion[MSD_PROPULSION_DIESEL] = is_true(propulsion->diesel);
    msd->propulsion[MSD_PROPULSION_CNG] = is_true(propulsion->cng);
    msd->propulsion[MSD_PROPULSION_LPG] = is_true(propulsion->lpg);
    msd->propulsion[MSD_PROPULSION_ELECTRIC] = is_true(propulsion->electric);
    msd->propulsion[MSD_PROPULSION_HYDROGEN] = is_true(propulsion->hydrogen);
}

static void read_v2_propulsion(struct msd *msd, const MsdV2Propulsion_t *propulsion)
{
    msd->propulsion[MSD_PROPULSION_GASOLINE] = is_true(propulsion->gasoline);
    msd->propulsion[MSD_PROPULSION_DIESEL] = is_true(propulsion->diesel);
    msd->propulsion[MSD_PROPULSION_CNG] = is_true(propulsion->cng);
    msd->propulsion[MSD_PROPULSION_LPG] = is_true(propulsion->lpg);
    msd->propulsion[MSD_PROPULSION_ELECTRIC] = is_true(propulsion->electric);
    msd->propulsion[MSD_PROPULSION_HYDROGEN] = is_true(propulsion->hydrogen);
    msd->propulsion[MSD_PROPULSION_OTHER] = is_true(propulsion->other);
}

static void read_incident(struct msd *msd, const MsdIncident_t *incident)
{
    msd->timestamp_s = (uint32_t)incident->timestamp;
    msd->latitude_mas = (int32_t)incident->latitude;
    msd->longitude_mas = (int32_t)incident->longitude;
    msd->direction_steps = (uint8_t)incident->direction;
}

static struct msd_offset offset_of(const MsdOffset_t *offset)
{
    if (!offset)
        return (struct msd_offset){.present = false};
    return (struct msd_offset){true, (int16_t)offset->latitude, (int16_t)offset->longitude};
}

static void read_occupants(struct msd *msd, const long *occupants)
{
    msd->has_occupants = occupants != NULL;
    msd->occupants = occupants ? (uint8_t)*occupants : 0;
}

static void read_additional_data(struct msd *msd, const MsdAdditionalData_t *additional)
{
    if (!additional)
        return;
    msd->has_additional_data = true;
    msd->additional_oid.size = (uint8_t)additional->oid.size;
    memcpy(msd->additional_oid.bytes, additional->oid.buf, msd->additional_oid.size);
    msd->additional_data.size = (uint8_t)additional->data.size;
    memcpy(msd->additional_data.bytes, additional->data.buf, msd->additional_data.size);
}

static void read_v1(struct msd *msd, const MsdV1Message_t *message)
{
    const MsdV1Mandatory_t *mandatory = &message->core.mandatory;

    msd->message_id = (uint8_t)mandatory->messageId;
    read_flags(msd, &mandatory->flags);
    msd->vehicle_type = v1_vehicle_type(&mandatory->vehicleType);
    read_vin(msd, &mandatory->vin);
    read_v1_propulsion(msd, &mandatory->propulsion);
    read_incident(msd, &mandatory->incident);
    msd->recent[0] = offset_of(message->core.recent1);
    msd->recent[1] = offset_of(message->core.recent2);
    read_occupants(msd, message->core.occupants);
    read_additional_data(msd, message->additional);
}

static void read_v2(struct msd *msd, const MsdV2Message_t *message)
{
    const MsdV2Mandatory_t *mandatory = &message->core.mandatory;

    msd->message_id = (uint8_t)mandatory->messageId;
    read_flags(msd, &mandatory->flags);
    msd->vehicle_type = v1_vehicle_type(&mandatory->vehicleType);
    read_vin(msd, &mandatory->vin);
    read_v2_propulsion(msd, &mandatory->propulsion);
    read_incident(msd, &mandatory->incident);
    msd->recent[0] = offset_of(message->core.recent1);
    msd->recent[1] = offset_of(message->core.recent2);
    read_occupants(msd, message->core.occupants);
    read_additional_data(msd, message->additional);
}

static void read_v3(struct msd *msd, const MsdV3Message_t *message)
{
    const MsdV3Mandatory_t *mandatory = &message->core.mandatory;

    msd->message_id = (uint8_t)mandatory->messageId;
    read_flags(msd, &mandatory->flags);
    msd->vehicle_type = v3_vehicle_type(&mandatory->vehicleType);
    read_vin(msd, &mandatory->vin);
    read_v2_propulsion(msd, &mandatory->propulsion);
    read_incident(msd, &mandatory->incident);
    msd->recent[0] = offset_of(&mandatory->recent1);
    msd->recent[1] = offset_of(&mandatory->recent2);
    read_occupants(msd, message->core.occupants);
    read_additional_data(msd, message->additional);
}

void wire_read(struct msd *msd, uint8_t version, const union wire_message *message)
{
    memset(msd, 0, sizeof(*msd));
    msd->version = version;
    if (version == 1)
        read_v1(msd, &message->v1);
    else if (version == 2)
        read_v2(msd, &message->v2);
    else
        read_v3(msd, &message->v3);
}
