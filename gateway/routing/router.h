/* From a call's locations to a destination: own boundaries, ECRFs, Forest Guides, and last the default. */
#pragma once

#include "net/fetch.h"
#include "routing/atlas.h"

/* On a thread with a libre loop. Its cache, and what it knows of dead servers, outlast a reload. */
struct router;

/* mem_deref() gives it up. */
struct route_search;

/* The search takes its own references and copies. */
struct route_question {
    const char *service_urn;
    const struct route_place *places; /* the best first; there may be none */
    size_t place_count;
    const char *call_urn; /* the call's identifiers, for the LoST servers' logs; each may be NULL */
    const char *incident_urn;
    uint64_t deadline_ms; /* a clock_monotonic_ms(); if it has passed, only what needs no waiting is asked */
    struct trace *trace;
};

/*
 * Called once, by the deadline, and never from inside router_search(). `route` is borrowed, and NULL only for
 * want of memory. It may free the search.
 */
typedef void(route_found_h)(struct route *route, void *arg);

/* It keeps references to all four. */
int router_alloc(struct router **routerp, struct config *config, struct atlas *atlas,
                 struct resolver *resolver, struct fetcher *fetcher);

/* Searches under way end by the old ones. */
void router_reconfigure(struct router *router, struct config *config, struct atlas *atlas);

int router_search(struct route_search **searchp, struct router *router, const struct route_question *question,
                  route_found_h *foundh, void *arg);
