#include "cli/commands.h"
#include "cli/load_config.h"
#include "cli/loop.h"
#include "server/server.h"

struct service {
    const char *path;
    struct server *server;
};

static void on_interrupt(void *arg)
{
    const struct service *service = arg;

    log_info(NULL, "stopping");
    server_stop(service->server, loop_quit, NULL);
}

static void on_hangup(void *arg)
{
    const struct service *service = arg;

    server_reload(service->server, service->path);
}

static const char *name_of(enum sip_transp transport)
{
    if (transport == SIP_TRANSP_TLS)
        return "tls";
    return transport == SIP_TRANSP_UDP ? "udp" : "tcp";
}

static void announce(const struct server *server, const struct config *config)
{
    for (size_t i = 0; i < config->sip.listen_count; i++)
        log_info(NULL, "SIP on %s:%J", name_of(config->sip.listen[i].transport),
                 server_sip_address(server, i));
    if (server_web_address(server))
        log_info(NULL, "web calls on %s://%J", config->web.credentials ? "https" : "http",
                 server_web_address(server));
    if (server_api_address(server))
        log_info(NULL, "API on http://%J", server_api_address(server));
    log_info(NULL, "ng112 %s on %s is ready", NG112_VERSION, config->node);
}

/* Takes over the reference to `atlas`, so that a reload can free it. */
static int serve(const char *path, struct config *config, struct atlas *atlas)
{
    struct service service = {.path = path};
    struct problem problem;

    log_configure(config->log.level, config->log.personal_data);

    int err = loop_open(on_interrupt, &service, &problem);
    if (!err)
        err = server_start(&service.server, config, atlas, &problem);
    mem_deref(atlas);
    if (!err) {
        announce(service.server, config);
        loop_take_hangups(on_hangup);
        loop_run();
    }
    mem_deref(service.server);
    loop_close();
    return err ? cli_fail("%s", problem.text) : CLI_DONE;
}

static int run(int argc, char **argv)
{
    static const struct option options[] = {{"config", required_argument, NULL, 'c'}, {NULL, 0, NULL, 0}};
    const char *path = NULL;
    struct config *config = NULL;
    struct atlas *atlas = NULL;

    loop_hold_hangups();
    for (int option; (option = cli_next_option(argc, argv, options)) != -1;) {
        if (option != 'c')
            return CLI_USAGE;
        path = optarg;
    }
    if (!path || optind < argc)
        return cli_usage_error("serve takes --config FILE and nothing else");

    int status = cli_load_config(&config, &atlas, path);
    if (status == CLI_DONE)
        status = serve(path, config, atlas);
    mem_deref(config);
    return status;
}

const struct cli_command serve_command = {
    .name = "serve",
    .summary = "run the gateway in the foreground",
    .help = "Usage: ng112 serve --config FILE\n"
            "\n"
            "Runs the gateway in the foreground and logs to standard error.\n"
            "SIGHUP reloads the configuration, boundaries and certificates, and disturbs no call.\n"
            "SIGINT or SIGTERM hangs up the calls in progress and stops it.\n"
            "\n"
            "Example:\n"
            "  ng112 serve --config /etc/ng112/ng112.yaml\n",
    .run = run,
};
