/* A stand-in DNS server on loopback. It knows what it is told, and denies every other name. */
#pragma once

#include "base/libre.h"
#include "base/problem.h"

struct test_name_server;

/* Freed with mem_deref(). */
int test_name_server_start(struct test_name_server **serverp, struct problem *problem);

const struct sa *test_name_server_address(const struct test_name_server *server);

/* The U-NAPTR record that leads from `domain` to a LoST server on plain HTTP. */
int test_name_server_add_lost(struct test_name_server *server, const char *domain, const struct sa *address);

/* The SRV and A records that lead from `domain` to a SIP listener on UDP. */
int test_name_server_add_sip(struct test_name_server *server, const char *domain, const struct sa *address);
