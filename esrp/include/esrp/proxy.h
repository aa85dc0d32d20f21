/*
 * A stateful, record-routing proxy (RFC 3261 §16). Its owner says where a call's INVITE goes, one destination
 * at a time. The proxy passes on all that follows, with every header and every byte of the body.
 */
#pragma once

#include "esrp/held_invite.h"

/* docs/forwarding.md lists these. */
enum {
    PROXY_MAX_CALLS = 50000,
    PROXY_MAX_RELAYS = 16384, /* requests within calls that wait for their response */
    PROXY_MAX_FORKS = 16,
};

struct proxy;
struct proxy_call;

/* Whether this sender's request is passed on in a call that we no longer know, as after a restart. */
typedef bool(proxy_trusts_h)(const struct sip_msg *request, void *arg);

/* mem_deref() it before the stack, once every call has been given to proxy_call_close(). */
int proxy_alloc(struct proxy **proxyp, struct sip_stack *stack, proxy_trusts_h *trustsh, void *arg);

/* Whether this INVITE is one that we have sent on, and that has come back. */
bool proxy_detects_loop(const struct proxy *proxy, const struct sip_msg *invite);

enum proxy_end {
    PROXY_CALLER_HUNG_UP,
    PROXY_CALLER_LEFT_EARLY, /* with a BYE before the answer */
    PROXY_CALLER_VANISHED,
    PROXY_DESTINATION_HUNG_UP,
    PROXY_DESTINATION_VANISHED,
};

/* None is called from inside a proxy_ function, or after proxy_call_close(). */
struct proxy_handlers {
    void (*progress)(void *arg); /* any provisional response */
    void (*answered)(void *arg);

    /* The caller has not been told. `status` is 0 where no response came, and `err` then says why. */
    void (*failed)(int err, uint16_t status, void *arg);

    /* A request of the caller's within the call, about to be passed on. It alone may not close the call. */
    void (*overheard)(const struct sip_msg *request, void *arg);

    void (*ended)(enum proxy_end why, void *arg);
};

struct proxy_target {
    const char *request_uri;
    const char *next_hop; /* goes into a Route header */
    const char *headers;  /* whole lines, to follow those that came */
    uint32_t probe_ms;    /* how often the destination is asked whether the call still stands */
};

/* The INVITE's CANCEL stays the owner's to handle. */
int proxy_call_alloc(struct proxy_call **callp, struct proxy *proxy, struct held_invite *invite,
                     const struct proxy_handlers *handlers, void *arg);

/* Sends the INVITE on, in place of any earlier try. ELOOP if its Max-Forwards is used up. */
int proxy_call_forward(struct proxy_call *call, const struct proxy_target *target);

/* Cancels the present try. Should it answer all the same, it is hung up on. `call` may be NULL. */
void proxy_call_withdraw(struct proxy_call *call);

/* Gives the caller the latest try's refusal, if there was one: it may hold the ack of an MSD. */
void proxy_call_pass_refusal(struct proxy_call *call);

/*
 * Gives the call up, which then frees itself. One that has been answered goes on without us, since we do not
 * carry its media. `call` may be NULL. Returns NULL.
 */
struct proxy_call *proxy_call_close(struct proxy_call *call);
