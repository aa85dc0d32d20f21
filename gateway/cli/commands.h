/* The subcommands, in the order of `ng112 --help`. COMMAND(x) names the `x_command` of cli/x.c. */
#pragma once

#include "cli/cli.h"

/* clang-format off */
#define CLI_COMMANDS(COMMAND) \
    COMMAND(serve) \
    COMMAND(demo) \
    COMMAND(check_config) \
    COMMAND(users) \
    COMMAND(msd) \
    COMMAND(location) \
    COMMAND(route) \
    COMMAND(modem) \
    COMMAND(vehicle) \
    /* end of the list */
/* clang-format on */

#define CLI_DECLARE(name) extern const struct cli_command name##_command;
CLI_COMMANDS(CLI_DECLARE)
