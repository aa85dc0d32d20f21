/* A web stream as its owner sees it: what media/web.h and media/chat.h add to any stream. */
#include "media/stream.h"

#include <errno.h>
#include <stdlib.h>

#include "base/log.h"
#include "media/web.h"

struct terms_letter {
    struct web_link *link;
    struct webrtc_local local;
    struct webrtc_remote remote;
};

struct listening_letter {
    struct chat_line *chat;
    struct mailbox *mailbox;
};

int media_stream_alloc_web(struct media_stream **streamp, struct media_engine *engine,
                           const struct sa *addresses, size_t address_count, const struct sa *public_address)
{
    struct web_half *half = mem_zalloc(sizeof(*half), NULL);
    struct web_link *link = calloc(1, sizeof(*link));
    struct chat_line *chat = chat_line_create(engine->mailbox);
    struct port_pair ports;
    int err = half && link && chat ? port_pair_open(&ports, &engine->ports, &addresses[0]) : ENOMEM;

    if (err)
        goto out;

    err = webrtc_local_init(&half->local, addresses, address_count, ports.port, public_address);
    if (!err) {
        half->chat = chat;
        *link = (struct web_link){.ports = ports, .local = half->local, .chat = chat};
        err = media_stream_create(streamp, engine, &addresses[0], &ports, link);
    }
    if (err)
        port_pair_close(&ports);

out:
    if (err) {
        free(chat);
        free(link);
        mem_deref(half);
    } else {
        (*streamp)->web = half;
    }
    return err;
}

const struct webrtc_local *media_stream_web_local(const struct media_stream *stream)
{
    return stream->web ? &stream->web->local : NULL;
}

/* `letter` is from malloc(), or NULL for want of memory. `work` frees it. */
static void post(struct media_stream *stream, void (*work)(void *arg), void *letter)
{
    if (!letter)
        log_error(NULL, "media port %u missed a change: %m", media_stream_port(stream), ENOMEM);
    else if (media_stream_run(stream, work, letter) != 0)
        free(letter);
}

static void on_terms(void *arg)
{
    struct terms_letter *letter = arg;

    web_link_set_terms(letter->link, &letter->local, &letter->remote);
    free(letter);
}

void media_stream_set_web_terms(struct media_stream *stream, const struct webrtc_local *local,
                                const struct webrtc_remote *remote)
{
    struct terms_letter *letter = malloc(sizeof(*letter));

    if (letter)
        *letter = (struct terms_letter){stream->remote->channel.web, *local, *remote};
    stream->web->local = *local;
    post(stream, on_terms, letter);
}

static void on_listening(void *arg)
{
    struct listening_letter *letter = arg;

    chat_line_deliver_to(letter->chat, letter->mailbox);
    free(letter);
}

void media_stream_listen_to_chat(struct media_stream *stream, struct mailbox *mailbox,
                                 const struct chat_listener *listener, void *arg)
{
    if (!stream->web)
        return;

    struct listening_letter *letter = malloc(sizeof(*letter));
    if (letter)
        *letter = (struct listening_letter){stream->web->chat, mailbox};
    chat_line_listen(stream->web->chat, listener, arg);
    post(stream, on_listening, letter);
}

void media_stream_drain_chat(struct media_stream *stream)
{
    if (stream->web)
        chat_line_drain(stream->web->chat);
}

int media_stream_send_chat(struct media_stream *stream, const char *frame)
{
    return stream->web ? chat_line_send(stream->web->chat, frame) : ENOTSUP;
}
