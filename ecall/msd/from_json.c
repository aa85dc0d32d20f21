#include "ecall/msd.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/libre.h"
#include "msd/oid.h"
#include "msd/timestamp.h"
#include "msd/values.h"

/* Reads the members of one topic from the MSD's object. */
typedef int(members_reader)(struct msd *msd, const json_t *json, struct problem *problem);

/* NULL if it is absent or null. */
static const json_t *member(const json_t *object, const char *name)
{
    const json_t *value = json_object_get(object, name);

    return json_is_null(value) ? NULL : value;
}

static bool is_named(const json_t *value, const char *name)
{
    return json_is_string(value) && strcasecmp(json_string_value(value), name) == 0;
}

static bool is_between(const json_t *value, double lowest, double highest)
{
    return json_is_number(value) && json_number_value(value) >= lowest && json_number_value(value) <= highest;
}

static bool is_whole_between(const json_t *value, double lowest, double highest)
{
    return is_between(value, lowest, highest) && json_number_value(value) == floor(json_number_value(value));
}

static bool parse_hex(struct msd_bytes *bytes, const char *hex, size_t length)
{
    if (length % 2 || length / 2 > sizeof(bytes->bytes) || strspn(hex, "0123456789abcdefABCDEF") < length)
        return false;
    bytes->size = (uint8_t)(length / 2);
    for (size_t i = 0; i < bytes->size; i++)
        bytes->bytes[i] = (uint8_t)(ch_hex(hex[2 * i]) << 4 | ch_hex(hex[2 * i + 1]));
    return true;
}

/* A misspelt name would otherwise pass for a field left out. */
static int check_names(const json_t *json, struct problem *problem)
{
    static const char *const names[] = {
        "version",          "withdrawn",    "message_id", "automatic",        "test_call",
        "position_trusted", "vehicle_type", "vin",        "propulsion",       "timestamp",
        "latitude",         "longitude",    "heading",    "recent_positions", "occupants",
        "additional_data",  "raw",          "salvaged",
    };
    const char *name = NULL;
    json_t *value = NULL;

    if (!json_is_object(json))
        return problem_set(problem, EINVAL, "an MSD must be a JSON object");
    json_object_foreach ((json_t *)json, name, value) {
        size_t i = 0;

        while (i < ARRAY_SIZE(names) && strcmp(name, names[i]) != 0)
            i++;
        if (i == ARRAY_SIZE(names))
            return problem_set(problem, EINVAL, "%.64s: an MSD has no such field", name);
    }
    return 0;
}

/* These two leave the value alone if the member is not given. */
static int read_byte(uint8_t *bytep, const json_t *json, const char *name, int lowest, int highest,
                     struct problem *problem)
{
    const json_t *value = member(json, name);

    if (!value)
        return 0;
    if (!is_whole_between(value, lowest, highest))
        return problem_set(problem, EINVAL, "%s: must be a whole number from %d to %d", name, lowest,
                           highest);
    *bytep = (uint8_t)json_number_value(value);
    return 0;
}

static int read_flag(bool *flagp, const json_t *json, const char *name, struct problem *problem)
{
    const json_t *value = member(json, name);

    if (!value)
        return 0;
    if (!json_is_boolean(value))
        return problem_set(problem, EINVAL, "%s: must be true or false", name);
    *flagp = json_is_true(value);
    return 0;
}

static int read_numbers(struct msd *msd, const json_t *json, struct problem *problem)
{
    int err = read_byte(&msd->version, json, "version", 1, 3, problem);

    if (!err)
        err = read_byte(&msd->message_id, json, "message_id", 0, UINT8_MAX, problem);
    msd->has_occupants = member(json, "occupants") != NULL;
    return err ? err : read_byte(&msd->occupants, json, "occupants", 0, MSD_OCCUPANTS_UNKNOWN - 1, problem);
}

static int read_flags(struct msd *msd, const json_t *json, struct problem *problem)
{
    int err = read_flag(&msd->automatic, json, "automatic", problem);

    if (!err)
        err = read_flag(&msd->test_call, json, "test_call", problem);
    msd->position_trusted = member(json, "latitude") != NULL;
    return err ? err : read_flag(&msd->position_trusted, json, "position_trusted", problem);
}

static int read_vehicle_type(struct msd *msd, const json_t *json, struct problem *problem)
{
    const json_t *value = json_object_get(json, "vehicle_type");

    if (!value)
        return 0;
    for (msd->vehicle_type = 0; msd->vehicle_type < MSD_VEHICLE_UNKNOWN; msd->vehicle_type++) {
        if (is_named(value, msd_vehicle_type_name(msd->vehicle_type)))
            return 0;
    }
    if (json_is_null(value))
        return 0;
    return problem_set(
        problem, EINVAL,
        "vehicle_type: must be M1 to M3, N1 to N3, L1e to L7e, O, R, S, T, G, SA to SD or other");
}

static int read_vin(struct msd *msd, const json_t *json, struct problem *problem)
{
    const json_t *value = member(json, "vin");

    if (json_string_length(value) != MSD_VIN_LENGTH)
        return problem_set(problem, EINVAL, "vin: %s 17 characters", value ? "must be" : "missing; it takes");
    for (size_t i = 0; i < MSD_VIN_LENGTH; i++)
        msd->vin[i] = (char)toupper((unsigned char)json_string_value(value)[i]);
    return 0;
}

static int read_propulsion(struct msd *msd, const json_t *json, struct problem *problem)
{
    const json_t *list = member(json, "propulsion");
    bool valid = !list || json_is_array(list);

    for (size_t i = 0; valid && i < json_array_size(list); i++) {
        enum msd_propulsion kind = 0;

        while (kind < MSD_PROPULSION_COUNT && !is_named(json_array_get(list, i), msd_propulsion_name(kind)))
            kind++;
        valid = kind < MSD_PROPULSION_COUNT;
        if (valid)
            msd->propulsion[kind] = true;
    }
    if (valid)
        return 0;
    return problem_set(
        problem, EINVAL,
        "propulsion: must be a list of gasoline, diesel, cng, lpg, electric, hydrogen or other");
}

static int read_timestamp(struct msd *msd, const json_t *json, struct problem *problem)
{
    const json_t *value = member(json, "timestamp");

    if (!value || (json_is_string(value) && timestamp_parse(&msd->timestamp_s, json_string_value(value))))
        return 0;
    if (!is_whole_between(value, 0, UINT32_MAX))
        return problem_set(
            problem, EINVAL,
            "timestamp: must be a time from 1970 to 2106 with its zone, as 2026-03-01T08:15:00Z");
    msd->timestamp_s = (uint32_t)json_number_value(value);
    return 0;
}

static int read_heading(struct msd *msd, const json_t *json, struct problem *problem)
{
    const json_t *value = member(json, "heading");

    if (!value)
        return 0;
    if (!is_between(value, 0, 360))
        return problem_set(problem, EINVAL, "heading: must be degrees from 0 to 360");
    msd->direction_steps =
        (uint8_t)(lround(json_number_value(value) / MSD_DEGREES_PER_DIRECTION_STEP) % MSD_DIRECTION_STEPS);
    return 0;
}

/* `path` goes before the name of a wrong member. */
static int read_point(struct msd_point *point, const json_t *json, const char *path, struct problem *problem)
{
    const json_t *latitude = member(json, "latitude");
    const json_t *longitude = member(json, "longitude");

    if (!is_between(latitude, -90, 90))
        return problem_set(problem, EINVAL, "%slatitude: must be degrees from -90 to 90", path);
    if (!is_between(longitude, -180, 180))
        return problem_set(problem, EINVAL, "%slongitude: must be degrees from -180 to 180", path);
    point->latitude_mas = (int32_t)lround(json_number_value(latitude) * MSD_MAS_PER_DEGREE);
    point->longitude_mas = (int32_t)lround(json_number_value(longitude) * MSD_MAS_PER_DEGREE);
    return 0;
}

static int read_recent_positions(struct msd *msd, const json_t *list, struct problem *problem)
{
    struct msd_point reached = {msd->latitude_mas, msd->longitude_mas};

    for (size_t i = 0; i < json_array_size(list); i++) {
        struct msd_point wanted = {0};
        char path[48];

        (void)snprintf(path, sizeof(path), "recent_positions[%zu].", i);
        const int err = read_point(&wanted, json_array_get(list, i), path, problem);
        if (err)
            return err;

        /* From where the receiver will put the one before, so that rounding errors do not add up. */
        if (!msd_offset_between(&msd->recent[i], &reached, &wanted) ||
            !msd_point_move(&reached, &msd->recent[i]))
            return problem_set(
                problem, EINVAL,
                "recent_positions[%zu]: must be within 0.0142 degrees of the position before it", i);
    }
    return 0;
}

static int read_positions(struct msd *msd, const json_t *json, struct problem *problem)
{
    const json_t *recent = member(json, "recent_positions");
    struct msd_point point = {0};

    if (recent && (!json_is_array(recent) || json_array_size(recent) > MSD_RECENT_POSITIONS))
        return problem_set(problem, EINVAL, "recent_positions: must be a list of at most two positions");
    if (!member(json, "latitude") && !member(json, "longitude")) {
        if (json_array_size(recent) > 0)
            return problem_set(problem, EINVAL,
                               "recent_positions: needs a latitude and longitude to start from");
        return 0;
    }

    const int err = read_point(&point, json, "", problem);
    if (err)
        return err;
    msd->latitude_mas = point.latitude_mas;
    msd->longitude_mas = point.longitude_mas;
    return read_recent_positions(msd, recent, problem);
}

static int read_additional_data(struct msd *msd, const json_t *json, struct problem *problem)
{
    const json_t *additional = member(json, "additional_data");
    const json_t *oid = json_object_get(additional, "oid");
    const json_t *hex = json_object_get(additional, "hex");

    if (!additional)
        return 0;
    msd->has_additional_data = true;
    if (!json_is_null(oid) &&
        !(json_is_string(oid) && oid_parse(&msd->additional_oid, json_string_value(oid))))
        return problem_set(problem, EINVAL, "additional_data.oid: must be numbers and dots, as \"1.4.1\"");
    if (!json_is_string(hex) ||
        !parse_hex(&msd->additional_data, json_string_value(hex), json_string_length(hex)))
        return problem_set(problem, EINVAL,
                           "additional_data.hex: must be pairs of hex digits that fit in an MSD");
    return 0;
}

/*
 * A null does not say what the vehicle sent in its place, nor the offsets from an unknown position. `raw`
 * does, and is believed only if it gives exactly the fields that were read: an edit always wins.
 */
static void restore_from_raw(struct msd *msd, const json_t *json)
{
    const json_t *hex = json_object_get(json, "raw");
    const size_t length = MIN(json_string_length(hex), (size_t)2 * MSD_MAX_SIZE);
    struct msd_bytes raw;
    struct msd sent;

    if (!json_is_string(hex) || !parse_hex(&raw, json_string_value(hex), length) ||
        msd_decode(&sent, raw.bytes, raw.size, NULL) != 0)
        return;

    json_t *fields_read = msd_to_json(msd, NULL, 0);
    json_t *fields_sent = msd_to_json(&sent, NULL, 0);
    if (json_equal(fields_read, fields_sent))
        *msd = sent;
    json_decref(fields_read);
    json_decref(fields_sent);
}

int msd_from_json(struct msd *msd, const json_t *json, struct problem *problem)
{
    static members_reader *const readers[] = {
        read_numbers,   read_flags,   read_vehicle_type,    read_vin, read_propulsion, read_timestamp,
        read_positions, read_heading, read_additional_data,
    };
    uint8_t bytes[MSD_MAX_SIZE];
    size_t size = 0;
    int err = check_names(json, problem);

    *msd = (struct msd){
        .version = 3,
        .message_id = 1,
        .vehicle_type = MSD_VEHICLE_M1,
        .timestamp_s = MSD_TIMESTAMP_UNKNOWN,
        .latitude_mas = MSD_COORDINATE_UNKNOWN,
        .longitude_mas = MSD_COORDINATE_UNKNOWN,
        .direction_steps = MSD_DIRECTION_UNKNOWN,
    };
    for (size_t i = 0; !err && i < ARRAY_SIZE(readers); i++)
        err = readers[i](msd, json, problem);
    if (err)
        return err;
    restore_from_raw(msd, json);

    /* The encoder knows what each version can carry, and names the field. */
    return msd_encode(bytes, &size, msd, problem) ? EINVAL : 0;
}
