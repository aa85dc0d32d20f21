/* All that one query asks of one server. For a call: by shape and by address, from the service up to sos. */
#pragma once

#include "ecrf/service.h"
#include "lost/client/pursuit.h"

/* What the consultations of a query have in common. */
struct brief {
    struct lost_client *client;
    struct lost_request *request;
    struct service_chain services; /* empty unless it is for a call */
    struct patience patience;
    bool is_overdue;
};

/* How good its outcome is, from the worst up. */
enum finding {
    FOUND_NOTHING,
    FOUND_ERRORS,
    FOUND_DEFAULT,
    FOUND_STALE,
    FOUND_ANSWER,
};

struct consultation;

typedef void(consultation_done_h)(struct consultation *consultation, void *arg);

struct consultation {
    const struct brief *brief;
    char *server;
    consultation_done_h *doneh;
    void *arg;

    enum lost_profile profile;
    size_t service;
    bool is_away;     /* the server has failed, so that only the cache is left */
    bool is_detoured; /* the server that it once redirected to has been tried */
    struct pursuit *pursuit;

    enum finding finding;
    int err; /* with FOUND_NOTHING */
    struct lost_response *response;
    struct cache_entry *entry;
};

/* With RACE_FAILED it is over, whatever it has found, and the handler is not called. */
enum race_start lost_consultation_start(struct consultation *consultation);

/* Waits no longer, and the handler is not called. If the brief is overdue, it makes do with the cache. */
void lost_consultation_stop(struct consultation *consultation);

void lost_consultation_release(struct consultation *consultation);
