/* An MSD as lines for people. The JSON has already decided what is known, so both forms always agree. */
#include "cli/msd.h"

#include <stdio.h>

void msd_print_label(const char *label)
{
    (void)printf("%-17s", label);
}

static void print_text(const char *label, const char *text)
{
    msd_print_label(label);
    (void)puts(text ? text : "unknown");
}

static const char *text_of(const json_t *object, const char *name)
{
    return json_string_value(json_object_get(object, name));
}

static void print_number(const char *label, const json_t *number, const char *unit)
{
    msd_print_label(label);
    if (json_is_integer(number))
        (void)printf("%" JSON_INTEGER_FORMAT "%s\n", json_integer_value(number), unit);
    else
        (void)puts("unknown");
}

/* Seven decimals tell one milliarcsecond from the next. */
static void print_point(const char *label, const json_t *point, const char *remark)
{
    const json_t *latitude = json_object_get(point, "latitude");
    const json_t *longitude = json_object_get(point, "longitude");

    msd_print_label(label);
    if (json_is_real(latitude))
        (void)printf("%.7f, %.7f%s\n", json_real_value(latitude), json_real_value(longitude), remark);
    else
        (void)puts("unknown");
}

static void print_vehicle(const struct msd *msd, const json_t *json)
{
    const json_t *propulsion = json_object_get(json, "propulsion");
    const char *type = text_of(json, "vehicle_type");

    msd_print_label("Vehicle");
    (void)fputs(msd_vehicle_type_description(msd->vehicle_type), stdout);
    if (type)
        (void)printf(" (%s)", type);
    (void)putchar('\n');

    print_text("VIN", msd->vin);
    msd_print_label("Propulsion");
    for (size_t i = 0; i < json_array_size(propulsion); i++)
        (void)printf("%s%s", i ? ", " : "", json_string_value(json_array_get(propulsion, i)));
    (void)puts(json_array_size(propulsion) ? "" : "unknown");
}

static void print_additional_data(const json_t *additional)
{
    if (!json_is_object(additional))
        return;

    const char *oid = text_of(additional, "oid");
    const char *hex = text_of(additional, "hex");
    msd_print_label("Additional data");
    (void)printf("OID %s: %s\n", oid ? oid : "unreadable", *hex ? hex : "empty");
}

void msd_print(const struct msd *msd, const json_t *json)
{
    const json_t *recent = json_object_get(json, "recent_positions");

    print_number("MSD version", json_object_get(json, "version"),
                 json_object_get(json, "withdrawn") ? " (withdrawn)" : "");
    print_number("Message", json_object_get(json, "message_id"), "");
    print_text("Call", msd->test_call ? "TEST, not an emergency" : "emergency");
    print_text("Triggered", msd->automatic ? "automatically" : "manually");
    print_text("Time", text_of(json, "timestamp"));
    print_point("Position", json, msd->position_trusted ? " (trusted)" : " (NOT trusted)");
    for (size_t i = 0; i < json_array_size(recent); i++)
        print_point(i == 0 ? "Before that" : "And before that", json_array_get(recent, i), "");
    print_number("Heading", json_object_get(json, "heading"), " degrees");
    print_vehicle(msd, json);
    print_number("Occupants", json_object_get(json, "occupants"), "");
    print_additional_data(json_object_get(json, "additional_data"));
}
