/* A set of IPv4 and IPv6 networks: who may come in at a door. */
#pragma once

#include "base/libre.h"
#include "base/problem.h"

/* Freed with mem_deref(). */
struct networks;

int networks_alloc(struct networks **networksp);

/* An address, or one with a prefix length: "192.0.2.0/24", "2001:db8::/32". */
int networks_add(struct networks *networks, const char *text, struct problem *problem);

/* `networks` may be NULL, which holds nothing. */
bool networks_contain(const struct networks *networks, const struct sa *address);
