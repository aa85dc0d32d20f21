/*
 * A call may rightly pass through us twice, so our own ports are fair peers. But SDP could also tie them into
 * a circle, in which each packet would go round for ever. So a packet's way among our ports is followed.
 */
#pragma once

#include "base/libre.h"

enum {
    TRAIL_MAX_PORTS = 8,
};

/* The ports of ours at which a packet has come in so far. */
struct trail {
    uint16_t ports[TRAIL_MAX_PORTS];
    size_t count;
};

/* One of our RTP ports. */
struct waypoint {
    struct hash *directory; /* the engine's waypoints, by port */
    struct le directory_entry;
    uint16_t port;
    uint32_t ssrc;
    struct trail sent; /* of the latest packet each way */
    struct trail heard;
};

void waypoint_open(struct waypoint *waypoint, struct hash *directory, uint16_t port, uint32_t ssrc);
void waypoint_close(struct waypoint *waypoint);

/* Sets `heard`. False for a packet that has been here before. */
bool waypoint_admit(struct waypoint *waypoint, uint16_t source_port, uint32_t ssrc);
