#include <signal.h>

#include "cli/commands.h"
#include "cli/load_config.h"
#include "cli/loop.h"
#include "server/server.h"

static void on_interrupt(void *serverp)
{
    log_info(NULL, "stopping");
    server_stop(*(struct server **)serverp, loop_quit, NULL);
}

static void announce(const struct server *server, const struct config *config)
{
    for (size_t i = 0; i < config->sip.listen_count; i++)
        log_info(NULL, "SIP on %s:%J", config->sip.listen[i].transport == SIP_TRANSP_UDP ? "udp" : "tcp",
                 server_sip_address(server, i));
    if (server_api_address(server))
        log_info(NULL, "API on http://%J", server_api_address(server));
    log_info(NULL, "ng112 %s on %s is ready", NG112_VERSION, config->node);
}

static int serve(struct config *config, struct atlas *atlas)
{
    struct server *server = NULL;
    struct problem problem;

    /* A closed terminal or a log rotation must not end the calls. */
    (void)signal(SIGHUP, SIG_IGN);
    log_configure(config->log.level, config->log.personal_data);

    int err = loop_open(on_interrupt, &server, &problem);
    if (!err)
        err = server_start(&server, config, atlas, &problem);
    if (!err) {
        announce(server, config);
        loop_run();
    }
    mem_deref(server);
    loop_close();
    return err ? cli_fail("%s", problem.text) : CLI_DONE;
}

static int run(int argc, char **argv)
{
    static const struct option options[] = {{"config", required_argument, NULL, 'c'}, {NULL, 0, NULL, 0}};
    const char *path = NULL;
    struct config *config = NULL;
    struct atlas *atlas = NULL;

    for (int option; (option = cli_next_option(argc, argv, options)) != -1;) {
        if (option != 'c')
            return CLI_USAGE;
        path = optarg;
    }
    if (!path || optind < argc)
        return cli_usage_error("serve takes --config FILE and nothing else");

    int status = cli_load_config(&config, &atlas, path);
    if (status == CLI_DONE)
        status = serve(config, atlas);
    mem_deref(atlas);
    mem_deref(config);
    return status;
}

const struct cli_command serve_command = {
    .name = "serve",
    .summary = "run the gateway in the foreground",
    .help = "Usage: ng112 serve --config FILE\n"
            "\n"
            "Runs the gateway in the foreground and logs to standard error.\n"
            "SIGINT or SIGTERM hangs up the calls in progress and stops it.\n"
            "\n"
            "Example:\n"
            "  ng112 serve --config /etc/ng112/ng112.yaml\n",
    .run = run,
};
