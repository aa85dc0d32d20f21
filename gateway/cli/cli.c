#include "cli/cli.h"

#include <errno.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#include "cli/commands.h"

#define CLI_LIST(name) &name##_command,
static const struct cli_command *const commands[] = {CLI_COMMANDS(CLI_LIST) NULL};

static const struct cli_command *running;

static void print_overview(FILE *stream)
{
    (void)fputs("ng112 takes emergency calls, routes them by location and tells the dispatch system.\n\n"
                "Usage: ng112 COMMAND [OPTIONS]\n\n",
                stream);
    for (const struct cli_command *const *command = commands; *command; command++)
        (void)fprintf(stream, "  %-14s%s\n", (*command)->name, (*command)->summary);
    (void)fputs("\nEach command has --help. To see it all work:\n  ng112 demo\n", stream);
}

static bool is_help(const char *argument)
{
    return strcmp(argument, "--help") == 0 || strcmp(argument, "-h") == 0;
}

static int run(int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        if (is_help(argv[i])) {
            (void)fputs(running->help, stdout);
            return CLI_DONE;
        }
    }

    const int status = running->run(argc, argv);
    if (fflush(stdout) != 0 && status == CLI_DONE)
        return cli_fail("standard output: %s", strerror(errno));
    return status;
}

int cli_main(int argc, char **argv)
{
    if (argc < 2) {
        print_overview(stderr);
        return CLI_USAGE;
    }
    if (is_help(argv[1]) || strcmp(argv[1], "help") == 0) {
        print_overview(stdout);
        return CLI_DONE;
    }
    if (strcmp(argv[1], "--version") == 0) {
        (void)puts("ng112 " NG112_VERSION);
        return CLI_DONE;
    }
    for (const struct cli_command *const *command = commands; *command; command++) {
        if (strcmp(argv[1], (*command)->name) == 0) {
            running = *command;
            return run(argc - 1, argv + 1);
        }
    }
    return cli_usage_error("there is no command \"%s\"", argv[1]);
}

int cli_next_option(int argc, char **argv, const struct option *options)
{
    opterr = 0;

    const int option = getopt_long(argc, argv, ":", options, NULL);
    if (option == ':')
        (void)cli_usage_error("%s needs a value", argv[optind - 1]);
    else if (option == '?' && optopt && strncmp(argv[optind - 1], "--", 2) != 0)
        (void)cli_usage_error("there is no option -%c", optopt);
    else if (option == '?')
        (void)cli_usage_error("there is no option %s", argv[optind - 1]);
    return option == ':' ? '?' : option;
}

static void print_cause(const char *format, va_list arguments)
{
    (void)fflush(stdout);
    (void)fputs("ng112: ", stderr);
    (void)vfprintf(stderr, format, arguments);
    (void)fputc('\n', stderr);
}

int cli_fail(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    print_cause(format, arguments);
    va_end(arguments);
    return CLI_FAILED;
}

int cli_usage_error(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    print_cause(format, arguments);
    va_end(arguments);
    (void)fprintf(stderr, "See: ng112 %s%s--help\n", running ? running->name : "", running ? " " : "");
    return CLI_USAGE;
}

void cli_print_json(json_t *value)
{
    (void)json_dumpf(value, stdout, JSON_ONE_LINE);
    (void)putchar('\n');
    json_decref(value);
}
