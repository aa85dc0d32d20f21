#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/clock.h"
#include "cli/commands.h"
#include "cli/load_config.h"
#include "cli/place.h"
#include "cli/route_answer.h"
#include "cli/route_facts.h"
#include "ecrf/service.h"
#include "routing/router.h"

struct request {
    const char *config_path;
    const char *service;
    const char *at;
    const char *pidf_path;
    struct route_facts facts;
    struct route_manner manner;

    struct config *config;
    struct router *router;
    struct policy *policy;
};

static bool is_standard_input(const char *argument)
{
    return argument && strcmp(argument, "-") == 0;
}

struct outcome {
    struct route *route;
    bool has_come;
};

static void on_found(struct route *route, void *arg)
{
    struct outcome *outcome = arg;

    *outcome = (struct outcome){mem_ref(route), true};
    re_cancel();
}

static int look_up(struct route **routep, const struct request *request, const struct location *location)
{
    const struct route_place place = {location, request->at ? "--at" : "pidf-lo"};
    struct route_search *search = NULL;
    struct outcome outcome = {0};
    struct route_question question = {.service_urn = request->service,
                                      .places = &place,
                                      .place_count = 1,
                                      .deadline_ms =
                                          clock_monotonic_ms() + request->config->routing.deadline_ms};
    int err = trace_alloc(&question.trace);

    if (!err)
        err = router_search(&search, request->router, &question, on_found, &outcome);

    /* The loop would sleep for a millisecond before it gave an answer that is there already. */
    if (!err)
        tmr_poll(NULL);
    if (!err && !outcome.has_come)
        err = re_main(NULL);
    mem_deref(search);
    mem_deref(question.trace);
    *routep = outcome.route;
    return err || outcome.route ? err : ENOMEM;
}

static int show_route(const struct location *location, void *arg)
{
    const struct request *request = arg;
    const struct call_facts facts = route_facts_complete(&request->facts, request->service);
    struct route *located = NULL;
    int err = look_up(&located, request, location);

    if (!err)
        err = route_answer(request->policy, &facts, located, location_shape(location), &request->manner);
    mem_deref(located);

    /* The next look-up may take long. */
    if (request->manner.is_detailed)
        (void)fflush(stdout);
    return err ? cli_fail("%s", strerror(err)) : CLI_DONE;
}

static bool may_ask_lost(const struct routing_config *routing)
{
    for (size_t i = 0; i < routing->boundaries_count; i++) {
        if (routing->boundaries[i].domain)
            return true;
    }
    return routing->lost.ecrf_count + routing->lost.guide_count > 0;
}

static int start_routing(struct request *request, struct atlas *atlas)
{
    struct config *config = request->config;
    const struct routing_config *routing = &config->routing;
    struct resolver *resolver = NULL;
    struct fetcher *fetcher = NULL;
    struct problem problem;

    /* A server that closes its connection is a step of the trace, and not the end of the command. */
    if (may_ask_lost(routing))
        (void)signal(SIGPIPE, SIG_IGN);
    if (sip_loop_init(&problem) != 0)
        return cli_fail("%s", problem.text);

    int err = resolver_alloc(&resolver, routing->dns, routing->dns_count);
    if (!err)
        err = fetcher_alloc(&fetcher);
    if (!err) {
        fetcher_configure(fetcher, resolver, config->tls.credentials);
        err = router_alloc(&request->router, config, atlas, resolver, fetcher);
    }
    if (!err)
        err = policy_alloc(&request->policy, config, NULL);
    mem_deref(fetcher);
    mem_deref(resolver);
    if (err)
        return cli_fail("the router cannot start: %s", strerror(err));

    /* Boundaries alone take microseconds, and nothing but the default follows them. */
    request->manner.is_detailed = may_ask_lost(routing) || policy_has_a_say(request->policy);
    request->manner.repeats_point = request->at != NULL;
    return route_facts_suppose(&request->facts, request->policy);
}

static int check_request(const struct request *request)
{
    const size_t prefix = strlen(SERVICE_PREFIX);

    if (!request->config_path)
        return cli_usage_error("route needs --config FILE");
    if (!request->at == !request->pidf_path)
        return cli_usage_error("route needs either --at LAT,LON or --pidf FILE");
    if (is_standard_input(request->config_path) &&
        (is_standard_input(request->at) || is_standard_input(request->pidf_path)))
        return cli_usage_error("only one option can read standard input");
    if (strncasecmp(request->service, SERVICE_PREFIX, prefix) != 0 || !request->service[prefix])
        return cli_usage_error("--service takes a service URN, like " SERVICE_SOS ".police");
    return CLI_DONE;
}

static int read_options(struct request *request, int argc, char **argv)
{
    static const struct option options[] = {
        {"config", required_argument, NULL, 'c'},
        {"service", required_argument, NULL, 's'},
        {"at", required_argument, NULL, 'a'},
        {"pidf", required_argument, NULL, 'p'},
        {"json", no_argument, NULL, 'j'},
        {"class", required_argument, NULL, ROUTE_OPTION_CLASS},
        {"media", required_argument, NULL, ROUTE_OPTION_MEDIA},
        {"language", required_argument, NULL, ROUTE_OPTION_LANGUAGE},
        {"municipality", required_argument, NULL, ROUTE_OPTION_MUNICIPALITY},
        {"trunk", required_argument, NULL, ROUTE_OPTION_TRUNK},
        {"web", no_argument, NULL, ROUTE_OPTION_WEB},
        {"confirmed", no_argument, NULL, ROUTE_OPTION_CONFIRMED},
        {"time", required_argument, NULL, ROUTE_OPTION_TIME},
        {"suppose", required_argument, NULL, ROUTE_OPTION_SUPPOSE},
        {0},
    };

    for (int option; (option = cli_next_option(argc, argv, options)) != -1;) {
        if (option == 'c')
            request->config_path = optarg;
        else if (option == 's')
            request->service = optarg;
        else if (option == 'a')
            request->at = optarg;
        else if (option == 'p')
            request->pidf_path = optarg;
        else if (option == 'j')
            request->manner.json = true;
        else if (option < ROUTE_OPTION_CLASS ||
                 route_facts_read_option(&request->facts, option, optarg) != CLI_DONE)
            return CLI_USAGE;
    }
    if (optind < argc)
        return cli_usage_error("\"%s\" belongs to no option; write a point as --at LAT,LON without a space",
                               argv[optind]);
    return check_request(request);
}

static int run(int argc, char **argv)
{
    struct request request = {.service = SERVICE_SOS};
    struct location *location = NULL;
    struct atlas *atlas = NULL;
    struct problem problem;
    int status = read_options(&request, argc, argv);

    if (status != CLI_DONE)
        return status;
    if (request.pidf_path)
        status = cli_read_pidf(&location, request.pidf_path);
    else if (!is_standard_input(request.at) && cli_parse_point(&location, request.at, &problem) != 0)
        status = cli_fail("--at: %s", problem.text);

    if (status == CLI_DONE)
        status = cli_load_routing(&request.config, &atlas, request.config_path);
    if (status == CLI_DONE)
        status = start_routing(&request, atlas);
    if (status == CLI_DONE)
        status = location ? show_route(location, &request) : cli_read_points(show_route, &request);
    mem_deref(location);
    mem_deref(request.policy);
    mem_deref(request.router);
    mem_deref(atlas);
    mem_deref(request.config);
    libre_close();
    return status;
}

const struct cli_command route_command = {
    .name = "route",
    .summary = "show where a call from a place would go, and why",
    .help =
        "Usage: ng112 route --config FILE [--json] [--service URN] --at LAT,LON\n"
        "       ng112 route --config FILE [--json] [--service URN] --pidf FILE\n"
        "\n"
        "Shows the destination that the gateway would choose, and each step on the way. It places no call.\n"
        "It asks the LoST servers that the configuration names, and obeys the overrides in data_dir.\n"
        "\n"
        "  --config FILE  the gateway's configuration\n"
        "  --at LAT,LON   a point in degrees, latitude first; - reads one a line from standard input\n"
        "  --pidf FILE    the shape in a PIDF-LO document instead of a point; - is standard input\n"
        "  --service URN  the service called; urn:service:sos if left out\n"
        "  --json         print one JSON object for each place\n"
        "\n"
        "For the rules of routing.policy:\n"
        "  --class CLASS        voice, video, text or ecall; by the service if left out\n"
        "  --media LIST         of audio, video and text; audio if left out\n"
        "  --language LIST      the caller's, the preferred first: de-AT,en\n"
        "  --municipality CODE  as dialled\n"
        "  --trunk ADDRESS      where the call comes from\n"
        "  --web                it comes from a browser\n"
        "  --confirmed          the same, with a number that an SMS link has confirmed\n"
        "  --time TIME          2027-01-04T22:30+01:00 or \"2027-01-04 22:30 Europe/Zagreb\"; now if left "
        "out\n"
        "  --suppose ID=STATE   a destination is open, full, closed or down, or has that many calls\n"
        "\n"
        "Example:\n"
        "  ng112 route --config ng112.yaml --service urn:service:sos.police --at 45.8131,15.9772\n",
    .run = run,
};
