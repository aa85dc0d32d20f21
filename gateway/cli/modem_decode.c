/* ng112 modem decode: the gateway's own receiver, fed from a recording as it is from a call. */
#include "cli/modem.h"

#include <errno.h>
#include <stdio.h>

#include "base/libre.h"
#include "cli/cli.h"
#include "cli/msd.h"
#include "ecall/modem.h"
#include "sound/recording.h"

struct search {
    bool as_json;
    struct recording *recording;
    struct modem_receiver *receivers[RECORDING_MAX_CHANNELS];
    json_t *printed; /* a set of payloads in hex */
    unsigned news;   /* all that any receiver has had */
};

static void print_for_people(const json_t *found, const struct msd *msd, const char *fault)
{
    const json_t *channel = json_object_get(found, "channel");
    const json_t *parsed = json_object_get(found, "msd");

    (void)printf("MSD after %.2f s", json_number_value(json_object_get(found, "at_ms")) / 1000);
    if (channel)
        (void)printf(" on channel %d", (int)json_integer_value(channel));
    (void)puts(":");
    if (json_is_object(parsed))
        msd_print(msd, parsed);
    else
        (void)printf("It came whole but does not parse: %s\n%s\n", fault,
                     json_string_value(json_object_get(found, "payload")));
}

static int print_if_new(struct search *search, unsigned channel)
{
    const uint8_t *payload = modem_receiver_payload(search->receivers[channel]);
    char hex[2 * MODEM_PAYLOAD_SIZE + 1];
    struct problem fault = {""};
    struct msd msd;

    (void)re_snprintf(hex, sizeof(hex), "%w", payload, (size_t)MODEM_PAYLOAD_SIZE);
    if (json_object_get(search->printed, hex))
        return 0;

    const bool parses = msd_decode(&msd, payload, MODEM_PAYLOAD_SIZE, &fault) == 0;
    json_t *found = json_pack("{s:s, s:I, s:o}", "payload", hex, "at_ms",
                              (json_int_t)recording_read_ms(search->recording), "msd",
                              parses ? msd_to_json(&msd, payload, MODEM_PAYLOAD_SIZE) : json_null());

    if (!found || json_object_set_new(search->printed, hex, json_true()) != 0) {
        json_decref(found);
        return ENOMEM;
    }
    if (recording_channels(search->recording) > 1)
        (void)json_object_set_new(found, "channel", json_integer(channel + 1));
    if (search->as_json) {
        cli_print_json(found);
        return 0;
    }
    if (json_object_size(search->printed) > 1)
        (void)putchar('\n');
    print_for_people(found, &msd, fault.text);
    json_decref(found);
    return 0;
}

static int listen_to_all(struct search *search)
{
    const unsigned channels = recording_channels(search->recording);
    struct recording_block block;
    uint32_t timestamp = 0;
    int err = 0;

    for (unsigned i = 0; !err && i < channels; i++)
        err = modem_receiver_alloc(&search->receivers[i]);
    for (; !err && recording_read(search->recording, &block); timestamp += block.count) {
        for (unsigned i = 0; !err && i < channels; i++) {
            unsigned news =
                modem_receiver_hear(search->receivers[i], timestamp, block.samples[i], block.count);

            search->news |= news;
            if (news & MODEM_HEARD_PAYLOAD)
                err = print_if_new(search, i);
        }
    }
    return err;
}

static const char *why_none(unsigned news)
{
    if (news & MODEM_HEARD_ATTEMPT)
        return "a vehicle began to send one, but the signal is too short or too damaged";
    if (news & MODEM_HEARD_MESSAGE)
        return "there are only the modem's control messages, so it may be the PSAP's side of the call";
    return "there is no modem signal";
}

static int decode(const char *path, bool as_json)
{
    struct search search = {.as_json = as_json};
    struct problem problem;
    int status = CLI_DONE;

    if (recording_open(&search.recording, path, &problem) != 0)
        return cli_fail("%s", problem.text);
    search.printed = json_object();
    if (!search.printed || listen_to_all(&search) != 0)
        status = cli_fail("out of memory");
    else if (json_object_size(search.printed) == 0)
        status = cli_fail("no MSD in %.2f s of audio: %s", (double)recording_read_ms(search.recording) / 1000,
                          why_none(search.news));
    for (size_t i = 0; i < ARRAY_SIZE(search.receivers); i++)
        mem_deref(search.receivers[i]);
    json_decref(search.printed);
    mem_deref(search.recording);
    return status;
}

int modem_decode_run(int argc, char **argv)
{
    const struct option options[] = {{"json", no_argument, NULL, 'j'}, {0}};
    bool as_json = false;

    for (int option; (option = cli_next_option(argc, argv, options)) != -1;) {
        if (option != 'j')
            return CLI_USAGE;
        as_json = true;
    }
    if (argc - optind != 1)
        return cli_usage_error("modem decode takes one WAV file");
    return decode(argv[optind], as_json);
}
