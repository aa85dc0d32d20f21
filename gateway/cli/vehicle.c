#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/clock.h"
#include "cli/commands.h"
#include "cli/loop.h"
#include "cli/msd.h"
#include "cli/place.h"
#include "config/config.h"
#include "media/media.h"
#include "simulator/caller.h"
#include "simulator/line.h"

enum {
    DEFAULT_TALK_MS = 5000,
    LONGEST_TALK_S = 24 * 3600,
    LONGEST_NUMBER = 32,
};

struct vehicle {
    struct test_call call;
    struct msd msd;
    struct sip_listen_address listen;
    bool json;
    uint64_t started_us;
    struct test_caller *caller;
    struct test_call_result result;
};

/* The options that change the MSD, which may come before --msd. */
struct msd_options {
    const char *file;
    const char *at;
    const char *vin;
    bool manual;
    bool test;
};

static void print_step(const char *name, const char *text, void *arg)
{
    const struct vehicle *vehicle = arg;
    const double at_ms = (double)(clock_monotonic_us() - vehicle->started_us) / 1000;

    if (vehicle->json)
        cli_print_json(
            json_pack("{s:f, s:s, s:o?}", "at_ms", at_ms, "step", name, "text", json_from_text(text)));
    else
        (void)printf("%9.1f ms  %s\n", at_ms, text);
    (void)fflush(stdout);
}

static void on_done(const struct test_call_result *result, void *arg)
{
    struct vehicle *vehicle = arg;

    vehicle->result = *result;
    loop_quit(NULL);
}

static void on_interrupt(void *arg)
{
    const struct vehicle *vehicle = arg;

    test_caller_hang_up(vehicle->caller);
}

static int drive(struct vehicle *vehicle)
{
    static const struct test_caller_handlers handlers = {.step = print_step, .done = on_done};
    struct problem problem;

    log_configure(LOG_LEVEL_WARNING, false);

    int err = loop_open(on_interrupt, vehicle, &problem);

    vehicle->started_us = clock_monotonic_us();
    if (!err)
        err = test_caller_start(&vehicle->caller, &vehicle->call, &handlers, vehicle, &problem);
    if (!err)
        loop_run();
    mem_deref(vehicle->caller);
    loop_close();
    if (err)
        return cli_fail("%s", problem.text);
    return vehicle->result.failure[0] ? cli_fail("%s", vehicle->result.failure) : CLI_DONE;
}

static int read_msd(struct msd *msd, const char *argument, struct problem *problem)
{
    uint8_t *bytes = NULL;
    size_t size = 0;
    int err = msd_input_read(&bytes, &size, argument, problem);

    if (!err)
        err = msd_decode(msd, bytes, size, problem);
    mem_deref(bytes);
    return err;
}

static int make_msd(struct vehicle *vehicle, const struct msd_options *options)
{
    struct msd *msd = &vehicle->msd;
    struct problem problem;
    struct location *point = NULL;

    test_caller_sample_msd(msd);
    if (options->file && read_msd(msd, options->file, &problem) != 0)
        return cli_fail("--msd: %s", problem.text);
    if (options->at) {
        if (cli_parse_point(&point, options->at, &problem) != 0)
            return cli_fail("--at: %s", problem.text);
        test_caller_place_msd(msd, location_shape(point)->centre.latitude,
                              location_shape(point)->centre.longitude);
        mem_deref(point);
    }
    if (options->vin) {
        if (strlen(options->vin) != MSD_VIN_LENGTH)
            return cli_fail("--vin: a VIN has %d characters", MSD_VIN_LENGTH);
        for (size_t i = 0; i < MSD_VIN_LENGTH; i++)
            msd->vin[i] = (char)toupper((unsigned char)options->vin[i]);
    }
    msd->automatic = msd->automatic && !options->manual;
    msd->test_call = msd->test_call || options->test;
    vehicle->call.msd = msd;
    return CLI_DONE;
}

static bool read_seconds(uint32_t *msp, const char *text)
{
    char *end = NULL;
    const double seconds = strtod(text, &end);

    if (end == text || *end != '\0' || !(seconds >= 0 && seconds <= LONGEST_TALK_S))
        return false;
    *msp = (uint32_t)lround(seconds * 1000);
    return true;
}

static bool is_phone_number(const char *text)
{
    const char *digits = text + (text[0] == '+');

    return digits[0] && strlen(text) <= LONGEST_NUMBER && strspn(digits, "0123456789") == strlen(digits);
}

static int read_mode(enum test_mode *modep, const char *text)
{
    static const char *const names[] = {
        [TEST_NG] = "ng", [TEST_INBAND] = "inband", [TEST_FALLBACK] = "fallback"};

    for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
        if (strcasecmp(text, names[i]) == 0) {
            *modep = (enum test_mode)i;
            return CLI_DONE;
        }
    }
    return cli_usage_error("--mode is ng, inband or fallback");
}

static int read_codec(unsigned *codecsp, const char *text)
{
    static const char *const names[] = {
        [AUDIO_PCMA] = "pcma", [AUDIO_PCMU] = "pcmu", [AUDIO_AMR] = "amr", [AUDIO_AMR_WB] = "amr-wb"};

    for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
        if (names[i] && strcasecmp(text, names[i]) == 0) {
            *codecsp = 1U << i;
            return CLI_DONE;
        }
    }
    return cli_usage_error("--codec is pcma, pcmu, amr or amr-wb");
}

static int check_spoil(const char *terms)
{
    struct line *line = NULL;
    struct problem problem;
    const int err = line_alloc(&line, terms, 0, &problem);

    mem_deref(line);
    return err ? cli_usage_error("--spoil: %s", problem.text) : CLI_DONE;
}

static int take_option(struct vehicle *vehicle, struct msd_options *msd, int option)
{
    struct problem problem;

    switch (option) {
    case 't':
        vehicle->call.gateway = optarg;
        if (config_check_destination_uri(optarg))
            return cli_usage_error("--to: %s", config_check_destination_uri(optarg));
        return CLI_DONE;
    case 'o':
        return read_mode(&vehicle->call.mode, optarg);
    case 'n':
        vehicle->call.number = optarg;
        return is_phone_number(optarg) ? CLI_DONE
                                       : cli_usage_error("--number takes digits, such as +447700900123");
    case 'd':
        if (!read_seconds(&vehicle->call.talk_ms, optarg))
            return cli_usage_error("--duration takes seconds, from 0 to %d", LONGEST_TALK_S);
        return CLI_DONE;
    case 'c':
        return read_codec(&vehicle->call.codecs, optarg);
    case 's':
        vehicle->call.spoil = optarg;
        return check_spoil(optarg);
    case 'p':
        vehicle->call.waits_for_pull = true;
        return CLI_DONE;
    case 'l':
        vehicle->call.listen = &vehicle->listen;
        if (sip_listen_address_parse(&vehicle->listen, optarg, &problem) != 0)
            return cli_usage_error("--listen: %s", problem.text);
        return CLI_DONE;
    case 'b':
        if (!read_seconds(&vehicle->call.callback_wait_ms, optarg))
            return cli_usage_error("--callback takes seconds, from 0 to %d", LONGEST_TALK_S);
        return CLI_DONE;
    case 'f':
        msd->file = optarg;
        return CLI_DONE;
    case 'a':
        msd->at = optarg;
        return CLI_DONE;
    case 'v':
        msd->vin = optarg;
        return CLI_DONE;
    case 'm':
        msd->manual = true;
        return CLI_DONE;
    case 'e':
        msd->test = true;
        return CLI_DONE;
    case 'j':
        vehicle->json = true;
        return CLI_DONE;
    default:
        return CLI_USAGE;
    }
}

static int run(int argc, char **argv)
{
    static const struct option options[] = {
        {"to", required_argument, NULL, 't'},       {"mode", required_argument, NULL, 'o'},
        {"number", required_argument, NULL, 'n'},   {"duration", required_argument, NULL, 'd'},
        {"msd", required_argument, NULL, 'f'},      {"at", required_argument, NULL, 'a'},
        {"vin", required_argument, NULL, 'v'},      {"manual", no_argument, NULL, 'm'},
        {"test", no_argument, NULL, 'e'},           {"json", no_argument, NULL, 'j'},
        {"codec", required_argument, NULL, 'c'},    {"spoil", required_argument, NULL, 's'},
        {"pull", no_argument, NULL, 'p'},           {"listen", required_argument, NULL, 'l'},
        {"callback", required_argument, NULL, 'b'}, {NULL, 0, NULL, 0},
    };
    /* The number is from a range that the United Kingdom keeps for fiction. */
    struct vehicle vehicle = {.call = {.number = "+447700900112", .talk_ms = DEFAULT_TALK_MS}};
    struct msd_options msd = {.file = NULL};
    int status = CLI_DONE;

    for (int option; status == CLI_DONE && (option = cli_next_option(argc, argv, options)) != -1;)
        status = take_option(&vehicle, &msd, option);
    if (status == CLI_DONE && (!vehicle.call.gateway || optind < argc))
        status = cli_usage_error("vehicle takes --to SIP-URI and further options, but no other argument");
    if (status == CLI_DONE)
        status = make_msd(&vehicle, &msd);
    return status == CLI_DONE ? drive(&vehicle) : status;
}

const struct cli_command vehicle_command = {
    .name = "vehicle",
    .summary = "act as a car: place an eCall and check the answer",
    .help =
        "Usage: ng112 vehicle --to SIP-URI [OPTIONS]\n"
        "\n"
        "Places an eCall, sends a tone, answers requests for a new MSD and prints each step.\n"
        "Exits with 1 if the PSAP does not answer and acknowledge as it should, in time.\n"
        "Without --test this is a real emergency call to whoever is behind SIP-URI.\n"
        "\n"
        "  --to SIP-URI        the gateway; add ;transport=tcp for TCP\n"
        "  --mode MODE         ng; inband, by modem; or fallback, a broken MSD by SIP and then the modem "
        "(ng)\n"
        "  --pull              send no SEND, and wait for the PSAP to ask in-band\n"
        "  --codec CODEC       offer only pcma, pcmu, amr or amr-wb (G.711)\n"
        "  --spoil TERMS       the modem's line, such as amr5.9,fer=5,jb=0.2; see `ng112 modem --help`\n"
        "  --callback SECONDS  after the call, wait so long for a callback, and take it\n"
        "  --listen LISTENER   the car's own address, such as udp:192.0.2.7:5070, for sip.callback_trunk\n"
        "  --test              a test eCall, which is not for call takers\n"
        "  --manual            as if a person had pressed the button\n"
        "  --at LAT,LON        the position (Zagreb)\n"
        "  --vin VIN           the vehicle (ZZZAAAAAA00000001)\n"
        "  --msd FILE|HEX      start from this MSD, in any form that `ng112 msd decode` reads\n"
        "  --number NUMBER     the caller's number (+447700900112)\n"
        "  --duration SECONDS  from the answer, or the latest in-band transfer, to hanging up (5)\n"
        "  --json              one JSON object for each step\n"
        "\n"
        "Example:\n"
        "  ng112 vehicle --to sip:127.0.0.1:5060 --test --mode inband --at 58.378,26.729\n",
    .run = run,
};
