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
#include "simulator/caller.h"

enum {
    DEFAULT_TALK_MS = 5000,
    LONGEST_TALK_S = 24 * 3600,
    LONGEST_NUMBER = 32,
};

struct vehicle {
    struct test_call call;
    struct msd msd;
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

static int take_option(struct vehicle *vehicle, struct msd_options *msd, int option)
{
    switch (option) {
    case 't':
        vehicle->call.gateway = optarg;
        if (config_check_destination_uri(optarg))
            return cli_usage_error("--to: %s", config_check_destination_uri(optarg));
        return CLI_DONE;
    case 'o':
        return strcasecmp(optarg, "ng") == 0 ? CLI_DONE : cli_usage_error("--mode: this version has only ng");
    case 'n':
        vehicle->call.number = optarg;
        return is_phone_number(optarg) ? CLI_DONE
                                       : cli_usage_error("--number takes digits, such as +447700900123");
    case 'd':
        if (!read_seconds(&vehicle->call.talk_ms, optarg))
            return cli_usage_error("--duration takes seconds, from 0 to %d", LONGEST_TALK_S);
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
        {"to", required_argument, NULL, 't'},
        {"mode", required_argument, NULL, 'o'},
        {"number", required_argument, NULL, 'n'},
        {"duration", required_argument, NULL, 'd'},
        {"msd", required_argument, NULL, 'f'},
        {"at", required_argument, NULL, 'a'},
        {"vin", required_argument, NULL, 'v'},
        {"manual", no_argument, NULL, 'm'},
        {"test", no_argument, NULL, 'e'},
        {"json", no_argument, NULL, 'j'},
        {NULL, 0, NULL, 0},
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
    .help = "Usage: ng112 vehicle --to SIP-URI [OPTIONS]\n"
            "\n"
            "Places an NG eCall, sends a tone, answers requests for a new MSD and prints each step.\n"
            "Exits with 1 unless the call is answered with a positive ack.\n"
            "Without --test this is a real emergency call to whoever is behind SIP-URI.\n"
            "\n"
            "  --to SIP-URI        the gateway; add ;transport=tcp for TCP\n"
            "  --mode ng           how the MSD is sent\n"
            "  --test              a test eCall, which is not for call takers\n"
            "  --manual            as if a person had pressed the button\n"
            "  --at LAT,LON        the position (Zagreb)\n"
            "  --vin VIN           the vehicle (ZZZAAAAAA00000001)\n"
            "  --msd FILE|HEX      start from this MSD, in any form that `ng112 msd decode` reads\n"
            "  --number NUMBER     the caller's number (+447700900112)\n"
            "  --duration SECONDS  from the answer to hanging up (5)\n"
            "  --json              one JSON object for each step\n"
            "\n"
            "Example:\n"
            "  ng112 vehicle --to sip:127.0.0.1:5060 --test --at 58.378,26.729\n",
    .run = run,
};
