#include <stdio.h>
#include <string.h>

#include "base/libre.h"
#include "cli/commands.h"
#include "cli/place.h"

enum {
    LABEL_WIDTH = 18,
};

static const struct {
    const char *suffix;
    const char *symbol;
} units[] = {{"_m", " m"}, {"_deg", "°"}, {"_mps", " m/s"}, {"_percent", " %"}};

/* A field's name without its unit is its label: semi_major_axis_m reads "semi major axis ... m". */
static const char *print_label(const char *key)
{
    const char *last = strrchr(key, '_');
    const char *symbol = "";
    size_t length = strlen(key);

    for (size_t i = 0; last && i < ARRAY_SIZE(units); i++) {
        if (strcmp(last, units[i].suffix) == 0) {
            symbol = units[i].symbol;
            length = (size_t)(last - key);
        }
    }
    for (size_t i = 0; i < LABEL_WIDTH; i++)
        (void)putchar(i < length && key[i] != '_' ? key[i] : ' ');
    return symbol;
}

static void print_field(const char *key, json_t *value)
{
    const char *name = NULL;
    json_t *item = NULL;
    size_t index = 0;

    if (json_is_string(value)) {
        (void)print_label(key);
        (void)puts(json_string_value(value));
    } else if (json_is_number(value)) {
        const char *symbol = print_label(key);

        (void)printf("%.10g%s\n", json_number_value(value), symbol);
    }
    json_object_foreach (value, name, item) {
        (void)printf("%s %-*s%s\n", key, LABEL_WIDTH - (int)strlen(key) - 1, name, json_string_value(item));
    }
    json_array_foreach (value, index, item) {
        (void)print_label(index == 0 ? key : "");
        (void)printf("%.10g,%.10g\n", json_number_value(json_object_get(item, "latitude")),
                     json_number_value(json_object_get(item, "longitude")));
    }
}

static void print_text(json_t *location)
{
    const char *key = NULL;
    json_t *value = NULL;

    json_object_foreach (location, key, value) {
        print_field(key, value);
    }
    json_decref(location);
}

static int run(int argc, char **argv)
{
    static const struct option options[] = {{"json", no_argument, NULL, 'j'}, {0}};
    struct location *location = NULL;
    bool json = false;

    for (int option; (option = cli_next_option(argc, argv, options)) != -1;) {
        if (option != 'j')
            return CLI_USAGE;
        json = true;
    }
    if (argc - optind != 1)
        return cli_usage_error("location takes one file");

    const int status = cli_read_pidf(&location, argv[optind]);
    if (status != CLI_DONE)
        return status;
    if (json)
        cli_print_json(location_to_json(location));
    else
        print_text(location_to_json(location));
    mem_deref(location);
    return CLI_DONE;
}

const struct cli_command location_command = {
    .name = "location",
    .summary = "show the location that a PIDF-LO document gives",
    .help = "Usage: ng112 location [--json] FILE\n"
            "\n"
            "Reads a PIDF-LO document as the gateway reads one in a call, and shows its shape and civic\n"
            "address. FILE may be - for standard input. The exit status is 1 if it has no usable location.\n"
            "\n"
            "  --json  print the location as the CAD gets it\n"
            "\n"
            "Example:\n"
            "  ng112 location --json caller.xml\n",
    .run = run,
};
