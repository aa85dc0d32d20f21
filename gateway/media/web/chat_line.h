/*
 * The way of chat between a peer connection on the media thread and the thread that owns the stream. That
 * thread has one frame of a stream at a time, so a flood from one peer delays only that peer's own.
 */
#pragma once

#include "media/chat.h"
#include "webrtc/peer.h"

enum {
    CHAT_LINE_FRAMES_PER_S = 50,
    CHAT_LINE_BURST_FRAMES = 200,
    CHAT_LINE_FRAME_BYTES =
        2048, /* a longer frame counts as several, and any waiting frame as one at least */
    CHAT_LINE_MAX_WAITING_FRAMES = 512, /* each way */
};

struct chat_line;

/* On the owner's thread. `media_mailbox` lives until chat_line_close(). NULL without memory. */
struct chat_line *chat_line_create(struct mailbox *media_mailbox);
void chat_line_listen(struct chat_line *line, const struct chat_listener *listener, void *arg);
int chat_line_send(struct chat_line *line, const char *text);

/* As media_stream_drain_chat(). */
void chat_line_drain(struct chat_line *line);

/* The owner's last call: the listener hears no more. */
void chat_line_abandon(struct chat_line *line);

/* The rest is for the media thread. Until it knows the owner's mailbox, frames wait. */
void chat_line_deliver_to(struct chat_line *line, struct mailbox *owner_mailbox);
void chat_line_on_open(struct chat_line *line, struct webrtc_peer *peer,
                       const struct webrtc_channel *channel);
void chat_line_on_closed(struct chat_line *line, const struct webrtc_channel *channel);
void chat_line_on_message(struct chat_line *line, const struct webrtc_channel *channel, const uint8_t *text,
                          size_t size);

/* After chat_line_abandon(). */
void chat_line_close(struct chat_line *line);
