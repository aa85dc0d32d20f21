#include "cli/load_config.h"

#include <stdio.h>
#include <string.h>

#include "cli/cli.h"

static void print_remark(bool is_mistake, const char *text, void *arg)
{
    unsigned *mistakes = arg;

    *mistakes += is_mistake;
    (void)fprintf(stderr, "%s: %s\n", is_mistake ? "error" : "warning", text);
}

static void print_mistake(bool is_mistake, const char *text, void *arg)
{
    if (is_mistake)
        print_remark(is_mistake, text, arg);
}

static int load(struct config **configp, struct atlas **atlasp, const char *path, config_remark_h *remarkh)
{
    struct config *config = NULL;
    unsigned mistakes = 0;
    int err = config_load(&config, path, remarkh, &mistakes);

    if (!err)
        err = atlas_load(atlasp, config, print_remark, &mistakes);
    if (!err) {
        *configp = config;
        return CLI_DONE;
    }
    mem_deref(config);
    if (mistakes == 0)
        return cli_fail("%s: %s", path, strerror(err));
    return cli_fail("the configuration has %u mistake%s", mistakes, mistakes == 1 ? "" : "s");
}

int cli_load_config(struct config **configp, struct atlas **atlasp, const char *path)
{
    return load(configp, atlasp, path, print_remark);
}

int cli_load_routing(struct config **configp, struct atlas **atlasp, const char *path)
{
    return load(configp, atlasp, path, print_mistake);
}
