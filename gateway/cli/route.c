#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/clock.h"
#include "cli/commands.h"
#include "cli/load_config.h"
#include "cli/place.h"
#include "ecrf/service.h"
#include "routing/router.h"

struct request {
    const char *config_path;
    const char *service;
    const char *at;
    const char *pidf_path;
    bool json;
    struct router *router;
    uint32_t deadline_ms;
};

static bool is_standard_input(const char *argument)
{
    return argument && strcmp(argument, "-") == 0;
}

static void print_text(const struct route *route, const struct shape *shape)
{
    const json_t *step = NULL;
    size_t index = 0;

    if (shape)
        (void)printf("%.10g,%.10g -> ", shape->centre.latitude, shape->centre.longitude);
    if (strcmp(route->name, route->uri) == 0)
        (void)puts(route->uri);
    else
        (void)printf("%s <%s>\n", route->name, route->uri);
    json_t *steps = trace_to_json(route->trace);
    json_array_foreach (steps, index, step) {
        (void)printf("  %zu. %s\n", index + 1, json_string_value(json_object_get(step, "text")));
    }
    json_decref(steps);
}

static void print_json(const struct route *route, const struct shape *shape, const struct request *request)
{
    json_t *object = route_to_json(route);

    /* A bad line gets no answer, so each answer says which point it is for. */
    if (request->at)
        (void)json_object_set_new(object, "at",
                                  json_pack("{s:f, s:f}", "latitude", shape->centre.latitude, "longitude",
                                            shape->centre.longitude));
    cli_print_json(object);
}

static void on_found(struct route *route, void *routep)
{
    *(struct route **)routep = mem_ref(route);
    re_cancel();
}

static int show_route(const struct location *location, void *arg)
{
    const struct request *request = arg;
    const struct route_place place = {location, request->at ? "--at" : "pidf-lo"};
    struct route *route = NULL;
    struct route_search *search = NULL;
    struct route_question question = {.service_urn = request->service,
                                      .places = &place,
                                      .place_count = 1,
                                      .deadline_ms = clock_monotonic_ms() + request->deadline_ms};
    int err = trace_alloc(&question.trace);

    if (!err)
        err = router_search(&search, request->router, &question, on_found, &route);
    if (!err)
        err = re_main(NULL);
    mem_deref(search);
    mem_deref(question.trace);
    if (err)
        return cli_fail("%s", strerror(err));
    if (request->json)
        print_json(route, location_shape(location), request);
    else
        print_text(route, location_shape(location));
    mem_deref(route);

    /* For a program that waits for each answer before it asks again. */
    (void)fflush(stdout);
    return CLI_DONE;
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
        {"config", required_argument, NULL, 'c'}, {"service", required_argument, NULL, 's'},
        {"at", required_argument, NULL, 'a'},     {"pidf", required_argument, NULL, 'p'},
        {"json", no_argument, NULL, 'j'},         {0},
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
            request->json = true;
        else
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
    struct config *config = NULL;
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
        status = cli_load_routing(&config, &atlas, request.config_path);
    if (status == CLI_DONE &&
        (sip_loop_init(&problem) != 0 || router_alloc(&request.router, config, atlas, NULL, NULL) != 0))
        status = cli_fail("the router cannot start");
    request.deadline_ms = config ? config->routing.deadline_ms : 0;
    if (status == CLI_DONE)
        status = location ? show_route(location, &request) : cli_read_points(show_route, &request);
    mem_deref(location);
    mem_deref(request.router);
    mem_deref(atlas);
    mem_deref(config);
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
        "\n"
        "  --config FILE  the gateway's configuration\n"
        "  --at LAT,LON   a point in degrees, latitude first; - reads one a line from standard input\n"
        "  --pidf FILE    the shape in a PIDF-LO document instead of a point; - is standard input\n"
        "  --service URN  the service called; urn:service:sos if left out\n"
        "  --json         print one JSON object for each place\n"
        "\n"
        "Example:\n"
        "  ng112 route --config ng112.yaml --service urn:service:sos.police --at 45.8131,15.9772\n",
    .run = run,
};
