/* The boundaries for a console that has no tile server. For the SIP thread, which it never holds up. */
#pragma once

#include "api/command.h"

struct console_map;

/* Starts to draw it on a passing thread. mem_deref() waits for that. */
int console_map_alloc(struct console_map **mapp, struct config *config);

/* Whether it has failed, or was drawn from another configuration. Never while it is being drawn. */
bool console_map_is_outdated(const struct console_map *map, const struct config *config);

/* Concludes the command with one JSON string that holds the GeoJSON as text, which is a tenth of its tree. */
void console_map_take_command(struct console_map *map, struct command *command);
