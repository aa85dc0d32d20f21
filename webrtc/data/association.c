#include "data/association.h"

#include <errno.h>
#include <string.h>

#include "data/socket.h"
#include "webrtc/peer.h"

enum {
    PIECE_BYTES = 8192,
};

struct webrtc_association {
    const struct webrtc_association_handlers *handlers;
    void *arg;
    struct webrtc_link *link;
    struct socket *socket;
    struct tmr wake;
    struct mbuf *message;     /* the pieces so far; SCTP delivers one message at a time */
    bool dropping;            /* the rest of a message that is too large */
    unsigned queued_messages; /* usrsctp counts only bytes, though each message costs it hundreds more */
};

/* What one read gives: some of a message, or a notification. */
struct piece {
    union {
        uint8_t bytes[PIECE_BYTES];
        union sctp_notification notification;
    };
    size_t size;
    struct sctp_rcvinfo info;
    int flags;
};

/* Then only on_wake() still holds it. */
static bool freed_by_handler(const struct webrtc_association *association)
{
    return mem_nrefs(association) == 1;
}

static void flush(struct webrtc_association *association)
{
    webrtc_link_drain(association->link, association->handlers->send, association->arg);
}

static bool read_piece(struct webrtc_association *association, struct piece *piece)
{
    socklen_t info_size = sizeof(piece->info);
    unsigned info_type = 0;

    piece->flags = 0;
    webrtc_stack_lock();
    const ssize_t size = usrsctp_recvv(association->socket, piece->bytes, sizeof(piece->bytes), NULL, NULL,
                                       &piece->info, &info_size, &info_type, &piece->flags);
    webrtc_stack_unlock();
    piece->size = size > 0 ? (size_t)size : 0;
    return size > 0;
}

static void forget_message(struct webrtc_association *association)
{
    association->message = mem_deref(association->message);
    association->dropping = false;
}

static void take_data(struct webrtc_association *association, const struct piece *piece)
{
    if (!association->message)
        association->message = mbuf_alloc(piece->size + 1);

    struct mbuf *message = association->message;
    if (!association->dropping)
        association->dropping = !message || message->end + piece->size > WEBRTC_MAX_MESSAGE_BYTES ||
                                mbuf_write_mem(message, piece->bytes, piece->size) != 0;
    if (!(piece->flags & MSG_EOR))
        return;

    if (!association->dropping && mbuf_write_u8(message, 0) == 0)
        association->handlers->message(piece->info.rcv_sid, ntohl(piece->info.rcv_ppid), message->buf,
                                       message->end - 1, association->arg);
    forget_message(association);
}

static void take_resets(struct webrtc_association *association, const struct sctp_stream_reset_event *event,
                        size_t size)
{
    if (size < sizeof(*event) || !(event->strreset_flags & SCTP_STREAM_RESET_INCOMING_SSN) ||
        (event->strreset_flags & (SCTP_STREAM_RESET_DENIED | SCTP_STREAM_RESET_FAILED)))
        return;

    /* An empty list means every stream. */
    const size_t listed = (size - sizeof(*event)) / sizeof(event->strreset_stream_list[0]);
    for (size_t i = 0; i < (listed ? listed : WEBRTC_SCTP_STREAMS) && !freed_by_handler(association); i++)
        association->handlers->stream_reset(listed ? event->strreset_stream_list[i] : (uint16_t)i,
                                            association->arg);
}

static void take_notification(struct webrtc_association *association, const struct piece *piece)
{
    const union sctp_notification *notification = &piece->notification;

    switch (notification->sn_header.sn_type) {
    case SCTP_ASSOC_CHANGE:
        if (notification->sn_assoc_change.sac_state == SCTP_COMM_UP)
            association->handlers->up(association->arg);
        else if (notification->sn_assoc_change.sac_state != SCTP_RESTART)
            association->handlers->down(association->arg);
        break;
    case SCTP_STREAM_RESET_EVENT:
        take_resets(association, &notification->sn_strreset_event, piece->size);
        break;
    case SCTP_SENDER_DRY_EVENT:
        association->queued_messages = 0;
        break;
    case SCTP_PARTIAL_DELIVERY_EVENT: /* the sender has given up on the rest */
        forget_message(association);
        break;
    default:
        break;
    }
}

static void on_wake(void *arg)
{
    struct webrtc_association *association = mem_ref(arg);
    struct piece piece;

    while (!freed_by_handler(association) && read_piece(association, &piece)) {
        if (piece.flags & MSG_NOTIFICATION)
            take_notification(association, &piece);
        else
            take_data(association, &piece);
    }
    if (!freed_by_handler(association))
        flush(association);
    mem_deref(association);
}

static void destroy(void *arg)
{
    struct webrtc_association *association = arg;

    tmr_cancel(&association->wake);
    mem_deref(association->message);
    webrtc_stack_lock();
    if (association->socket)
        usrsctp_close(association->socket);
    if (association->link)
        webrtc_link_close(association->link);
    webrtc_stack_unlock();
}

int webrtc_association_alloc(struct webrtc_association **associationp, uint16_t remote_port,
                             const struct webrtc_association_handlers *handlers, void *arg)
{
    struct webrtc_association *association = mem_zalloc(sizeof(*association), destroy);

    if (!association)
        return ENOMEM;
    association->handlers = handlers;
    association->arg = arg;

    webrtc_stack_lock();
    association->link = webrtc_link_open(&association->wake, on_wake, association);
    const int err =
        association->link ? webrtc_socket_open(&association->socket, association->link, remote_port) : ENOMEM;
    webrtc_stack_unlock();
    if (err) {
        mem_deref(association);
        return err;
    }
    tmr_start(&association->wake, 0, on_wake, association);
    *associationp = association;
    return 0;
}

void webrtc_association_receive(struct webrtc_association *association, const uint8_t *packet, size_t size)
{
    webrtc_stack_lock();
    usrsctp_conninput(association->link, packet, size, 0);
    webrtc_stack_unlock();
    flush(association);
    if (!tmr_isrunning(&association->wake))
        tmr_start(&association->wake, 0, on_wake, association);
}

int webrtc_association_send(struct webrtc_association *association, uint16_t stream, uint32_t protocol,
                            const void *data, size_t size)
{
    struct sctp_sndinfo info = {.snd_sid = stream, .snd_ppid = htonl(protocol)};

    if (association->queued_messages >= WEBRTC_MAX_QUEUED_MESSAGES)
        return ENOBUFS;

    webrtc_stack_lock();
    const ssize_t sent =
        usrsctp_sendv(association->socket, data, size, NULL, 0, &info, sizeof(info), SCTP_SENDV_SNDINFO, 0);
    const int err = sent < 0 ? errno : 0;
    webrtc_stack_unlock();
    if (!err)
        association->queued_messages++;
    flush(association);
    return err == EWOULDBLOCK ? ENOBUFS : err;
}

void webrtc_association_reset_stream(struct webrtc_association *association, uint16_t stream)
{
    const size_t size = sizeof(struct sctp_reset_streams) + sizeof(stream);
    struct sctp_reset_streams *request = mem_zalloc(size, NULL);

    if (!request)
        return;
    request->srs_flags = SCTP_STREAM_RESET_OUTGOING;
    request->srs_number_streams = 1;
    request->srs_stream_list[0] = stream;
    webrtc_stack_lock();
    (void)usrsctp_setsockopt(association->socket, IPPROTO_SCTP, SCTP_RESET_STREAMS, request, (socklen_t)size);
    webrtc_stack_unlock();
    mem_deref(request);
    flush(association);
}
