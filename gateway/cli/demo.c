#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "cli/commands.h"
#include "cli/loop.h"
#include "demo/esinet.h"
#include "demo/samples.h"
#include "demo/story.h"
#include "simulator/cad.h"
#include "simulator/phone_system.h"

enum {
    SAMPLE_DEADLINE_MS = 30000,
};

/* A sample call has worked once all of these have happened. */
struct milestones {
    bool phone_heard;
    bool caller_heard;
    bool caller_done;
    unsigned ends_awaited; /* by the CAD of each gateway that the call passes */
};

struct demo {
    bool exits;
    bool suggests; /* what to try, once the last car is in the queue */
    struct test_phone_system *phone_system;
    struct test_cad *cad;
    struct demo_esinet *esinet;

    struct story story;
    size_t sample_index;
    struct test_caller *caller;
    struct milestones reached;
    struct tmr timer;
    bool failed;
    struct problem problem;
};

static void stop(void *arg)
{
    struct demo *demo = arg;

    tmr_cancel(&demo->timer);
    demo->caller = mem_deref(demo->caller);
    demo_esinet_stop(demo->esinet, loop_quit);
}

static void fail(struct demo *demo, const char *cause)
{
    demo->failed = true;
    (void)problem_set(&demo->problem, 0, "a sample call failed: %s", cause);
    tmr_start(&demo->timer, 0, stop, demo);
}

static void on_deadline(void *demo)
{
    fail(demo, "it did not finish in time");
}

/* Browsers give a page on localhost the microphone and the position without a certificate. */
static void print_pages(const struct demo *demo)
{
    const struct server *home = demo->esinet->home;

    (void)printf("\nOpen these in two tabs, call from the first and answer in the second:\n\n"
                 "  http://localhost:%u/\n"
                 "  http://localhost:%u/console/    name: " DEMO_CALL_TAKER "    password: %s\n",
                 sa_port(server_web_address(home)), sa_port(server_api_address(home)),
                 demo->esinet->password);
}

static void suggest(const struct demo *demo)
{
    const char *program = program_invocation_name;

    print_pages(demo);
    (void)re_printf("\nThe gateway stays up until Ctrl-C. In another terminal, try:\n\n"
                    "  %s vehicle --to sip:%J --mode inband --at 46.3057,16.3366\n"
                    "  %s route --config %s --at 48.2082,16.3738\n"
                    "  curl -H 'Authorization: Bearer %s' http://%J/v1/calls\n\n",
                    program, server_sip_address(demo->esinet->home, 0), program, demo->esinet->config,
                    demo->esinet->token, server_api_address(demo->esinet->home));
    (void)fflush(stdout);
}

static void place_next_call(void *arg);

static void advance(struct demo *demo)
{
    const struct milestones *reached = &demo->reached;

    if (!demo->caller || demo->failed || !reached->phone_heard || !reached->caller_heard)
        return;
    if (!reached->caller_done)
        test_caller_hang_up(demo->caller);
    else if (reached->ends_awaited == 0)
        tmr_start(&demo->timer, 0, place_next_call, demo);
}

static void on_phone_heard(const char *call_id, void *arg)
{
    struct demo *demo = arg;

    story_line("phone", "answers call %s, and hears the caller", call_id);
    demo->reached.phone_heard = true;
    advance(demo);
}

static void on_event(const json_t *event, void *arg)
{
    struct demo *demo = arg;
    const char *type = json_string_value(json_object_get(event, "type"));

    story_event(&demo->story, event);
    if (demo->suggests && str_cmp(type, "ng112.call.routed") == 0) {
        demo->suggests = false;
        tmr_cancel(&demo->timer);
        suggest(demo);
    }
    if (str_cmp(type, "ng112.call.ended") == 0 && demo->reached.ends_awaited > 0) {
        demo->reached.ends_awaited--;
        advance(demo);
    }
}

static void on_caller_step(const char *name, const char *text, void *arg)
{
    struct demo *demo = arg;

    if (strcmp(name, "acknowledged") == 0)
        story_line("car", "%s", text);
    if (strcmp(name, "audio") == 0) {
        demo->reached.caller_heard = true;
        advance(demo);
    }
}

static void on_caller_done(const struct test_call_result *result, void *arg)
{
    struct demo *demo = arg;

    demo->reached.caller_done = true;
    if (result->failure[0])
        fail(demo, result->failure);
    advance(demo);
}

static void on_last_caller_done(const struct test_call_result *result, void *arg)
{
    (void)result;
    (void)arg;
}

static void place_next_call(void *arg)
{
    static const struct test_caller_handlers watched = {.step = on_caller_step, .done = on_caller_done};
    static const struct test_caller_handlers left_alone = {.done = on_last_caller_done};
    struct demo *demo = arg;
    const struct sample *sample = sample_at(demo->sample_index++);
    struct problem problem;

    demo->caller = mem_deref(demo->caller);
    demo->reached = (struct milestones){.ends_awaited = sample && sample->is_abroad ? 2 : 1};
    if (!sample && demo->exits) {
        stop(demo);
        return;
    }
    demo->suggests = !sample;
    sample = sample ? sample : &sample_for_console;
    (void)printf("\n%s\n", sample->title);
    tmr_start(&demo->timer, SAMPLE_DEADLINE_MS, on_deadline, demo);
    if (sample_call(&demo->caller, sample, server_sip_address(demo->esinet->home, 0),
                    demo->suggests ? &left_alone : &watched, demo, &problem) != 0)
        fail(demo, problem.text);
}

static int start(struct demo *demo)
{
    struct problem *problem = &demo->problem;
    int err = test_phone_system_start(&demo->phone_system, on_phone_heard, demo, problem);

    if (!err)
        err = test_cad_start(&demo->cad, on_event, demo, problem);
    if (!err)
        err = demo_esinet_start(&demo->esinet, test_phone_system_address(demo->phone_system),
                                test_cad_address(demo->cad), problem);
    return err;
}

static int run(int argc, char **argv)
{
    static const struct option options[] = {{"exit", no_argument, NULL, 'x'}, {NULL, 0, NULL, 0}};
    struct demo demo = {.exits = false};

    for (int option; (option = cli_next_option(argc, argv, options)) != -1;) {
        if (option != 'x')
            return CLI_USAGE;
        demo.exits = true;
    }
    if (optind < argc)
        return cli_usage_error("demo takes no argument");

    log_configure(LOG_LEVEL_ERROR, false);
    demo.failed = loop_open(stop, &demo, &demo.problem) != 0 || start(&demo) != 0;
    if (!demo.failed) {
        (void)puts("Running: a gateway for Croatia and Estonia, one for Austria, a Forest Guide, and "
                   "stand-ins for DNS,\n"
                   "the phone systems and the dispatch systems (CAD).\nThe calls below are real SIP, RTP and "
                   "LoST, on this machine alone.");
        place_next_call(&demo);
        loop_run();
    }
    mem_deref(demo.esinet);
    mem_deref(demo.cad);
    json_decref(demo.story.early);
    mem_deref(demo.phone_system);
    loop_close();
    return demo.failed ? cli_fail("%s", demo.problem.text) : CLI_DONE;
}

const struct cli_command demo_command = {
    .name = "demo",
    .summary = "serve with a built-in set-up, and place sample calls",
    .help =
        "Usage: ng112 demo [--exit]\n"
        "\n"
        "Starts two countries' gateways with real borders, a Forest Guide, and stand-ins for DNS, the phone\n"
        "systems and the dispatch systems, all on this machine. Places four calls, one across the border,\n"
        "and shows what each party sees. Then it prints the addresses of the caller's app and of the "
        "console,\n"
        "where a crashed car waits, and stays up for calls of your own.\n"
        "\n"
        "  --exit  stop after the sample calls\n"
        "\n"
        "Example:\n"
        "  ng112 demo --exit\n",
    .run = run,
};
