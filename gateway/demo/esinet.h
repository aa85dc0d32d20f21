/* The demo's network: a gateway at home, one in Austria, a Forest Guide between them, and their DNS. */
#pragma once

#include "demo/folder.h"
#include "server/server.h"
#include "simulator/name_server.h"

#define DEMO_AUSTRIAN_NODE "esrp.at.ng112.invalid"
#define DEMO_CALL_TAKER    "demo"

struct demo_esinet {
    struct demo_folder *folder;
    struct test_name_server *dns;
    struct server *guide;
    struct server *austria;
    struct server *home;
    char config[PATH_MAX]; /* the home gateway's, like the API's token */
    char token[24];
    char password[16]; /* the call taker's */
    tmr_h *stoppedh;
};

/* Both gateways call the same phone system and tell the same CAD. Freed with mem_deref(). */
int demo_esinet_start(struct demo_esinet **esinetp, const struct sa *phone_system, const struct sa *cad,
                      struct problem *problem);

/* Hangs up every call, and then calls `stoppedh`. */
void demo_esinet_stop(struct demo_esinet *esinet, tmr_h *stoppedh);
