/* The names in a hosts file, which libre's DNS client does not read. */
#pragma once

#include "base/libre.h"

/* `hosts` is the file's text, or NULL. An IPv4 address is preferred. The port is 0. */
bool hosts_find(struct sa *address, const char *hosts, struct pl name);
