/* Finds the servers behind a name by NAPTR, SRV, A and AAAA records (RFC 3263 §4). */
#pragma once

#include "stack/client/channel.h"
#include "stack/targets/hops.h"

enum {
    MAX_SERVERS = 16,
};

/* mem_deref() gives it up. */
struct sip_search;

/* Either all are for TLS or none is. */
struct sip_servers {
    struct target items[MAX_SERVERS];
    size_t count;
};

/* EDESTADDRREQ if the name leads nowhere, EREMOTEIO if DNS did not tell. It must free the search. */
typedef void(sip_search_h)(int err, const struct sip_servers *servers, void *arg);

/* `hop` must outlive it. The handler is not called from inside. */
int sip_search_start(struct sip_search **searchp, struct resolver *resolver, const struct hop *hop,
                     uint32_t sort_key, sip_search_h *doneh, void *arg);

/* For a hop that DNS has no say in. */
enum sip_transp sip_default_transport(const struct hop *hop);
