/* The file in data_dir that carries overrides over a restart. A thread writes it, and lives only for that. */
#pragma once

#include "base/json.h"
#include "base/problem.h"

/* mem_deref() waits until what it was given is written. */
struct override_file;

/* The last document that was given is on disk, or `err` says why not. */
typedef void(override_file_h)(int err, void *arg);

int override_file_alloc(struct override_file **filep, const char *data_dir, override_file_h *storedh,
                        void *arg);

const char *override_file_path(const struct override_file *file);

/* It blocks, and so is for the start. ENOENT if there is no file. */
int override_file_read(json_t **documentp, const struct override_file *file, struct problem *problem);

/* Keeps a file that could not be understood from being written over. It blocks too. */
void override_file_set_aside(const struct override_file *file);

/* Takes over `document`. The handler is called unless this fails. */
int override_file_write(struct override_file *file, json_t *document);
