/* Asks LoST servers (RFC 5222), following redirects. docs/lost-client.md describes what it does. */
#pragma once

#include "ecrf/lost_message.h"
#include "ecrf/trace.h"
#include "net/fetch.h"

enum {
    LOST_MAX_SERVERS = 16,
};

/* Holds the cache, and knows which servers are dead. It belongs to one thread with a libre loop. */
struct lost_client;

/* mem_deref() gives it up. Requests that have left still fill the cache and show whether a server lives. */
struct lost_query;

struct lost_settings {
    uint32_t hedge_ms;   /* how long a server has before the next is asked as well */
    uint32_t timeout_ms; /* how long a request goes on, whether or not anyone still waits */
    uint32_t probe_ms;   /* between probes of a dead server */
    uint32_t max_redirects;
    size_t max_response_size;
    size_t cache_size;    /* in bytes; 0 turns the cache off */
    uint32_t max_stale_s; /* how long past its expiry a mapping may stand in for a server that is away */
    bool recursive;       /* what lost_find_service() asks for */
    bool allow_downgrade; /* whether a server reached by https may redirect to http */

    bool (*uri_is_usable)(const char *uri); /* a further check of a sip: or sips: URI; may be NULL */
    int64_t (*unix_ms)(void);               /* the clock that expiry goes by */
};

/* What a new client has. */
extern const struct lost_settings lost_default_settings;

/* Nothing in it is needed once the query has started. */
struct lost_question {
    const char *const *servers; /* URLs, or domains for U-NAPTR, in the order in which to ask them */
    size_t server_count;
    uint64_t deadline_ms; /* a clock_monotonic_ms() */
    struct trace *trace;  /* may be NULL */
};

struct lost_result {
    /*
     * 0 with an answer. ENOENT: the servers that answered sent errors, and `response` is the first of these.
     * Else ETIMEDOUT, ELOOP (also for too many redirects), EBADMSG (an unreadable answer) or EIO.
     */
    int err;
    const struct lost_response *response; /* never a redirect; may be NULL unless `err` is 0 */
    size_t server;                        /* which of the question's servers led to it */

    /* Only from lost_find_service(), which gives no `response`. */
    const char *uri;
    const char *name; /* may be NULL */
    bool is_stale;    /* from the cache, because the server is away */
    bool is_default;  /* the server warned defaultMappingReturned */
};

/* Called once, by the deadline, never from inside the call that asks. It may free the query. All is borrowed.
 */
typedef void(lost_result_h)(const struct lost_result *result, void *arg);

/* It keeps references to both. */
int lost_client_alloc(struct lost_client **clientp, struct resolver *resolver, struct fetcher *fetcher);
void lost_client_configure(struct lost_client *client, const struct lost_settings *settings);

/* Stops probing a server that will not be asked again. */
void lost_client_forget(struct lost_client *client, const char *server);

/*
 * Passes a request on as it is, and hands back the whole answer: a server's recursion. The cache has no part
 * in it. Add your own name to the path first; a domain that is in the path is not asked. The query keeps a
 * reference to the location, and copies the rest.
 */
int lost_ask(struct lost_query **queryp, struct lost_client *client, const struct lost_question *question,
             const struct lost_request *request, lost_result_h *resulth, void *arg);

/* What a call needs mapped. The identifiers are for the servers' logs, and may be NULL. */
struct lost_call {
    const struct location *location;
    const char *service_urn;
    const char *call_urn;
    const char *incident_urn;
};

/*
 * Finds the SIP URI for a call: from the cache, by the shape and by the address, for the service or a more
 * general one. If the deadline has passed, only the cache is asked.
 */
int lost_find_service(struct lost_query **queryp, struct lost_client *client,
                      const struct lost_question *question, const struct lost_call *call,
                      lost_result_h *resulth, void *arg);
