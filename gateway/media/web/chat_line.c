#include "media/web/chat_line.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "media/allowance.h"

enum {
    FRAME_MS = 1000 / CHAT_LINE_FRAMES_PER_S,
    RETRY_MS = 100,
};

/* From malloc(), like the line, since both pass between the threads. */
struct frame {
    struct le entry;
    struct letter letter;
    struct chat_line *line;
    bool is_opening; /* no text, but the news that the channel is open */
    size_t size;
    char text[];
};

struct backlog {
    struct list frames;
    size_t weight;
    struct tmr timer;
    bool has_overflowed;
};

struct chat_line {
    atomic_uint references; /* the media thread's, and that of the frame with the owner */
    struct mailbox *media_mailbox;

    /* The owner's thread alone. */
    struct chat_listener listener;
    void *arg;
    bool is_abandoned;

    /* Both threads, so that the owner can take what is left. Held only to move frames. */
    pthread_mutex_t lock;
    struct backlog incoming;        /* its timer is the media thread's */
    const struct frame *in_mailbox; /* posted to the owner, and not yet heard */

    /* The media thread alone. */
    struct mailbox *owner_mailbox;
    struct webrtc_peer *peer; /* NULL without an open channel */
    uint16_t channel_id;
    struct backlog outgoing;
    bool owner_is_busy;
    struct allowance pace_ms;
};

static struct frame *create_frame(struct chat_line *line, const void *text, size_t size)
{
    struct frame *frame = calloc(1, sizeof(*frame) + size + 1);

    if (!frame)
        return NULL;
    frame->line = line;
    frame->size = size;
    memcpy(frame->text, text, size);
    return frame;
}

static size_t weight_of(const struct frame *frame)
{
    return frame->size / CHAT_LINE_FRAME_BYTES + 1;
}

static void backlog_add(struct backlog *backlog, struct frame *frame, const char *trouble)
{
    if (frame && backlog->weight + weight_of(frame) <= CHAT_LINE_MAX_WAITING_FRAMES) {
        backlog->weight += weight_of(frame);
        list_append(&backlog->frames, &frame->entry, frame);
        return;
    }
    if (!backlog->has_overflowed)
        log_warning(NULL, "chat is dropped: %s", frame ? trouble : "no memory");
    backlog->has_overflowed = true;
    free(frame);
}

static struct frame *backlog_first(const struct backlog *backlog)
{
    return list_ledata(list_head(&backlog->frames));
}

static struct frame *backlog_take(struct backlog *backlog)
{
    struct frame *frame = backlog_first(backlog);

    backlog->weight -= weight_of(frame);
    list_unlink(&frame->entry);
    return frame;
}

static void backlog_clear(struct backlog *backlog)
{
    tmr_cancel(&backlog->timer);
    while (backlog_first(backlog))
        free(backlog_take(backlog));
}

static void release(struct chat_line *line)
{
    if (atomic_fetch_sub(&line->references, 1) != 1)
        return;
    pthread_mutex_destroy(&line->lock);
    free(line);
}

static void hand_over_next(void *arg);

/* This letter is ahead of the one that closes the line. */
static void on_frame_taken(void *arg)
{
    struct frame *frame = arg;
    struct chat_line *line = frame->line;

    free(frame);
    line->owner_is_busy = false;
    hand_over_next(line);
    release(line);
}

/* On the owner's thread. The listener may free the stream. */
static void on_frame_for_owner(void *arg)
{
    struct frame *frame = arg;
    struct chat_line *line = frame->line;

    pthread_mutex_lock(&line->lock);
    line->in_mailbox = NULL;
    pthread_mutex_unlock(&line->lock);

    if (frame->is_opening && line->listener.opened)
        line->listener.opened(line->arg);
    else if (!frame->is_opening && line->listener.received)
        line->listener.received(frame->text, frame->size, line->arg);

    if (line->is_abandoned) {
        free(frame);
        release(line);
    } else {
        mailbox_post(line->media_mailbox, &frame->letter, on_frame_taken, frame);
    }
}

/* With the lock held. NULL if none waits, or it is too early. */
static struct frame *take_due_frame(struct chat_line *line)
{
    const struct allowance_rule pace = {.per_ms = 1, .burst = CHAT_LINE_BURST_FRAMES * FRAME_MS};
    const struct frame *frame = backlog_first(&line->incoming);

    if (!frame)
        return NULL;
    if (allowance_take(&line->pace_ms, pace, weight_of(frame) * FRAME_MS, clock_monotonic_ms()))
        return backlog_take(&line->incoming);
    tmr_start(&line->incoming.timer, RETRY_MS, hand_over_next, line);
    return NULL;
}

static void hand_over_next(void *arg)
{
    struct chat_line *line = arg;

    if (!line->owner_mailbox || line->owner_is_busy || tmr_isrunning(&line->incoming.timer))
        return;
    pthread_mutex_lock(&line->lock);
    struct frame *frame = take_due_frame(line);
    line->in_mailbox = frame;
    pthread_mutex_unlock(&line->lock);
    if (!frame)
        return;
    line->owner_is_busy = true;
    atomic_fetch_add(&line->references, 1);
    mailbox_post(line->owner_mailbox, &frame->letter, on_frame_for_owner, frame);
}

static void take_in(struct chat_line *line, struct frame *frame)
{
    pthread_mutex_lock(&line->lock);
    backlog_add(&line->incoming, frame, "a peer sends it faster than it is taken");
    pthread_mutex_unlock(&line->lock);
    hand_over_next(line);
}

static void tell_of_opening(struct chat_line *line)
{
    struct frame *frame = create_frame(line, "", 0);

    if (frame)
        frame->is_opening = true;
    take_in(line, frame);
}

static void send_waiting(void *arg)
{
    struct chat_line *line = arg;

    for (const struct frame *frame; (frame = backlog_first(&line->outgoing));) {
        const int err =
            webrtc_peer_send_message(line->peer, line->channel_id, frame->text, frame->size, true);

        if (err == ENOBUFS) {
            tmr_start(&line->outgoing.timer, RETRY_MS, send_waiting, line);
            return;
        }
        if (err && err != ENOTCONN)
            log_warning(NULL, "a chat frame of %zu bytes could not be sent: %m", frame->size, err);
        free(backlog_take(&line->outgoing));
    }
}

static void on_frame_for_peer(void *arg)
{
    struct frame *frame = arg;
    struct chat_line *line = frame->line;

    if (!line->peer) {
        free(frame);
        return;
    }
    backlog_add(&line->outgoing, frame, "a peer does not take it");
    send_waiting(line);
}

static bool is_chat(const struct webrtc_channel *channel)
{
    return strcmp(channel->label, "chat") == 0;
}

/* Every channel of that label is heard, and the newest is written to. */
void chat_line_on_open(struct chat_line *line, struct webrtc_peer *peer, const struct webrtc_channel *channel)
{
    if (!is_chat(channel))
        return;
    line->peer = peer;
    line->channel_id = channel->id;
    tell_of_opening(line);
}

void chat_line_on_closed(struct chat_line *line, const struct webrtc_channel *channel)
{
    if (!line->peer || channel->id != line->channel_id)
        return;
    line->peer = NULL;
    backlog_clear(&line->outgoing);
}

void chat_line_on_message(struct chat_line *line, const struct webrtc_channel *channel, const uint8_t *text,
                          size_t size)
{
    if (is_chat(channel) && size <= CHAT_MAX_FRAME_SIZE)
        take_in(line, create_frame(line, text, size));
}

void chat_line_deliver_to(struct chat_line *line, struct mailbox *owner_mailbox)
{
    const bool had_listener = line->owner_mailbox != NULL;

    line->owner_mailbox = owner_mailbox;
    if (had_listener && line->peer)
        tell_of_opening(line);
    hand_over_next(line);
}

void chat_line_close(struct chat_line *line)
{
    backlog_clear(&line->incoming);
    backlog_clear(&line->outgoing);
    release(line);
}

struct chat_line *chat_line_create(struct mailbox *media_mailbox)
{
    struct chat_line *line = calloc(1, sizeof(*line));

    if (!line)
        return NULL;
    atomic_init(&line->references, 1);
    pthread_mutex_init(&line->lock, NULL);
    line->media_mailbox = media_mailbox;
    return line;
}

void chat_line_listen(struct chat_line *line, const struct chat_listener *listener, void *arg)
{
    line->listener = *listener;
    line->arg = arg;
}

int chat_line_send(struct chat_line *line, const char *text)
{
    const size_t size = strlen(text);

    if (size > CHAT_MAX_FRAME_SIZE)
        return EMSGSIZE;

    struct frame *frame = create_frame(line, text, size);
    if (!frame)
        return ENOMEM;
    mailbox_post(line->media_mailbox, &frame->letter, on_frame_for_peer, frame);
    return 0;
}

static void tell_text(const struct chat_listener *listener, const struct frame *frame, void *arg)
{
    if (frame && !frame->is_opening && listener->received)
        listener->received(frame->text, frame->size, arg);
}

void chat_line_drain(struct chat_line *line)
{
    const struct chat_listener listener = line->listener;
    struct backlog rest = {.weight = 0};

    line->listener = (struct chat_listener){0};
    pthread_mutex_lock(&line->lock);
    const struct frame *first = line->in_mailbox; /* it lives until this thread opens its letter */
    while (backlog_first(&line->incoming))
        backlog_add(&rest, backlog_take(&line->incoming), "too much is left");
    pthread_mutex_unlock(&line->lock);

    tell_text(&listener, first, line->arg);
    while (backlog_first(&rest)) {
        struct frame *frame = backlog_take(&rest);

        tell_text(&listener, frame, line->arg);
        free(frame);
    }
}

void chat_line_abandon(struct chat_line *line)
{
    line->listener = (struct chat_listener){0};
    line->is_abandoned = true;
}
