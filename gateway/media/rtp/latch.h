/* Symmetric RTP (RFC 4961): whom one port hears, and where it sends. docs/media.md has the rules. */
#pragma once

#include "base/libre.h"

enum {
    LATCH_HANDOVER_MS = 2000,
    LATCH_RTP_SILENCE_MS = 1000,
    LATCH_RTCP_SILENCE_MS = 8000, /* reports come up to 7.5 s apart */
    LATCH_MAX_SEQUENCE_STEP = 1000,
};

/* All zero, it hears no one and sends nowhere. */
struct latch {
    struct sa named; /* by SDP */
    struct sa signalling;
    bool reachable;

    bool latched;
    struct sa source;
    uint32_t ssrc;
    uint16_t sequence;
    uint64_t heard_ms;

    struct sa previous; /* the source before SDP named a new one */
    uint64_t previous_until_ms;
};

/* A well-formed packet that asks to be heard. */
struct latch_claim {
    const struct sa *source;
    uint32_t ssrc;
    bool rtcp;
    bool negotiated;   /* RTP only: SDP agreed on its payload type */
    uint16_t sequence; /* RTP only */
};

void latch_expect(struct latch *latch, const struct sa *named, const struct sa *signalling, uint64_t now_ms);

/* Returns whether the packet is the peer's. */
bool latch_admit(struct latch *latch, const struct latch_claim *claim, uint64_t now_ms);

/* NULL while SDP names no unicast address, unless it never has and the peer has spoken. */
const struct sa *latch_destination(const struct latch *latch);
