#include "media/rtp/latch.h"

#include "media/rtp/packet.h"

static bool is_unicast(const struct sa *address)
{
    if (!sa_isset(address, SA_ALL))
        return false;
    if (sa_af(address) == AF_INET6) {
        const struct in6_addr *host = &address->u.in6.sin6_addr;

        /* A mapped address could hide any IPv4 one. */
        return !IN6_IS_ADDR_MULTICAST(host) && !IN6_IS_ADDR_V4MAPPED(host);
    }

    /* 0/8 is "this host"; from 224 on come multicast, the reserved block and broadcast. */
    const uint32_t first_byte = sa_in(address) >> 24;
    return first_byte != 0 && first_byte < 224;
}

void latch_expect(struct latch *latch, const struct sa *named, const struct sa *signalling, uint64_t now_ms)
{
    latch->signalling = *signalling;
    latch->reachable = is_unicast(named);
    /* A peer that holds with 0.0.0.0 (RFC 3264 §8.4) is still the peer. */
    if (!latch->reachable || sa_cmp(named, &latch->named, SA_ALL))
        return;

    latch->previous = latch->latched ? latch->source : latch->named;
    latch->previous_until_ms = now_ms + LATCH_HANDOVER_MS;
    latch->named = *named;
    latch->latched = false;
}

static bool is_rebinding(const struct latch *latch, const struct latch_claim *claim, uint64_t now_ms)
{
    const uint64_t silent_ms = now_ms - latch->heard_ms;

    if (claim->ssrc != latch->ssrc)
        return false;
    if (claim->rtcp)
        return silent_ms >= LATCH_RTCP_SILENCE_MS;

    const int32_t step = rtp_sequence_step(latch->sequence, claim->sequence);
    return silent_ms >= LATCH_RTP_SILENCE_MS && step > 0 && step <= LATCH_MAX_SEQUENCE_STEP;
}

static bool may_latch(const struct latch *latch, const struct latch_claim *claim, uint64_t now_ms)
{
    const bool allowed_host =
        sa_cmp(claim->source, &latch->named, SA_ADDR) || sa_cmp(claim->source, &latch->signalling, SA_ADDR);

    if (!allowed_host || !is_unicast(claim->source) || !(claim->rtcp || claim->negotiated))
        return false;
    return !latch->latched || is_rebinding(latch, claim, now_ms);
}

/* A host with several addresses may send from another than it named, but from the port that it named. */
static bool is_other_interface(const struct latch *latch, const struct latch_claim *claim)
{
    return !latch->latched && (claim->rtcp || claim->negotiated) && sa_isset(&latch->named, SA_PORT) &&
           sa_port(claim->source) == sa_port(&latch->named);
}

bool latch_admit(struct latch *latch, const struct latch_claim *claim, uint64_t now_ms)
{
    const bool known = (latch->latched && sa_cmp(claim->source, &latch->source, SA_ALL)) ||
                       sa_cmp(claim->source, &latch->named, SA_ALL);

    if (!known) {
        /* Its last words are heard until the new source speaks, but they must not draw our media back. */
        if (now_ms < latch->previous_until_ms && sa_cmp(claim->source, &latch->previous, SA_ALL))
            return !latch->latched;
        if (!may_latch(latch, claim, now_ms))
            return is_other_interface(latch, claim);
    }

    latch->latched = true;
    latch->source = *claim->source;
    latch->ssrc = claim->ssrc;
    latch->sequence = claim->sequence;
    latch->heard_ms = now_ms;
    return true;
}

const struct sa *latch_destination(const struct latch *latch)
{
    const bool never_named = !sa_isset(&latch->named, SA_ADDR);

    if (!latch->reachable && !(never_named && latch->latched))
        return NULL;
    return latch->latched ? &latch->source : &latch->named;
}
