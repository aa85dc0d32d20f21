/*
 * One DNS server, and how long it keeps us waiting.
 *
 * Silence about a name may be the fault of that name's zone, which says nothing about other names. So only a
 * probe, which the server can answer by itself, can declare it away.
 */
#pragma once

#include "resolver/exchange.h"

#define NAME_SERVER_SILENT UINT32_MAX

/* Freed with mem_deref(). */
struct name_server {
    struct sa address;
    uint32_t delay_ms; /* 0 while it is well; else what its last answer took, or NAME_SERVER_SILENT */
    bool suspect;      /* it has let a question wait, and has not answered since */

    struct exchange *probe;
    uint64_t probed_ms;
    struct tmr timer;
};

struct name_server *name_server_alloc(const struct sa *address);

/* Probes it in the background until it answers promptly. */
void name_server_suspect(struct name_server *server);

void name_server_answered(struct name_server *server, uint64_t took_ms);
