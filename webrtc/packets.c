#include "packets.h"

#include <errno.h>
#include <string.h>

struct waiting_packet {
    struct le entry;
    size_t size;
    uint8_t bytes[];
};

int webrtc_packets_add(struct list *packets, const void *packet, size_t size)
{
    struct waiting_packet *waiting = mem_zalloc(sizeof(*waiting) + size, NULL);

    if (!waiting)
        return ENOMEM;
    waiting->size = size;
    memcpy(waiting->bytes, packet, size);
    list_append(packets, &waiting->entry, waiting);
    return 0;
}

void webrtc_packets_drain(struct list *packets, webrtc_packet_h *take, void *arg)
{
    while (packets->head) {
        struct waiting_packet *waiting = packets->head->data;

        list_unlink(&waiting->entry);
        take(waiting->bytes, waiting->size, arg);
        mem_deref(waiting);
    }
}
