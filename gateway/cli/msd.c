/* ng112 msd: an eCall's data from bytes to words or JSON, and back. */
#include "cli/msd.h"

#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/libre.h"
#include "briefing/briefing.h"
#include "cli/commands.h"

enum flag {
    FLAG_JSON = 1,
    FLAG_BRIEFING = 2,
    FLAG_BINARY = 4,
};

static int show(const struct msd *msd, const uint8_t *bytes, size_t size, bool salvaged, unsigned flags)
{
    json_t *json = msd_to_json(msd, bytes, size);
    json_t *briefing = briefing_to_json(msd, NULL, clock_unix_ms());
    int status = CLI_DONE;

    if (salvaged)
        (void)json_object_set_new(json, "salvaged", json_true());
    if (!json || !briefing) {
        status = cli_fail("out of memory");
    } else if (!(flags & FLAG_JSON)) {
        msd_print(msd, json);
        msd_print_briefing(briefing);
    } else if (flags & FLAG_BRIEFING) {
        json_t *both = json_pack("{s:O}", "msd", json);

        (void)json_object_update(both, briefing);
        cli_print_json(both);
    } else {
        cli_print_json(json_incref(json));
    }
    json_decref(briefing);
    json_decref(json);
    return status;
}

static int decode(const char *argument, unsigned flags)
{
    struct problem problem;
    struct msd msd;
    uint8_t *bytes = NULL;
    size_t size = 0;
    int status = CLI_DONE;

    if (msd_input_read(&bytes, &size, argument, &problem) != 0)
        return cli_fail("%s", problem.text);
    if (msd_decode(&msd, bytes, size, &problem) == 0) {
        status = show(&msd, bytes, size, false, flags);
    } else if (msd_salvage(&msd, bytes, size)) {
        (void)show(&msd, bytes, size, true, flags);
        status =
            cli_fail("%s\nwarning: the fields shown were salvaged from a malformed MSD, and may be wrong",
                     problem.text);
    } else {
        status = cli_fail("%s", problem.text);
    }
    mem_deref(bytes);
    return status;
}

static int read_json(json_t **jsonp, const char *path)
{
    struct problem problem;
    json_error_t error;
    char *text = NULL;
    size_t size = 0;

    if (file_read_text(&text, &size, path, MSD_INPUT_MAX_SIZE, &problem) != 0)
        return cli_fail("%s", problem.text);
    *jsonp = json_loadb(text, size, JSON_REJECT_DUPLICATES, &error);
    mem_deref(text);
    if (!*jsonp)
        return cli_fail("%s: not JSON: line %d: %s", strcmp(path, "-") == 0 ? "standard input" : path,
                        error.line, error.text);
    return CLI_DONE;
}

static int encode(const char *path, unsigned flags)
{
    struct problem problem;
    struct msd msd;
    uint8_t bytes[MSD_MAX_SIZE];
    size_t size = 0;
    json_t *json = NULL;

    if (read_json(&json, path) != CLI_DONE)
        return CLI_FAILED;

    const int err = msd_from_json(&msd, json, &problem);
    json_decref(json);
    if (err || msd_encode(bytes, &size, &msd, &problem) != 0)
        return cli_fail("%s", problem.text);
    if (flags & FLAG_BINARY)
        (void)fwrite(bytes, 1, size, stdout);
    else
        (void)re_printf("%w\n", bytes, size);
    return CLI_DONE;
}

static const struct option decode_options[] = {
    {"json", no_argument, NULL, FLAG_JSON},
    {"briefing", no_argument, NULL, FLAG_BRIEFING},
    {0},
};

static const struct option encode_options[] = {
    {"binary", no_argument, NULL, FLAG_BINARY},
    {0},
};

static const struct action {
    const char *name;
    const char *operand;
    const struct option *options;
    int (*run)(const char *operand, unsigned flags);
} actions[] = {
    {"decode", "one file or MSD (put hex with spaces in quotes)", decode_options, decode},
    {"encode", "one JSON file", encode_options, encode},
};

static int run_action(const struct action *action, int argc, char **argv)
{
    unsigned flags = 0;

    for (int option; (option = cli_next_option(argc, argv, action->options)) != -1;) {
        if (option == '?')
            return CLI_USAGE;
        flags |= (unsigned)option;
    }
    if (argc - optind != 1)
        return cli_usage_error("msd %s takes %s", action->name, action->operand);
    return action->run(argv[optind], flags);
}

static int run(int argc, char **argv)
{
    for (size_t i = 0; argc > 1 && i < ARRAY_SIZE(actions); i++) {
        if (strcmp(argv[1], actions[i].name) == 0)
            return run_action(&actions[i], argc - 1, argv + 1);
    }
    return cli_usage_error("msd must be followed by decode or encode");
}

const struct cli_command msd_command = {
    .name = "msd",
    .summary = "decode or encode an eCall's Minimum Set of Data",
    .help = "Usage: ng112 msd decode [--json [--briefing]] FILE|HEX\n"
            "       ng112 msd encode [--binary] FILE\n"
            "\n"
            "decode shows an MSD of version 1, 2 or 3, given as binary, hex or base64.\n"
            "encode makes one from the JSON that decode prints; only \"vin\" is required.\n"
            "A FILE of - is standard input.\n"
            "\n"
            "  --json       print one JSON object, as the CAD gets it\n"
            "  --briefing   with --json: put it under \"msd\", beside what the call taker is told\n"
            "  --binary     write the bytes themselves, not hex\n"
            "\n"
            "Example:\n"
            "  echo '{\"vin\": \"ZZZAAAAAA00000001\", \"latitude\": 45.8131, \"longitude\": 15.9772}' |\n"
            "      ng112 msd encode - | ng112 msd decode -\n",
    .run = run,
};
