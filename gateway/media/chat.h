/* A WebRTC stream's data channel with the label `chat`, for the thread that owns the stream. */
#pragma once

#include "media/media.h"

enum {
    CHAT_MAX_FRAME_SIZE = 64 * 1024,
};

struct chat_listener {
    void (*opened)(void *arg);
    void (*received)(const char *frame, size_t size, void *arg); /* one whole message, borrowed */
};

/*
 * The handlers are called through `mailbox`, which outlives the engine, and never after the stream is freed.
 * Frames that a peer sends faster than they are taken are held back or dropped on the media thread.
 */
void media_stream_listen_to_chat(struct media_stream *stream, struct mailbox *mailbox,
                                 const struct chat_listener *listener, void *arg);

/* The listener hears at once every frame that still waits, and then no more. It must not free the stream. */
void media_stream_drain_chat(struct media_stream *stream);

/* Sends one text message. Without an open channel it is dropped. */
int media_stream_send_chat(struct media_stream *stream, const char *frame);
