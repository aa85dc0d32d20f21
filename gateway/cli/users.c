#include "console/users.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "cli/commands.h"
#include "config/config.h"
#include "console/password.h"

static void print_mistake(bool is_mistake, const char *text, void *arg)
{
    (void)arg;
    if (is_mistake)
        (void)cli_fail("%s", text);
}

static int ask_for_password(char **passwordp, struct problem *problem)
{
    const char *typed = getpass("Password: ");

    if (!typed || str_dup(passwordp, typed) != 0)
        return problem_set(problem, EIO, "the terminal cannot be read");
    typed = getpass("The same again: ");
    return str_cmp(typed, *passwordp) == 0 ? 0 : problem_set(problem, EINVAL, "the two passwords differ");
}

static int read_password(char **passwordp, struct problem *problem)
{
    size_t size = 0;

    if (isatty(STDIN_FILENO))
        return ask_for_password(passwordp, problem);

    const int err = file_read_text(passwordp, &size, "-", (size_t)16 * PASSWORD_MAX_SIZE, problem);
    if (!err)
        (*passwordp)[strcspn(*passwordp, "\n")] = '\0';
    return err;
}

static int list(const char *path)
{
    struct users *users = NULL;
    struct problem problem;

    if (users_read(&users, path, &problem) != 0)
        return cli_fail("%s", problem.text);
    for (size_t i = 0; i < users->count; i++)
        (void)puts(users->all[i].name);

    const int status =
        users->faults ? cli_fail("%s (lines left out: %u)", users->fault.text, users->faults) : CLI_DONE;
    mem_deref(users);
    return status;
}

static int change(const char *path, const char *action, const char *name)
{
    const bool removes = strcmp(action, "remove") == 0;
    const bool adds = strcmp(action, "add") == 0;
    struct problem problem;
    char *password = NULL;
    int err = users_check_name(name, &problem);

    if (!err)
        err = removes ? users_remove(path, name, &problem) : read_password(&password, &problem);
    if (!err && !removes)
        err = (adds ? users_add : users_set_password)(path, name, password, &problem);
    mem_deref(password);
    if (err)
        return cli_fail("%s", problem.text);
    (void)printf("%s %s\n", name, removes ? "is removed" : adds ? "can log in" : "has a new password");
    return CLI_DONE;
}

static int run(int argc, char **argv)
{
    static const struct option options[] = {{"config", required_argument, NULL, 'c'}, {0}};
    const char *config_path = NULL;
    struct config *config = NULL;

    for (int option; (option = cli_next_option(argc, argv, options)) != -1; config_path = optarg) {
        if (option == '?')
            return CLI_USAGE;
    }

    const char *action = optind < argc ? argv[optind] : "";
    const bool lists = strcmp(action, "list") == 0;
    if (!lists && strcmp(action, "add") != 0 && strcmp(action, "passwd") != 0 &&
        strcmp(action, "remove") != 0)
        return cli_usage_error("users takes add, passwd, remove or list");
    if (argc - optind != (lists ? 1 : 2))
        return cli_usage_error("users %s takes %s name", action, lists ? "no" : "one");
    if (!config_path)
        return cli_usage_error("users needs --config FILE");
    if (config_load(&config, config_path, print_mistake, NULL) != 0)
        return CLI_FAILED;

    const char *path = config->console.users;
    const int status = lists ? list(path) : change(path, action, argv[optind + 1]);
    mem_deref(config);
    return status;
}

const struct cli_command users_command = {
    .name = "users",
    .summary = "manage the call takers who log in to the console",
    .help = "Usage: ng112 users add|passwd|remove NAME --config FILE\n"
            "       ng112 users list --config FILE\n"
            "\n"
            "Changes the file console.users. A running gateway follows it within a second: a new password\n"
            "or a removal ends that user's sessions. The password is asked for on the terminal, or is the\n"
            "first line of standard input. It has at least 8 characters.\n"
            "\n"
            "Example:\n"
            "  ng112 users add ana --config /etc/ng112/ng112.yaml\n",
    .run = run,
};
