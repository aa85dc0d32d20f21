/* ng112 modem encode: either side's signal as a WAV file. */
#include "cli/modem.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/libre.h"
#include "cli/cli.h"
#include "cli/msd.h"
#include "ecall/modem.h"
#include "simulator/line.h"
#include "sound/wav.h"

enum {
    MAX_VERSIONS = 100,
    MAX_MESSAGES = 500,
    MAX_HL_ACK_VALUE = 15,
};

struct request {
    const char *output;
    const char *spoil;
    unsigned seed;
    struct modem_message messages[MAX_MESSAGES];
    size_t message_count;
    const char *msd; /* if an attempt follows the messages */
    enum modem_mode mode;
    unsigned versions;
};

static int read_number(unsigned *number, const char *what, const char *text, unsigned least, unsigned most)
{
    char *end = NULL;
    const long long value = strtoll(text, &end, 10);

    if (end == text || *end || value < least || value > most)
        return cli_usage_error("%s takes a number from %u to %u, not \"%s\"", what, least, most, text);
    *number = (unsigned)value;
    return CLI_DONE;
}

static int add_messages(struct request *request, struct modem_message message, unsigned count)
{
    if (request->message_count + count > MAX_MESSAGES)
        return cli_usage_error("there are more messages than the limit of %d", MAX_MESSAGES);
    while (count--)
        request->messages[request->message_count++] = message;
    return CLI_DONE;
}

/* NAME[=VALUE][:COUNT] */
static int read_message(struct request *request, char *text)
{
    static const struct {
        const char *name;
        struct modem_message message;
    } known[] = {
        {"start", {MODEM_START, 0}},
        {"nack", {MODEM_NACK, 0}},
        {"ack", {MODEM_ACK, 0}},
        {"hl-ack", {MODEM_HL_ACK, MODEM_ACKNOWLEDGE}},
        {"clear-down", {MODEM_HL_ACK, MODEM_CLEAR_DOWN}},
        {"send", {MODEM_SEND, 0}},
        {"send-plain", {MODEM_SEND_PLAIN, 0}},
    };
    char *count_text = text;
    char *value_text = strsep(&count_text, ":");
    const char *name = strsep(&value_text, "=");
    unsigned count = 1;

    for (size_t i = 0; i < ARRAY_SIZE(known); i++) {
        struct modem_message message = known[i].message;

        if (strcasecmp(name, known[i].name) != 0)
            continue;
        if (value_text && strcasecmp(name, "hl-ack") != 0)
            return cli_usage_error("only hl-ack takes a value; to repeat %s, write %s:COUNT", name, name);
        if ((value_text && read_number(&message.value, "hl-ack", value_text, 0, MAX_HL_ACK_VALUE)) ||
            (count_text && read_number(&count, "a message's count", count_text, 1, MAX_MESSAGES)))
            return CLI_USAGE;
        return add_messages(request, message, count);
    }
    return cli_usage_error("there is no message \"%s\"", name);
}

static int read_messages(struct request *request, char *list)
{
    int status = CLI_DONE;

    for (char *text; status == CLI_DONE && (text = strtok_r(list, ", ", &list));)
        status = read_message(request, text);
    if (status == CLI_DONE && request->message_count == 0)
        return cli_usage_error("--messages needs at least one message");
    return status;
}

static int read_option(struct request *request, int option)
{
    unsigned sends = 0;

    switch (option) {
    case 'o':
        request->output = optarg;
        return CLI_DONE;
    case 'p':
        request->spoil = optarg;
        return CLI_DONE;
    case 'r':
        return read_number(&request->seed, "--seed", optarg, 0, UINT32_MAX);
    case 'l':
        return read_messages(request, optarg);
    case 'v':
        return read_number(&request->versions, "--versions", optarg, 1, MAX_VERSIONS);
    case 's':
        if (read_number(&sends, "--sends", optarg, 0, MAX_MESSAGES) != CLI_DONE)
            return CLI_USAGE;
        return add_messages(request, (struct modem_message){MODEM_SEND, 0}, sends);
    case 'm':
        if (strcasecmp(optarg, "fast") != 0 && strcasecmp(optarg, "robust") != 0)
            return cli_usage_error("--mode is fast or robust, not \"%s\"", optarg);
        request->mode = strcasecmp(optarg, "fast") == 0 ? MODEM_FAST : MODEM_ROBUST;
        return CLI_DONE;
    default:
        return CLI_USAGE;
    }
}

static int read_request(struct request *request, int argc, char **argv)
{
    static const struct option options[] = {
        {"output", required_argument, NULL, 'o'},   {"spoil", required_argument, NULL, 'p'},
        {"seed", required_argument, NULL, 'r'},     {"messages", required_argument, NULL, 'l'},
        {"versions", required_argument, NULL, 'v'}, {"sends", required_argument, NULL, 's'},
        {"mode", required_argument, NULL, 'm'},     {0},
    };
    bool has_list = false;
    bool shapes_attempt = false;

    for (int option; (option = cli_next_option(argc, argv, options)) != -1;) {
        if (read_option(request, option) != CLI_DONE)
            return CLI_USAGE;
        has_list |= option == 'l';
        shapes_attempt |= option == 'v' || option == 's' || option == 'm';
    }
    if (argc - optind != (has_list ? 0 : 1))
        return cli_usage_error(
            "modem encode takes either one MSD or --messages; name the WAV file with --output");
    if (has_list && shapes_attempt)
        return cli_usage_error("--mode, --versions and --sends go with an MSD, not with --messages");
    if (strcmp(request->output, "-") == 0 && isatty(STDOUT_FILENO))
        return cli_usage_error("a terminal cannot show a WAV file; name one with --output");
    request->msd = has_list ? NULL : argv[optind];
    return CLI_DONE;
}

/* The bytes need not parse: a malformed MSD is a fair test of a PSAP. */
static int read_attempt(struct modem_attempt *attempt, const struct request *request, struct problem *problem)
{
    uint8_t payload[MODEM_PAYLOAD_SIZE] = {0};
    uint8_t *bytes = NULL;
    size_t size = 0;
    int err = msd_input_read(&bytes, &size, request->msd, problem);

    if (err)
        return err;
    if (size == 0 || size > MODEM_PAYLOAD_SIZE) {
        err = problem_set(problem, EMSGSIZE, "the MSD has %zu bytes, and the modem carries 1 to %d", size,
                          MODEM_PAYLOAD_SIZE);
    } else {
        memcpy(payload, bytes, size);
        modem_attempt_init(attempt, payload, request->mode);
    }
    mem_deref(bytes);
    return err;
}

/* In place, and on until the signal's end has come out of the line. Returns the new length. */
static size_t spoil(struct line *line, int16_t *samples, size_t count)
{
    size_t done = 0;

    for (; done < count + line_delay_samples(line); done += LINE_FRAME_SAMPLES)
        line_carry(line, samples + done);
    return done;
}

static int encode(const struct request *request, struct line *line, struct problem *problem)
{
    const size_t messages_length = request->message_count * MODEM_MESSAGE_SAMPLES;
    const size_t attempt_length = request->msd ? modem_attempt_length(request->mode, request->versions) : 0;
    size_t count = messages_length + attempt_length;
    struct modem_attempt attempt;
    int err = request->msd ? read_attempt(&attempt, request, problem) : 0;

    if (err)
        return err;

    int16_t *samples =
        mem_zalloc((count + LINE_MAX_HELD_SAMPLES + LINE_FRAME_SAMPLES) * sizeof(*samples), NULL);

    if (!samples)
        return problem_set(problem, ENOMEM, "out of memory");
    for (size_t i = 0; i < request->message_count; i++)
        modem_message_write(request->messages[i], samples + i * MODEM_MESSAGE_SAMPLES, 0,
                            MODEM_MESSAGE_SAMPLES);
    if (request->msd)
        modem_attempt_write(&attempt, samples + messages_length, 0, attempt_length);
    if (line)
        count = spoil(line, samples, count);
    err = wav_write(request->output, samples, count, problem);
    mem_deref(samples);
    return err;
}

int modem_encode_run(int argc, char **argv)
{
    struct request request = {.output = "-", .mode = MODEM_FAST, .versions = MODEM_VERSIONS};
    struct line *line = NULL;
    struct problem problem;

    if (read_request(&request, argc, argv) != CLI_DONE)
        return CLI_USAGE;
    if (request.spoil && line_alloc(&line, request.spoil, request.seed, &problem) != 0)
        return cli_usage_error("--spoil: %s", problem.text);

    const int err = encode(&request, line, &problem);

    mem_deref(line);
    return err ? cli_fail("%s", problem.text) : CLI_DONE;
}
