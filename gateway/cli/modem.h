/* The parts of `ng112 modem`. Each takes its own name as argv[0], and returns an enum cli_status. */
#pragma once

int modem_decode_run(int argc, char **argv);
int modem_encode_run(int argc, char **argv);
