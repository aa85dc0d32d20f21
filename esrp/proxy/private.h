/* What the proxy's files share. */
#pragma once

#include "esrp/proxy.h"

/* The parameter by which we know our own Record-Route again. */
#define PROXY_MARK "ng112"

enum {
    TRANSACTION_MS = 64 * SIP_T1,
};

struct proxy {
    struct sip_stack *stack;
    struct sip_taker *taker;
    struct hash *calls; /* by Call-ID, like `relays` */
    size_t call_count;
    struct hash *relays;
    size_t relay_count;
    proxy_trusts_h *trustsh;
    void *arg;
};

struct proxy_call {
    struct le le;
    struct proxy *proxy;
    struct held_invite *invite;
    const struct proxy_handlers *handlers; /* NULL once it is closed */
    void *arg;

    struct branch *branch; /* the present try, until its final response */
    struct list branches;  /* with those that were withdrawn and have not ended */
    bool expects_strays;   /* a try that we gave up may yet answer */
    struct sip_msg *refusal;
    struct sip_msg *answer;
    struct sip_msg *forks[PROXY_MAX_FORKS]; /* the latest response of each dialog of the present try */
    size_t fork_count;
    uint32_t caller_cseq;

    struct tmr timer; /* the next probe, or the end of waiting for strays */
    uint32_t probe_ms;
    struct sip_outgoing *probe;
    bool probe_failed;
    char *target; /* where the destination is now; NULL for the answer's Contact */
};

/* call.c */
const struct sip_msg *call_find_fork(const struct proxy_call *call, const struct pl *tag);
void call_note_fork(struct proxy_call *call, const struct sip_msg *response);
void call_forget_forks(struct proxy_call *call);
void call_free_if_done(struct proxy_call *call);

/* branch.c: a 2xx to the INVITE that belongs to no transaction. */
void branch_take_stray(struct proxy_call *call, const struct sip_msg *response);

/* upkeep.c: requests of our own to the destination, in the caller's name. */
void upkeep_start_probing(struct proxy_call *call);
void upkeep_note_target(struct proxy_call *call, const struct sip_msg *request, bool from_caller);
void upkeep_dismiss(struct proxy_call *call, const struct sip_msg *answer);

/* relay.c: requests within a dialog. `flow` is a message from the other party, or NULL. */
void relay_request(struct proxy *proxy, const struct sip_msg *request, const struct sip_msg *flow);
bool relay_take_stray(struct proxy *proxy, const struct sip_msg *response);

/* message.c */
bool message_is(const struct sip_msg *message, const char *method);
bool message_names_us(const struct proxy *proxy, const struct pl *uri);
bool message_has_our_mark(const struct proxy *proxy, const struct pl *route);

/*
 * All of `request` that follows our own Via. `target` is NULL within a dialog, and `next_route` is then set
 * to the first Route that is left. ELOOP if Max-Forwards is used up.
 */
int message_copy_request(struct mbuf **contentp, struct pl *next_route, const struct proxy *proxy,
                         const struct sip_msg *request, const struct proxy_target *target);

/* Sends `response` to whoever sent `request`: statelessly if `*transactionp` is NULL. */
int message_pass_response(struct sip_strans **transactionp, const struct proxy *proxy,
                          const struct sip_msg *request, const struct sip_msg *response);
