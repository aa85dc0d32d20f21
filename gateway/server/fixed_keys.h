/* The keys that only a restart can change. docs/reload.md lists them. */
#pragma once

#include "config/config.h"

/*
 * Gives them their values from `first` again, which `config` then borrows. `changed` gets the names of those
 * that differed. Fails if a listener that stays open could not work with the rest of `config`.
 */
int fixed_keys_restore(struct config *config, const struct config *first, struct problem *changed,
                       struct problem *problem);
