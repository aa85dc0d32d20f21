/* The parts of `ng112 msd`. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/problem.h"
#include "ecall/msd.h"

enum {
    MSD_INPUT_MAX_SIZE = 64 * 1024,
};

/*
 * The bytes that `argument` stands for: a file or "-" with binary, hex or base64 in it, or else hex or base64
 * itself. mem_deref() them.
 */
int msd_input_read(uint8_t **bytesp, size_t *sizep, const char *argument, struct problem *problem);

/* For people, on standard output. `json` is msd_to_json() of `msd`. */
void msd_print(const struct msd *msd, const json_t *json);

/* Its continuation, from briefing_to_json(). */
void msd_print_briefing(const json_t *briefing);

/* Begins a line of either. */
void msd_print_label(const char *label);
