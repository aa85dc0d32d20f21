/* The command line: one file for each subcommand, and what they share. */
#pragma once

#include <getopt.h>

#include "base/json.h"

enum cli_status {
    CLI_DONE = 0,
    CLI_FAILED = 1, /* the input was bad, or nothing was found */
    CLI_USAGE = 2,
};

struct cli_command {
    const char *name;
    const char *summary;
    const char *help;                  /* usage, options and an example; shown for -h and --help */
    int (*run)(int argc, char **argv); /* argv[0] is the command's name; returns an enum cli_status */
};

int cli_main(int argc, char **argv);

/* getopt_long() for long options alone. Returns the option's `val`, -1 at the end, or '?' after saying what
 * is wrong. */
int cli_next_option(int argc, char **argv, const struct option *options);

/* These print the cause on standard error, and return CLI_FAILED and CLI_USAGE. */
int cli_fail(const char *format, ...) __attribute__((format(printf, 1, 2)));
int cli_usage_error(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* One line on standard output. Takes over the reference. */
void cli_print_json(json_t *value);
