/* What the machine knows by itself. Each text is that of a file, or NULL. */
#pragma once

#include "resolver/message.h"

/* The servers of a resolv.conf; without any, this machine. Returns their number. */
size_t dns_system_servers(struct sa servers[RESOLVER_MAX_SERVERS], const char *resolv_conf);

/*
 * Answers for an address in place of a name, for "localhost" and for the names of a hosts file. A name that
 * is known in one family has an empty set in the other. NULL if DNS must be asked.
 */
struct record_set *dns_system_addresses(const char *hosts, const struct dns_question *question);
