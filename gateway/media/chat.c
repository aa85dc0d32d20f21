#include "media/chat.h"

#include <errno.h>

void media_stream_listen_to_chat(struct media_stream *stream, struct mailbox *mailbox,
                                 const struct chat_listener *listener, void *arg)
{
    (void)stream;
    (void)mailbox;
    (void)listener;
    (void)arg;
}

int media_stream_send_chat(struct media_stream *stream, const char *frame)
{
    (void)stream;
    (void)frame;
    return ENOSYS;
}
