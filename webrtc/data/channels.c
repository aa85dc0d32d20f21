#include "data/channels.h"

#include <errno.h>
#include <string.h>

#include "data/association.h"
#include "data/dcep.h"

/* SCTP's payload protocol identifiers. It has no empty messages, so one byte stands in for those. */
enum {
    PAYLOAD_DCEP = 50,
    PAYLOAD_TEXT = 51,
    PAYLOAD_BINARY = 53,
    PAYLOAD_EMPTY_TEXT = 56,
    PAYLOAD_EMPTY_BINARY = 57,
};

enum slot_state {
    SLOT_FREE,
    SLOT_OPENING, /* by us */
    SLOT_OPEN,
};

struct slot {
    enum slot_state state;
    struct webrtc_channel channel;
};

struct webrtc_channels {
    const struct webrtc_handlers *handlers;
    void *arg;
    webrtc_packet_h *send;
    void *send_arg;
    uint16_t remote_port;
    uint16_t first_own_id; /* the DTLS client has the even ones */
    size_t max_message_bytes;
    struct webrtc_association *association;
    bool up;
    bool ended;
    struct tmr closing;
    struct slot slots[WEBRTC_MAX_CHANNELS];
};

static struct slot *find_slot(struct webrtc_channels *channels, uint16_t id)
{
    for (size_t i = 0; i < WEBRTC_MAX_CHANNELS; i++)
        if (channels->slots[i].state != SLOT_FREE && channels->slots[i].channel.id == id)
            return &channels->slots[i];
    return NULL;
}

static struct slot *free_slot(struct webrtc_channels *channels)
{
    for (size_t i = 0; i < WEBRTC_MAX_CHANNELS; i++)
        if (channels->slots[i].state == SLOT_FREE)
            return &channels->slots[i];
    return NULL;
}

/* A handler may free everything, so it gets a copy, and these two are the last thing that their callers do.
 */
static void announce_open(struct webrtc_channels *channels, struct slot *slot)
{
    const struct webrtc_channel channel = slot->channel;

    slot->state = SLOT_OPEN;
    if (channels->handlers->channel_open)
        channels->handlers->channel_open(&channel, channels->arg);
}

static void announce_closed(struct webrtc_channels *channels, struct slot *slot)
{
    const struct webrtc_channel channel = slot->channel;

    slot->state = SLOT_FREE;
    if (channels->handlers->channel_closed)
        channels->handlers->channel_closed(&channel, channels->arg);
}

static int send_open(struct webrtc_channels *channels, const struct webrtc_channel *channel)
{
    uint8_t message[WEBRTC_DCEP_MAX_BYTES];
    const size_t size = webrtc_dcep_write_open(message, channel);

    return webrtc_association_send(channels->association, channel->id, PAYLOAD_DCEP, message, size);
}

/* Whichever half of the ids it is from: aiortc picks its half by the ICE role, not by the DTLS role. */
static void take_open(struct webrtc_channels *channels, uint16_t id, const uint8_t *message, size_t size)
{
    const uint8_t ack = WEBRTC_DCEP_ACK;
    struct slot *slot = free_slot(channels);

    if (!slot || !webrtc_dcep_read_open(&slot->channel, message, size) ||
        webrtc_association_send(channels->association, id, PAYLOAD_DCEP, &ack, sizeof(ack)) != 0) {
        webrtc_association_reset_stream(channels->association, id);
        return;
    }
    slot->channel.id = id;
    announce_open(channels, slot);
}

static void take_message(struct webrtc_channels *channels, const struct slot *slot, uint32_t payload,
                         const uint8_t *data, size_t size)
{
    const struct webrtc_channel channel = slot->channel;
    const bool text = payload == PAYLOAD_TEXT || payload == PAYLOAD_EMPTY_TEXT;
    const bool empty = payload == PAYLOAD_EMPTY_TEXT || payload == PAYLOAD_EMPTY_BINARY;

    if (channels->handlers->message && (text || empty || payload == PAYLOAD_BINARY))
        channels->handlers->message(&channel, empty ? data + size : data, empty ? 0 : size, text,
                                    channels->arg);
}

static void on_message(uint16_t id, uint32_t payload, const uint8_t *data, size_t size, void *arg)
{
    struct webrtc_channels *channels = arg;
    struct slot *slot = find_slot(channels, id);

    if (payload != PAYLOAD_DCEP) {
        if (slot)
            take_message(channels, slot, payload, data, size);
    } else if (!slot && data[0] == WEBRTC_DCEP_OPEN) {
        take_open(channels, id, data, size);
    } else if (slot && slot->state == SLOT_OPENING && data[0] == WEBRTC_DCEP_ACK) {
        announce_open(channels, slot);
    }
}

static void on_stream_reset(uint16_t id, void *arg)
{
    struct webrtc_channels *channels = arg;
    struct slot *slot = find_slot(channels, id);

    if (!slot)
        return;
    webrtc_association_reset_stream(channels->association, id);
    announce_closed(channels, slot);
}

static void on_up(void *arg)
{
    struct webrtc_channels *channels = arg;

    channels->up = true;
    for (size_t i = 0; i < WEBRTC_MAX_CHANNELS; i++)
        if (channels->slots[i].state == SLOT_OPENING)
            (void)send_open(channels, &channels->slots[i].channel);
}

/* Closes one channel at each turn of the loop, since its handler may free the rest. */
static void on_down(void *arg)
{
    struct webrtc_channels *channels = arg;

    channels->ended = true;
    for (size_t i = 0; i < WEBRTC_MAX_CHANNELS; i++) {
        if (channels->slots[i].state != SLOT_FREE) {
            tmr_start(&channels->closing, 0, on_down, channels);
            announce_closed(channels, &channels->slots[i]);
            return;
        }
    }
}

static void on_packet(const uint8_t *packet, size_t size, void *arg)
{
    const struct webrtc_channels *channels = arg;

    channels->send(packet, size, channels->send_arg);
}

static void destroy(void *arg)
{
    struct webrtc_channels *channels = arg;

    tmr_cancel(&channels->closing);
    mem_deref(channels->association);
}

int webrtc_channels_alloc(struct webrtc_channels **channelsp, const struct webrtc_remote *remote,
                          const struct webrtc_handlers *handlers, void *arg, webrtc_packet_h *send,
                          void *send_arg)
{
    struct webrtc_channels *channels = mem_zalloc(sizeof(*channels), destroy);

    if (!channels)
        return ENOMEM;
    channels->handlers = handlers;
    channels->arg = arg;
    channels->send = send;
    channels->send_arg = send_arg;
    channels->remote_port = remote->sctp_port;
    channels->first_own_id = remote->dtls_client ? 1 : 0;
    channels->max_message_bytes = WEBRTC_MAX_MESSAGE_BYTES;
    if (remote->max_message_bytes)
        channels->max_message_bytes = MIN(remote->max_message_bytes, WEBRTC_MAX_MESSAGE_BYTES);
    *channelsp = channels;
    return 0;
}

int webrtc_channels_connect(struct webrtc_channels *channels)
{
    static const struct webrtc_association_handlers handlers = {
        .send = on_packet,
        .up = on_up,
        .down = on_down,
        .stream_reset = on_stream_reset,
        .message = on_message,
    };

    return channels->association
               ? 0
               : webrtc_association_alloc(&channels->association, channels->remote_port, &handlers, channels);
}

void webrtc_channels_receive(struct webrtc_channels *channels, const uint8_t *packet, size_t size)
{
    if (channels->association)
        webrtc_association_receive(channels->association, packet, size);
}

int webrtc_channels_open(struct webrtc_channels *channels, const char *label, const char *protocol,
                         uint16_t *idp)
{
    struct webrtc_channel channel = {.id = channels->first_own_id};
    struct slot *slot = free_slot(channels);

    if (channels->ended)
        return ENOTCONN;
    if (strlen(label) > WEBRTC_MAX_LABEL_LENGTH || strlen(protocol) > WEBRTC_MAX_LABEL_LENGTH)
        return ENAMETOOLONG;
    if (!slot)
        return EMFILE;

    str_ncpy(channel.label, label, sizeof(channel.label));
    str_ncpy(channel.protocol, protocol, sizeof(channel.protocol));
    while (find_slot(channels, channel.id))
        channel.id += 2;

    const int err = channels->up ? send_open(channels, &channel) : 0;
    if (err)
        return err;
    *slot = (struct slot){SLOT_OPENING, channel};
    if (idp)
        *idp = channel.id;
    return 0;
}

int webrtc_channels_send(struct webrtc_channels *channels, uint16_t id, const void *data, size_t size,
                         bool text)
{
    const struct slot *slot = find_slot(channels, id);

    if (channels->ended || !slot || slot->state != SLOT_OPEN)
        return ENOTCONN;
    if (size > channels->max_message_bytes)
        return EMSGSIZE;
    if (size == 0)
        return webrtc_association_send(channels->association, id,
                                       text ? PAYLOAD_EMPTY_TEXT : PAYLOAD_EMPTY_BINARY, "", 1);
    return webrtc_association_send(channels->association, id, text ? PAYLOAD_TEXT : PAYLOAD_BINARY, data,
                                   size);
}
