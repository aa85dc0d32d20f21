/* ng112 modem: the in-band modem's signal, from and to sound files. */
#include "cli/modem.h"

#include <string.h>

#include "cli/commands.h"

static int run(int argc, char **argv)
{
    if (argc > 1 && strcmp(argv[1], "decode") == 0)
        return modem_decode_run(argc - 1, argv + 1);
    if (argc > 1 && strcmp(argv[1], "encode") == 0)
        return modem_encode_run(argc - 1, argv + 1);
    return cli_usage_error("modem must be followed by decode or encode");
}

const struct cli_command modem_command = {
    .name = "modem",
    .summary = "find in-band MSDs in a recording, or write the modem's signal",
    .help = "Usage: ng112 modem decode [--json] FILE.wav\n"
            "       ng112 modem encode [OPTIONS] FILE|HEX\n"
            "       ng112 modem encode [OPTIONS] --messages LIST\n"
            "\n"
            "decode prints each MSD that a vehicle sent as modem tones in a recording, and how much of the\n"
            "recording a live receiver needed for it. encode writes a WAV file: a vehicle that sends an MSD\n"
            "(binary, hex or base64), or either side's control messages. A FILE of - is standard input.\n"
            "\n"
            "  --json           print one JSON object for each MSD\n"
            "\n"
            "  --output FILE    where the WAV file goes (standard output)\n"
            "  --mode MODE      fast or robust (fast)\n"
            "  --versions N     how many redundancy versions follow the sync frame (8)\n"
            "  --sends N        how many SEND messages come first (0)\n"
            "  --messages LIST  of start, nack, ack, hl-ack, hl-ack=VALUE, clear-down, send and send-plain,\n"
            "                   each with :COUNT if repeated, as in start:3,nack:4,ack:5,hl-ack:5\n"
            "  --spoil TERMS    pass it through a bad line, as in amr5.9,dtx,fer=5,snr=15,jb=0.2,alaw\n"
            "  --seed N         for that line's chances (0)\n"
            "\n"
            "Example:\n"
            "  echo '{\"vin\": \"ZZZAAAAAA00000001\"}' | ng112 msd encode - |\n"
            "      ng112 modem encode --spoil amr5.9,fer=5 --output car.wav -\n"
            "  ng112 modem decode car.wav\n",
    .run = run,
};
