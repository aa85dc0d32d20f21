#include "ecall/msd.h"

#include "msd/oid.h"
#include "msd/timestamp.h"
#include "msd/values.h"

static json_t *propulsion_json(const struct msd *msd)
{
    json_t *names = json_array();

    for (enum msd_propulsion kind = 0; kind < MSD_PROPULSION_COUNT; kind++) {
        if (msd->propulsion[kind])
            (void)json_array_append_new(names, json_string(msd_propulsion_name(kind)));
    }
    return names;
}

static json_t *timestamp_json(const struct msd *msd)
{
    char text[TIMESTAMP_TEXT_SIZE];

    if (msd->timestamp_s == MSD_TIMESTAMP_UNKNOWN)
        return json_null();
    timestamp_format(text, msd->timestamp_s);
    return json_string(text);
}

static json_t *heading_json(const struct msd *msd)
{
    int degrees = 0;

    return msd_heading(msd, &degrees) ? json_integer(degrees) : json_null();
}

static json_t *recent_positions_json(const struct msd *msd)
{
    double latitude = 0;
    double longitude = 0;
    json_t *positions = NULL;

    for (size_t i = 0; msd_recent_position(msd, i, &latitude, &longitude); i++) {
        if (!positions)
            positions = json_array();
        (void)json_array_append_new(positions,
                                    json_pack("{sfsf}", "latitude", latitude, "longitude", longitude));
    }
    return positions ? positions : json_null();
}

static json_t *occupants_json(const struct msd *msd)
{
    const bool known = msd->has_occupants && msd->occupants != MSD_OCCUPANTS_UNKNOWN;

    return known ? json_integer(msd->occupants) : json_null();
}

static json_t *additional_data_json(const struct msd *msd)
{
    char oid[OID_TEXT_SIZE];

    if (!msd->has_additional_data)
        return json_null();
    return json_pack("{ss?so}", "oid", oid_format(oid, &msd->additional_oid) ? oid : NULL, "hex",
                     json_hex(msd->additional_data.bytes, msd->additional_data.size));
}

json_t *msd_to_json(const struct msd *msd, const uint8_t *raw, size_t raw_size)
{
    double latitude = 0;
    double longitude = 0;
    const bool located = msd_position(msd, &latitude, &longitude);
    json_t *json = json_object();
    int err = json_object_set_new(json, "version", json_integer(msd->version));

    if (msd->version == 1)
        err |= json_object_set_new(json, "withdrawn", json_true());
    err |= json_object_set_new(json, "message_id", json_integer(msd->message_id));
    err |= json_object_set_new(json, "automatic", json_boolean(msd->automatic));
    err |= json_object_set_new(json, "test_call", json_boolean(msd->test_call));
    err |= json_object_set_new(json, "position_trusted", json_boolean(msd->position_trusted));
    err |=
        json_object_set_new(json, "vehicle_type", json_from_text(msd_vehicle_type_name(msd->vehicle_type)));
    err |= json_object_set_new(json, "vin", json_from_text(msd->vin));
    err |= json_object_set_new(json, "propulsion", propulsion_json(msd));
    err |= json_object_set_new(json, "timestamp", timestamp_json(msd));
    err |= json_object_set_new(json, "latitude", located ? json_real(latitude) : json_null());
    err |= json_object_set_new(json, "longitude", located ? json_real(longitude) : json_null());
    err |= json_object_set_new(json, "heading", heading_json(msd));
    err |= json_object_set_new(json, "recent_positions", recent_positions_json(msd));
    err |= json_object_set_new(json, "occupants", occupants_json(msd));
    err |= json_object_set_new(json, "additional_data", additional_data_json(msd));
    err |= json_object_set_new(json, "raw", json_hex(raw, raw_size));
    if (err) {
        json_decref(json);
        return NULL;
    }
    return json;
}
