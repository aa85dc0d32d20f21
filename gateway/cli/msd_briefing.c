/* What the call taker is told beside an MSD, as lines for people. */
#include "cli/msd.h"

#include <stdio.h>
#include <string.h>

#include "ecall/vin.h"

__attribute__((format(printf, 2, 3))) static void print_line(const char *label, const char *format, ...)
{
    va_list arguments;

    msd_print_label(label);
    va_start(arguments, format);
    (void)vprintf(format, arguments);
    va_end(arguments);
    (void)putchar('\n');
}

static void print_names(const char *label, const json_t *names)
{
    if (!json_is_array(names))
        return;
    msd_print_label(label);
    for (size_t i = 0; i < json_array_size(names); i++)
        (void)printf("%s%s", i ? ", " : "", json_string_value(json_array_get(names, i)));
    (void)puts(json_array_size(names) ? "" : "none");
}

static void print_era_glonass(json_t *block)
{
    const char *datum = json_string_value(json_object_get(block, "datum"));
    double severity = 0;

    if (json_unpack(block, "{s:f}", "severity", &severity) == 0)
        print_line("Crash severity", "%.2f (ASI15)", severity);
    print_names("Crash", json_object_get(block, "crash"));
    print_names("Faults", json_object_get(block, "faults"));
    if (datum)
        print_line("Datum", "%s", datum);
}

static void print_euro_ncap(json_t *block)
{
    const char *impact = json_string_value(json_object_get(block, "impact"));
    int rollover = 0;
    int x = 0;
    int y = 0;
    int limit = 0;

    print_line("Impact", "%s", impact ? impact : "unknown");
    if (json_unpack(block, "{s:b}", "rollover", &rollover) == 0)
        print_line("Rollover", "%s", rollover ? "yes" : "no");
    if (json_unpack(block, "{s:{s:i, s:i, s:i}}", "delta_v", "x", &x, "y", &y, "range_limit", &limit) == 0)
        print_line("Delta-v", "x %d, y %d (measured up to %d)", x, y, limit);
}

static void print_vehicle(json_t *vehicle)
{
    const char *manufacturer = json_string_value(json_object_get(vehicle, "manufacturer"));
    int year = 0;

    if (vin_knows_manufacturers())
        print_line("Manufacturer", "%s", manufacturer ? manufacturer : "unknown");
    else
        print_line("Manufacturer", "unknown: this ng112 was built without the table");
    if (json_unpack(vehicle, "{s:i}", "model_year", &year) == 0)
        print_line("Model year", "%d", year);
}

static void print_direction(json_t *direction)
{
    const char *compass = NULL;
    const char *source = NULL;
    int degrees = 0;

    if (json_unpack(direction, "{s:i, s:s, s:s}", "degrees", &degrees, "compass", &compass, "source",
                    &source))
        return;
    if (strcmp(source, "heading") == 0)
        print_line("Travelling", "%s", compass);
    else
        print_line("Travelling", "%s (%d degrees, by the recent positions)", compass, degrees);
}

void msd_print_briefing(const json_t *briefing)
{
    json_t *block = json_object_get(briefing, "additional_data");
    const char *format = json_string_value(json_object_get(block, "format"));
    const json_t *warnings = json_object_get(briefing, "warnings");

    if (format && strcmp(format, "era-glonass") == 0)
        print_era_glonass(block);
    if (format && strcmp(format, "euro-ncap") == 0)
        print_euro_ncap(block);
    print_vehicle(json_object_get(briefing, "vehicle"));
    print_direction(json_object_get(briefing, "direction"));
    for (size_t i = 0; i < json_array_size(warnings); i++)
        print_line("Warning", "%s", json_string_value(json_object_get(json_array_get(warnings, i), "text")));
}
