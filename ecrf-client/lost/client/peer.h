/* What is known of a server's URL, or of the DNS for its domain: whether to wait for it. */
#pragma once

#include "lost/client/client.h"

struct peer {
    struct le le;
    struct lost_client *client;
    char *name;  /* a URL or a domain */
    char *label; /* the same without what may be secret */
    uint64_t wanted_ms;
    bool sends_large_boundaries;

    uint64_t answered_ms;
    uint64_t asked_ms; /* when the oldest question since its last answer left, or 0 */
    uint64_t dead_ms;  /* from when it counts as dead unless it answers, or 0 */
    unsigned failures; /* in a row */
    char cause[128];
    bool mourned; /* its death is in the log */

    struct tmr timer;
    void *probe; /* a fetch, or a search in DNS */
    uint64_t probed_ms;
};

bool lost_server_is_url(const char *server);
bool lost_server_is_secure(const char *server);

/* The client's record of it, made if need be; mem_deref() it. NULL for want of memory. */
struct peer *lost_peer_get(struct lost_client *client, const char *name);

bool lost_peer_is_dead(const struct peer *peer);

/* It has left a question unanswered for longer than the hedge. */
bool lost_peer_is_lagging(const struct peer *peer);

/* A question leaves. If nothing is heard by its deadline, the peer is dead. */
void lost_peer_note_question(struct peer *peer, uint64_t deadline_ms);
void lost_peer_note_answer(struct peer *peer);
void lost_peer_note_failure(struct peer *peer, uint64_t took_ms, const char *cause);

/* The details of a step about it: `server`, and `took_ms` since `started_us`. */
json_t *lost_peer_details(const struct peer *peer, uint64_t started_us);

/* Says that it was not asked, and why. */
void lost_peer_trace_skip(const struct peer *peer, struct trace *trace);
