/* The path to the other end: a libnice agent that is never told of a remote candidate (RFC 8445). */
#pragma once

#include "webrtc/terms.h"

struct webrtc_ice;

/* `receive` may free the agent. */
struct webrtc_ice_handlers {
    void (*connected)(void *arg); /* once, when the first path is chosen */
    void (*receive)(uint8_t *packet, size_t size, void *arg);
};

int webrtc_ice_alloc(struct webrtc_ice **icep, const struct webrtc_local *local,
                     const struct webrtc_ice_handlers *handlers, void *arg);

/* Nothing is read before the first call. A later one restarts ICE if either end's have changed. */
int webrtc_ice_set_credentials(struct webrtc_ice *ice, const struct webrtc_credentials *local,
                               const struct webrtc_credentials *remote);

/* The first few packets wait for a path, since the other end may begin DTLS before it has chosen one. */
int webrtc_ice_send(struct webrtc_ice *ice, const uint8_t *packet, size_t size);

uint64_t webrtc_ice_last_heard_ms(const struct webrtc_ice *ice);
