#include <stdio.h>
#include <string.h>

#include "cli/commands.h"
#include "cli/load_config.h"

static int run(int argc, char **argv)
{
    static const struct option no_options[] = {{0}};
    struct config *config;
    struct atlas *atlas;

    if (cli_next_option(argc, argv, no_options) != -1)
        return CLI_USAGE;
    if (argc - optind != 1)
        return cli_usage_error("check-config takes one file");

    const char *path = argv[optind];
    const int status = cli_load_config(&config, &atlas, path);
    if (status != CLI_DONE)
        return status;
    (void)printf("%s is good\n", strcmp(path, "-") == 0 ? "The configuration" : path);
    mem_deref(atlas);
    mem_deref(config);
    return CLI_DONE;
}

const struct cli_command check_config_command = {
    .name = "check-config",
    .summary = "report each mistake in a configuration file",
    .help =
        "Usage: ng112 check-config FILE\n"
        "\n"
        "Reads the configuration and its boundary files as `ng112 serve` does, and reports each mistake\n"
        "with its line. It opens no port and writes nothing. Run it with the gateway's environment, since\n"
        "${NAME} is filled in from there. FILE may be - for standard input.\n"
        "\n"
        "The exit status is 1 after a mistake, and 0 if there are only warnings.\n"
        "\n"
        "Example:\n"
        "  CAD_TOKEN=secret ng112 check-config /etc/ng112/ng112.yaml\n",
    .run = run,
};
