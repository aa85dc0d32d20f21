/* Reads whole files that people hand to us. Results are NUL-terminated and freed with mem_deref(). */
#pragma once

#include <stddef.h>

#include "base/problem.h"

/* The bytes as they are. "-" is standard input. A file over `max_size` bytes gives EFBIG. */
int file_read(char **bytesp, size_t *sizep, const char *path, size_t max_size, struct problem *problem);

/* The same, followed by text_decode(). */
int file_read_text(char **textp, size_t *sizep, const char *path, size_t max_size, struct problem *problem);
