/* What the files that read the policy share. */
#pragma once

#include "config/keys.h"

/* policy_conditions.c. The table is in the order of `enum condition_kind`, and fills an array of conditions.
 */
extern const struct config_key condition_keys[];

/* policy.c */
config_read_h config_read_hours;     /* struct hours */
config_read_h config_read_reference; /* struct destination_reference */

/* The place of a value among `names`, or -1 after a mistake. */
int config_read_word(struct config_reader *reader, const struct config_node *value, const char *const *names,
                     const char *expected);

/* policy_oversights.c. Warns if the `index`th rule, which is the key being read, can never match. */
void config_warn_of_idle_rule(struct config_reader *reader, const struct config_node *at,
                              const struct config *config, size_t index);
