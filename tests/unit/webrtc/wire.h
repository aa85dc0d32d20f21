/*
 * Two lite peers never connect by themselves. Towards each, one side of this wire plays the controlling ICE
 * agent; all else it passes to the other side, or loses.
 */
#pragma once

#include <string.h>

#include "support/testing.h"
#include "webrtc/terms.h"

struct wire_side {
    struct udp_sock *socket;
    struct wire_side *other;
    const struct webrtc_local *peer;
    struct webrtc_credentials credentials; /* its own */
    unsigned packets_from_peer;            /* of any kind */
    unsigned media_from_peer;
    unsigned loss_percent;
    uint64_t seed;
    bool corrupting;
    bool repeating;
};

static inline void wire_receive(const struct sa *source, struct mbuf *packet, void *arg)
{
    struct wire_side *side = arg;
    struct stun_msg *check = NULL;

    side->packets_from_peer++;
    if (stun_msg_decode(&check, packet, NULL) == 0) {
        if (stun_msg_class(check) == STUN_CLASS_REQUEST) {
            (void)stun_reply(IPPROTO_UDP, side->socket, source, 0, check,
                             (const uint8_t *)side->credentials.password, strlen(side->credentials.password),
                             true, 1, STUN_ATTR_XOR_MAPPED_ADDR, source);
        }
        mem_deref(check);
        return;
    }
    packet->pos = 0;
    side->media_from_peer += packet->buf[0] >= 128;
    if (seeded_random(&side->seed) % 100 < side->loss_percent)
        return;
    if (side->corrupting)
        packet->buf[seeded_random(&side->seed) % packet->end] ^= 1U << seeded_random(&side->seed) % 8;
    for (int copies = side->repeating ? 2 : 1; copies > 0; copies--)
        (void)udp_send(side->other->socket, &side->other->peer->addresses[0], packet);
}

/* On a new port, if it had one. */
static inline void wire_bind(struct wire_side *side)
{
    struct udp_sock *old = side->socket;
    struct sa address = side->peer->addresses[0];

    sa_set_port(&address, 0);
    assert_int_equal(udp_listen(&side->socket, &address, wire_receive, side), 0);
    udp_sockbuf_set(side->socket, 1 << 20);
    mem_deref(old);
}

static inline void wire_check(struct wire_side *side, const char *password)
{
    const uint32_t priority = 1000;
    const uint64_t tie_breaker = UINT64_MAX;
    struct mbuf *check = mbuf_alloc(256);
    uint8_t transaction[STUN_TID_SIZE];
    char user[2 * WEBRTC_MAX_CREDENTIAL_LENGTH + 2];

    rand_bytes(transaction, sizeof(transaction));
    (void)re_snprintf(user, sizeof(user), "%s:%s", side->peer->credentials.ufrag, side->credentials.ufrag);
    assert_int_equal(stun_msg_encode(check, STUN_METHOD_BINDING, STUN_CLASS_REQUEST, transaction, NULL,
                                     (const uint8_t *)password, strlen(password), true, 0, 4,
                                     STUN_ATTR_USERNAME, user, STUN_ATTR_PRIORITY, &priority,
                                     STUN_ATTR_CONTROLLING, &tie_breaker, STUN_ATTR_USE_CAND, &priority),
                     0);
    check->pos = 0;
    assert_int_equal(udp_send(side->socket, &side->peer->addresses[0], check), 0);
    mem_deref(check);
}

static inline void wire_nominate(struct wire_side *side)
{
    wire_check(side, side->peer->credentials.password);
}
