#include "webrtc/peer.h"

#include <errno.h>
#include <stdalign.h>
#include <string.h>

#include "data/channels.h"
#include "transport/certificate.h"
#include "transport/dtls.h"
#include "transport/ice.h"

enum {
    PACKET_ROOM_BYTES = WEBRTC_MAX_PACKET_BYTES + WEBRTC_SRTP_TRAILER_BYTES,
};

struct webrtc_peer {
    struct webrtc_handlers handlers;
    void *arg;
    enum webrtc_state state;
    const char *reason;
    struct tmr report; /* tells of a new state from the loop, where the handler is free to end the peer */
    struct webrtc_fingerprint remote_fingerprint;

    struct webrtc_ice *ice;
    struct webrtc_dtls *dtls;         /* from the first terms on */
    struct webrtc_srtp *srtp;         /* once connected, unless the other end wants data channels alone */
    struct webrtc_channels *channels; /* from the first terms with an SCTP port on */
};

static void on_report(void *arg)
{
    const struct webrtc_peer *peer = arg;

    if (peer->handlers.state)
        peer->handlers.state(peer->state, peer->reason, peer->arg);
}

static int start_srtp(struct webrtc_peer *peer)
{
    struct webrtc_srtp_keys keys;
    int err = webrtc_dtls_export_keys(peer->dtls, &keys);

    if (!err)
        err = webrtc_srtp_alloc(&peer->srtp, &keys);
    explicit_bzero(&keys, sizeof(keys));
    return err == ENOENT && peer->channels ? 0 : err;
}

static void on_dtls_state(enum webrtc_state state, const char *reason, void *arg)
{
    struct webrtc_peer *peer = arg;

    if (peer->state == WEBRTC_FAILED)
        return;
    if (state == WEBRTC_CONNECTED && start_srtp(peer) != 0) {
        state = WEBRTC_FAILED;
        reason = "DTLS gave no keys for SRTP";
    } else if (state == WEBRTC_CONNECTED && peer->channels && webrtc_channels_connect(peer->channels) != 0) {
        state = WEBRTC_FAILED;
        reason = "SCTP did not start";
    }
    peer->state = state;
    peer->reason = reason;
    tmr_start(&peer->report, 0, on_report, peer);
}

static void send_dtls(const uint8_t *packet, size_t size, void *arg)
{
    const struct webrtc_peer *peer = arg;

    (void)webrtc_ice_send(peer->ice, packet, size);
}

static void send_sctp(const uint8_t *packet, size_t size, void *arg)
{
    const struct webrtc_peer *peer = arg;

    webrtc_dtls_send(peer->dtls, packet, size);
}

static void receive_sctp(const uint8_t *packet, size_t size, void *arg)
{
    const struct webrtc_peer *peer = arg;

    if (peer->channels)
        webrtc_channels_receive(peer->channels, packet, size);
}

static void receive_media(const struct webrtc_peer *peer, const uint8_t *packet, size_t size)
{
    const bool rtcp = packet[1] >= 192 && packet[1] <= 223; /* RFC 5761 section 4 */
    void (*handler)(uint8_t *, size_t, void *) = rtcp ? peer->handlers.rtcp : peer->handlers.rtp;
    alignas(uint32_t) uint8_t plain[PACKET_ROOM_BYTES];

    if (!handler || peer->state != WEBRTC_CONNECTED || !peer->srtp || size > sizeof(plain))
        return;
    memcpy(plain, packet, size);
    if (webrtc_srtp_unprotect(peer->srtp, rtcp, plain, &size) == 0 && size <= WEBRTC_MAX_PACKET_BYTES)
        handler(plain, size, peer->arg);
}

/* The first byte tells the protocols apart (RFC 7983). */
static void on_packet(uint8_t *packet, size_t size, void *arg)
{
    const struct webrtc_peer *peer = arg;

    if (size < 2)
        return;
    if (packet[0] >= 20 && packet[0] <= 63)
        webrtc_dtls_receive(peer->dtls, packet, size);
    else if (packet[0] >= 128 && packet[0] <= 191)
        receive_media(peer, packet, size);
}

static void on_path(void *arg)
{
    const struct webrtc_peer *peer = arg;

    webrtc_dtls_start(peer->dtls);
}

static void destroy(void *arg)
{
    struct webrtc_peer *peer = arg;

    tmr_cancel(&peer->report);
    mem_deref(peer->channels);
    mem_deref(peer->srtp);
    mem_deref(peer->dtls);
    mem_deref(peer->ice);
}

int webrtc_peer_alloc(struct webrtc_peer **peerp, const struct webrtc_local *local,
                      const struct webrtc_handlers *handlers, void *arg)
{
    static const struct webrtc_ice_handlers ice_handlers = {.connected = on_path, .receive = on_packet};
    int err = webrtc_prepare(NULL);

    if (err)
        return err;

    struct webrtc_peer *peer = mem_zalloc(sizeof(*peer), destroy);
    if (!peer)
        return ENOMEM;
    peer->handlers = *handlers;
    peer->arg = arg;

    err = webrtc_ice_alloc(&peer->ice, local, &ice_handlers, peer);
    if (err)
        mem_deref(peer);
    else
        *peerp = peer;
    return err;
}

int webrtc_peer_set_terms(struct webrtc_peer *peer, const struct webrtc_local *local,
                          const struct webrtc_remote *remote)
{
    static const struct webrtc_dtls_handlers dtls_handlers = {
        .send = send_dtls, .receive = receive_sctp, .state = on_dtls_state};
    int err = 0;

    if (remote->lite || !webrtc_certificate_hash(&remote->fingerprint))
        return ENOTSUP;
    if (peer->dtls && !webrtc_fingerprint_equal(&remote->fingerprint, &peer->remote_fingerprint))
        return EPROTO;

    peer->remote_fingerprint = remote->fingerprint;
    if (!peer->dtls)
        err = webrtc_dtls_alloc(&peer->dtls, remote, &dtls_handlers, peer);
    if (!err && remote->sctp_port && !peer->channels)
        err = webrtc_channels_alloc(&peer->channels, remote, &peer->handlers, peer->arg, send_sctp, peer);
    if (!err && peer->channels && peer->state == WEBRTC_CONNECTED)
        err = webrtc_channels_connect(peer->channels);
    return err ? err : webrtc_ice_set_credentials(peer->ice, &local->credentials, &remote->credentials);
}

enum webrtc_state webrtc_peer_state(const struct webrtc_peer *peer)
{
    return peer->state;
}

uint64_t webrtc_peer_last_heard_ms(const struct webrtc_peer *peer)
{
    return webrtc_ice_last_heard_ms(peer->ice);
}

static int send_media(struct webrtc_peer *peer, bool rtcp, const uint8_t *plain, size_t size)
{
    alignas(uint32_t) uint8_t packet[PACKET_ROOM_BYTES];

    if (peer->state != WEBRTC_CONNECTED || !peer->srtp)
        return ENOTCONN;
    if (size > WEBRTC_MAX_PACKET_BYTES)
        return EMSGSIZE;
    memcpy(packet, plain, size);

    const int err = webrtc_srtp_protect(peer->srtp, rtcp, packet, &size);
    return err ? err : webrtc_ice_send(peer->ice, packet, size);
}

int webrtc_peer_send_rtp(struct webrtc_peer *peer, const uint8_t *packet, size_t size)
{
    return send_media(peer, false, packet, size);
}

int webrtc_peer_send_rtcp(struct webrtc_peer *peer, const uint8_t *packet, size_t size)
{
    return send_media(peer, true, packet, size);
}

int webrtc_peer_open_channel(struct webrtc_peer *peer, const char *label, const char *protocol, uint16_t *idp)
{
    if (!peer->channels || peer->state == WEBRTC_CLOSED || peer->state == WEBRTC_FAILED)
        return ENOTCONN;
    return webrtc_channels_open(peer->channels, label, protocol ? protocol : "", idp);
}

int webrtc_peer_send_message(struct webrtc_peer *peer, uint16_t channel_id, const void *data, size_t size,
                             bool text)
{
    if (!peer->channels || peer->state != WEBRTC_CONNECTED)
        return ENOTCONN;
    return webrtc_channels_send(peer->channels, channel_id, data, size, text);
}
