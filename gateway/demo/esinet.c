#include "demo/esinet.h"

#include <errno.h>

#include "cli/cli.h"
#include "cli/load_config.h"
#include "console/users.h"

#define HEADING "# Written by `ng112 demo`. Port 0 takes any free one.\n"

static const char guide_template[] = HEADING "node: guide.ng112.invalid\n"
                                             "data_dir: guide-data\n"
                                             "lost_server:\n"
                                             "  listen: 127.0.0.1:0\n"
                                             "routing:\n"
                                             "  boundaries:\n"
                                             "    - file: borders/countries.geojson\n"
                                             "      domain: \"lost.{code}.ng112.invalid\"\n"
                                             "  default: sip:nobody@guide.ng112.invalid\n";

static const char austria_template[] =
    HEADING "node: " DEMO_AUSTRIAN_NODE "\n"
            "data_dir: austria-data\n"
            "sip:\n"
            "  listen: [udp:127.0.0.1:0]\n"
            "lost_server:\n"
            "  listen: 127.0.0.1:0\n"
            "  strangers: {border_uri: \"sip:sos@" DEMO_AUSTRIAN_NODE "\"}\n"
            "routing:\n"
            "  boundaries:\n"
            "    - file: borders/austria.geojson\n"
            "      uri: \"sip:{code}@%J\"\n"
            "  default: {uri: \"sip:112@%J\", name: Austria's default PSAP}\n"
            "cad:\n"
            "  webhooks:\n"
            "    - url: http://%J/events\n"
            "      secret: secret-of-%s\n";

static const char home_template[] =
    HEADING "node: demo.ng112.invalid\n"
            "sip:\n"
            "  listen: [udp:127.0.0.1:0]\n"
            "  number_plan: se\n"
            "media:\n"
            "  address: %j\n"
            "web:\n"
            "  listen: 127.0.0.1:0\n"
            "api:\n"
            "  listen: 127.0.0.1:0\n"
            "  tokens: [%s]\n"
            "console:\n"
            "  users: users\n"
            "routing:\n"
            "  boundaries:\n"
            "    - file: borders/regions.geojson\n"
            "      uri: \"sip:{code}@%J\"\n"
            "    - file: borders/countries.geojson\n"
            "      service: urn:service:sos.marine\n"
            "      kind: console\n"
            "  forest_guides: [\"http://%J/lost\"]\n"
            "  dns: [%J]\n"
            "  deadline_s: 5\n"
            "  policy:\n"
            "    - {name: Web calls go to the console, when: {web: true}, route: default}\n"
            "    - {name: So do Split's, when: {located: \"sip:hr-17@%J\"}, route: default}\n"
            "  default: {kind: console, name: Demo PSAP}\n"
            "cad:\n"
            "  webhooks:\n"
            "    - url: http://%J/events\n"
            "      secret: secret-of-%s\n";

static void destroy(void *arg)
{
    struct demo_esinet *esinet = arg;

    mem_deref(esinet->home);
    mem_deref(esinet->austria);
    mem_deref(esinet->guide);
    mem_deref(esinet->dns);
    mem_deref(esinet->folder);
}

static int serve(struct server **serverp, const char *path, struct problem *problem)
{
    struct config *config = NULL;
    struct atlas *atlas = NULL;

    if (cli_load_routing(&config, &atlas, path) != CLI_DONE)
        return problem_set(problem, EINVAL,
                           "the demo's borders are damaged; `make clean demo` makes them anew");

    const int err = server_start(serverp, config, atlas, problem);
    mem_deref(atlas);
    mem_deref(config);
    return err;
}

static int start_guide(struct demo_esinet *esinet, struct problem *problem)
{
    char path[PATH_MAX];
    const int err = demo_folder_write(path, esinet->folder, "guide.yaml", problem, guide_template);

    return err ? err : serve(&esinet->guide, path, problem);
}

static int start_austria(struct demo_esinet *esinet, const struct sa *phone_system, const struct sa *cad,
                         struct problem *problem)
{
    char path[PATH_MAX];
    int err = demo_folder_write(path, esinet->folder, "austria.yaml", problem, austria_template, phone_system,
                                phone_system, cad, esinet->token);

    if (!err)
        err = serve(&esinet->austria, path, problem);
    if (!err && (test_name_server_add_lost(esinet->dns, "lost.at.ng112.invalid",
                                           server_lost_address(esinet->austria)) != 0 ||
                 test_name_server_add_sip(esinet->dns, DEMO_AUSTRIAN_NODE,
                                          server_sip_address(esinet->austria, 0)) != 0))
        err = problem_set(problem, ENOMEM, "out of memory");
    return err;
}

static int add_call_taker(struct demo_esinet *esinet, struct problem *problem)
{
    char path[PATH_MAX];

    (void)re_snprintf(path, sizeof(path), "%s/users", esinet->folder->path);
    (void)re_snprintf(esinet->password, sizeof(esinet->password), "%012llx",
                      (unsigned long long)(rand_u64() >> 16));
    return users_add(path, DEMO_CALL_TAKER, esinet->password, problem);
}

/* Firefox sends no media to a loopback address, so the machine's own on its network is better where it has
 * one. */
static struct sa media_address(void)
{
    char interface[64];
    struct sa address;

    if (net_rt_default_get(AF_INET, interface, sizeof(interface)) != 0 ||
        net_if_getaddr(interface, AF_INET, &address) != 0)
        sa_set_in(&address, INADDR_LOOPBACK, 0);
    return address;
}

static int start_home(struct demo_esinet *esinet, const struct sa *phone_system, const struct sa *cad,
                      struct problem *problem)
{
    const struct sa media = media_address();
    const int err =
        demo_folder_write(esinet->config, esinet->folder, "ng112.yaml", problem, home_template, &media,
                          esinet->token, phone_system, server_lost_address(esinet->guide),
                          test_name_server_address(esinet->dns), phone_system, cad, esinet->token);

    return err ? err : serve(&esinet->home, esinet->config, problem);
}

int demo_esinet_start(struct demo_esinet **esinetp, const struct sa *phone_system, const struct sa *cad,
                      struct problem *problem)
{
    struct demo_esinet *esinet = mem_zalloc(sizeof(*esinet), destroy);

    if (!esinet)
        return problem_set(problem, ENOMEM, "out of memory");
    (void)re_snprintf(esinet->token, sizeof(esinet->token), "demo-%016llx", (unsigned long long)rand_u64());

    int err = demo_folder_make(&esinet->folder, problem);
    if (!err)
        err = test_name_server_start(&esinet->dns, problem);
    if (!err)
        err = start_guide(esinet, problem);
    if (!err)
        err = start_austria(esinet, phone_system, cad, problem);
    if (!err)
        err = add_call_taker(esinet, problem);
    if (!err)
        err = start_home(esinet, phone_system, cad, problem);
    if (err)
        mem_deref(esinet);
    else
        *esinetp = esinet;
    return err;
}

static void stop_home(void *arg)
{
    struct demo_esinet *esinet = arg;

    server_stop(esinet->home, esinet->stoppedh, NULL);
}

/* Austria first, since its BYEs pass through the home gateway. */
void demo_esinet_stop(struct demo_esinet *esinet, tmr_h *stoppedh)
{
    esinet->stoppedh = stoppedh;
    server_stop(esinet->austria, stop_home, esinet);
}
