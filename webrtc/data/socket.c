#include "data/socket.h"

#include <errno.h>

#include "webrtc/peer.h"

enum {
    PATH_MTU_BYTES = 1120, /* with SCTP's header and DTLS around it, under 1200 */
    RECEIVE_WINDOW_BYTES = 2 * WEBRTC_MAX_MESSAGE_BYTES,
    FIRST_REPEAT_MS = 500,
    SHORTEST_REPEAT_MS = 400, /* above the 200 ms by which an acknowledgement may be put off */
    LONGEST_REPEAT_MS = 3000, /* so that chat flows again soon after an outage */
    NEVER_GIVE_UP = 60000,    /* repeats. Whether the other end is gone is for the call to say. */
};

#define SET(sctp, level, name, value) (usrsctp_setsockopt(sctp, level, name, &(value), sizeof(value)) == 0)

static bool subscribe(struct socket *sctp)
{
    static const uint16_t types[] = {SCTP_ASSOC_CHANGE, SCTP_STREAM_RESET_EVENT, SCTP_PARTIAL_DELIVERY_EVENT,
                                     SCTP_SENDER_DRY_EVENT};

    for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
        const struct sctp_event event = {.se_type = types[i], .se_on = 1};

        if (!SET(sctp, IPPROTO_SCTP, SCTP_EVENT, event))
            return false;
    }
    return true;
}

static bool set_options(struct socket *sctp)
{
    const int on = 1;
    const int send_bytes = WEBRTC_MAX_QUEUED_BYTES;
    const int receive_bytes = RECEIVE_WINDOW_BYTES;
    const struct linger abort_on_close = {.l_onoff = 1};
    const struct sctp_assoc_value resets = {.assoc_value = SCTP_ENABLE_RESET_STREAM_REQ};
    const struct sctp_assocparams patience = {.sasoc_asocmaxrxt = NEVER_GIVE_UP};
    const struct sctp_rtoinfo repeats = {
        .srto_initial = FIRST_REPEAT_MS, .srto_min = SHORTEST_REPEAT_MS, .srto_max = LONGEST_REPEAT_MS};
    const struct sctp_initmsg streams = {
        .sinit_num_ostreams = WEBRTC_SCTP_STREAMS,
        .sinit_max_instreams = WEBRTC_SCTP_STREAMS,
        .sinit_max_attempts = NEVER_GIVE_UP,
        .sinit_max_init_timeo = LONGEST_REPEAT_MS,
    };
    const struct sctp_paddrparams path = {
        .spp_flags = SPP_PMTUD_DISABLE | SPP_HB_DISABLE,
        .spp_pathmtu = PATH_MTU_BYTES,
        .spp_pathmaxrxt = NEVER_GIVE_UP,
    };

    return usrsctp_set_non_blocking(sctp, 1) == 0 && SET(sctp, SOL_SOCKET, SO_LINGER, abort_on_close) &&
           SET(sctp, SOL_SOCKET, SO_SNDBUF, send_bytes) && SET(sctp, SOL_SOCKET, SO_RCVBUF, receive_bytes) &&
           SET(sctp, IPPROTO_SCTP, SCTP_NODELAY, on) && SET(sctp, IPPROTO_SCTP, SCTP_RECVRCVINFO, on) &&
           SET(sctp, IPPROTO_SCTP, SCTP_ENABLE_STREAM_RESET, resets) &&
           SET(sctp, IPPROTO_SCTP, SCTP_ASSOCINFO, patience) &&
           SET(sctp, IPPROTO_SCTP, SCTP_RTOINFO, repeats) && SET(sctp, IPPROTO_SCTP, SCTP_INITMSG, streams) &&
           SET(sctp, IPPROTO_SCTP, SCTP_PEER_ADDR_PARAMS, path);
}

int webrtc_socket_open(struct socket **socketp, struct webrtc_link *link, uint16_t remote_port)
{
    struct sockaddr_conn local = {
        .sconn_family = AF_CONN, .sconn_port = htons(WEBRTC_SCTP_PORT), .sconn_addr = link};
    struct sockaddr_conn remote = {
        .sconn_family = AF_CONN, .sconn_port = htons(remote_port), .sconn_addr = link};
    struct socket *sctp = usrsctp_socket(AF_CONN, SOCK_STREAM, IPPROTO_SCTP, NULL, NULL, 0, NULL);

    if (!sctp)
        return ENOMEM;
    if (!set_options(sctp) || !subscribe(sctp) ||
        usrsctp_bind(sctp, (struct sockaddr *)&local, sizeof(local)) != 0 ||
        (usrsctp_connect(sctp, (struct sockaddr *)&remote, sizeof(remote)) != 0 && errno != EINPROGRESS)) {
        const int err = errno;

        usrsctp_close(sctp);
        return err;
    }
    *socketp = sctp;
    return 0;
}
