/* The location servers that have fallen silent. Each is probed until it speaks, so that no call must find
 * out. */
#pragma once

#include "net/fetch.h"

struct silence_watch {
    struct fetcher *fetcher;
    struct list servers;
};

/* `url` stands for the server and is what the probes ask. `name` is for the log. */
void silence_note(struct silence_watch *watch, const char *url, const char *name);

/* Concludes the one or the other from a held_outcome's `result`, for a query begun at `started_us`. */
void silence_judge(struct silence_watch *watch, const char *url, const char *name, const char *result,
                   uint64_t started_us);

bool silence_holds(struct silence_watch *watch, const char *url);
void silence_forget_all(struct silence_watch *watch);
