/* Does the slow parts of a reload on a thread of its own: reading the new files, and freeing what they
 * replace. */
#pragma once

#include "routing/atlas.h"

struct reloader;

/* Puts them in force, on the reloader's loop, and takes its own references. After an error nothing has
 * changed. */
typedef int(reloader_swap_h)(struct config *config, struct atlas *atlas, void *arg, struct problem *problem);

/*
 * `first_config` is the one that the gateway started with, and must outlive every later one. mem_deref()
 * waits for the thread.
 */
int reloader_alloc(struct reloader **reloaderp, const struct config *first_config, reloader_swap_h *swaph,
                   void *arg);

/* Requests during a reload make one more, which reads the files as they then are. */
void reloader_request(struct reloader *reloader, const char *path);

/*
 * Takes over a reference, and lets go of it on the thread once it is the last. An object that no one else
 * holds is gone before the next reload begins. Its destructor must touch nothing that the loop still uses.
 */
void reloader_discard(struct reloader *reloader, void *object);
