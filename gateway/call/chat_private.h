/* What the chat's files share. */
#pragma once

#include "call/chat.h"

/* docs/web-calls.md lists these. */
enum {
    CHAT_MAX_UNDELIVERED = 256,
    CHAT_MAX_KNOWN_IDS = 1024,
    CHAT_MAX_ID_SIZE = 64,
    CHAT_MAX_LOCATION_REQUESTS = 16,
    CHAT_BURST = 200, /* of frames that make an event */
    CHAT_FRAME_INTERVAL_MS = 100,
};

struct chat {
    struct media_stream *stream; /* a reference, since a leg that ends drops its own before it tells us */
    bool is_open;
    json_int_t last_id;
    json_t *undelivered; /* our messages, until the channel takes them or the app confirms them */
    json_t *known_ids;   /* of the caller's messages, which come again after a resume */
    struct list receipts;
    uint64_t allowance_spent_until_ms;
    bool has_refused;

    bool location_requested;
    struct list location_commands;
};

/* Takes over `frame`. */
void chat_send(struct call *call, json_t *frame);

/* chat_receive.c */
void chat_receive(const char *bytes, size_t size, void *arg);
