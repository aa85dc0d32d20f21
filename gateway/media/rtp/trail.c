#include "media/rtp/trail.h"

void waypoint_open(struct waypoint *waypoint, struct hash *directory, uint16_t port, uint32_t ssrc)
{
    *waypoint = (struct waypoint){.directory = directory, .port = port, .ssrc = ssrc};
    hash_append(directory, port / 2U, &waypoint->directory_entry, waypoint);
}

void waypoint_close(struct waypoint *waypoint)
{
    hash_unlink(&waypoint->directory_entry);
}

static const struct waypoint *find_sender(const struct hash *directory, uint16_t port, uint32_t ssrc)
{
    for (const struct le *entry = list_head(hash_list(directory, port / 2U)); entry; entry = entry->next) {
        const struct waypoint *waypoint = entry->data;

        if (waypoint->port == port && waypoint->ssrc == ssrc)
            return waypoint;
    }
    return NULL;
}

bool waypoint_admit(struct waypoint *waypoint, uint16_t source_port, uint32_t ssrc)
{
    const struct waypoint *sender = find_sender(waypoint->directory, source_port, ssrc);
    struct trail *trail = &waypoint->heard;

    *trail = sender ? sender->sent : (struct trail){0};
    if (trail->count == TRAIL_MAX_PORTS)
        return false;
    for (size_t i = 0; i < trail->count; i++) {
        if (trail->ports[i] == waypoint->port)
            return false;
    }
    trail->ports[trail->count++] = waypoint->port;
    return true;
}
