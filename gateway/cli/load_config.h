/* How every command that takes a configuration file reads it. */
#pragma once

#include "config/config.h"
#include "routing/atlas.h"

/*
 * Loads the file and the boundary files that it names, and prints each mistake and warning on standard error.
 * Returns an enum cli_status. After CLI_DONE, mem_deref() the atlas and then the configuration.
 */
int cli_load_config(struct config **configp, struct atlas **atlasp, const char *path);

/* The same for a command that serves nothing, and so has no use for warnings about listeners and secrets. */
int cli_load_routing(struct config **configp, struct atlas **atlasp, const char *path);
