/* A SIP user agent: it hands each message to its leg, and answers what belongs to none. */
#pragma once

#include "esrp/stack.h"
#include "sdp/negotiation.h"

struct agent;

struct agent_handlers {
    /* Whether the sender of a request outside our dialogs is served. If not, it gets 403. NULL serves all. */
    bool (*admits)(const struct sip_msg *request, void *arg);

    /* A new INVITE, to be met with leg_accept() or agent_refuse(). NULL refuses all. */
    void (*called)(const struct sip_msg *invite, void *arg);
};

struct agent_options {
    const struct sip_listen_address *listen;
    size_t listen_count;
    struct media_engine *media;
    struct media_addresses media_addresses; /* where one is unset, a leg uses the address of its SIP */
    uint32_t silence_probe_ms;
    bool webrtc; /* its peers are browsers */
};

/* mem_deref() drops the legs that are still closing, so all must have been given to leg_close(). */
int agent_alloc(struct agent **agentp, const struct agent_options *options,
                const struct agent_handlers *handlers, void *arg, struct problem *problem);

/* The address that the `index`th listener really has. */
const struct sa *agent_address(const struct agent *agent, size_t index);

struct sip_stack *agent_stack(const struct agent *agent);

/* Where a 1:1 NAT shows our media address, for the WebRTC legs from now on. It may be unset. */
void agent_set_public_address(struct agent *agent, const struct sa *address);

void agent_refuse(struct agent *agent, const struct sip_msg *invite, uint16_t status);

/* Whether every leg is gone, its BYE or CANCEL answered. */
bool agent_is_idle(const struct agent *agent);
