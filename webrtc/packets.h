/* Packets that wait in a list for their turn to be sent. list_flush() discards them. */
#pragma once

#include "base/libre.h"

typedef void(webrtc_packet_h)(const uint8_t *packet, size_t size, void *arg);

int webrtc_packets_add(struct list *packets, const void *packet, size_t size);

/* Oldest first. */
void webrtc_packets_drain(struct list *packets, webrtc_packet_h *take, void *arg);
