#include "transport/srtp.h"

#include <errno.h>
#include <string.h>

#include "transport/libraries.h"

enum {
    REPLAY_WINDOW_PACKETS = 1024, /* video that is sent again after a NACK comes late */
    RTP_SOURCE_OFFSET = 8,
    RTCP_SOURCE_OFFSET = 4,
    RTCP_INDEX_BYTES = 4,
};

_Static_assert(WEBRTC_SRTP_TRAILER_BYTES >= SRTP_MAX_TRAILER_LEN + RTCP_INDEX_BYTES, "room for the trailer");

struct direction {
    srtp_t session;
    uint32_t sources[WEBRTC_MAX_SOURCES];
    size_t source_count;
};

struct webrtc_srtp {
    struct direction sending;
    struct direction receiving;
};

static int open_session(srtp_t *session, srtp_ssrc_type_t type, bool gcm, const uint8_t *key)
{
    srtp_policy_t policy = {
        .ssrc.type = type,
        .key = (unsigned char *)key,
        .window_size = REPLAY_WINDOW_PACKETS,
        .allow_repeat_tx = 1,
    };

    if (gcm)
        webrtc_lib.srtp_crypto_policy_set_aes_gcm_128_16_auth(&policy.rtp);
    else
        webrtc_lib.srtp_crypto_policy_set_rtp_default(&policy.rtp);
    policy.rtcp = policy.rtp;
    return webrtc_lib.srtp_create(session, &policy) == srtp_err_status_ok ? 0 : ENOMEM;
}

int webrtc_srtp_prepare(void)
{
    /* Debian's libsrtp2 starts NSS with its first cipher and stops it with its last. This one keeps it up. */
    static srtp_t keeper;
    static const uint8_t unused_key[WEBRTC_KEY_BYTES + WEBRTC_CM_SALT_BYTES];

    if (webrtc_lib.srtp_init() != srtp_err_status_ok)
        return ENOTSUP;
    return open_session(&keeper, ssrc_any_inbound, true, unused_key);
}

static void destroy(void *arg)
{
    struct webrtc_srtp *srtp = arg;

    if (srtp->sending.session)
        (void)webrtc_lib.srtp_dealloc(srtp->sending.session);
    if (srtp->receiving.session)
        (void)webrtc_lib.srtp_dealloc(srtp->receiving.session);
}

int webrtc_srtp_alloc(struct webrtc_srtp **srtpp, const struct webrtc_srtp_keys *keys)
{
    struct webrtc_srtp *srtp = mem_zalloc(sizeof(*srtp), destroy);

    if (!srtp)
        return ENOMEM;

    int err = open_session(&srtp->sending.session, ssrc_any_outbound, keys->gcm, keys->sending);
    if (!err)
        err = open_session(&srtp->receiving.session, ssrc_any_inbound, keys->gcm, keys->receiving);
    if (err)
        mem_deref(srtp);
    else
        *srtpp = srtp;
    return err;
}

static bool knows_source(const struct direction *direction, uint32_t source)
{
    for (size_t i = 0; i < direction->source_count; i++)
        if (direction->sources[i] == source)
            return true;
    return false;
}

static int transform(struct direction *direction, __typeof__(srtp_protect) *function, bool rtcp,
                     uint8_t *packet, size_t *size)
{
    const size_t source_offset = rtcp ? RTCP_SOURCE_OFFSET : RTP_SOURCE_OFFSET;
    uint32_t source = 0;
    int length = (int)*size;

    if (*size < source_offset + sizeof(source))
        return EBADMSG;
    memcpy(&source, packet + source_offset, sizeof(source));

    const bool known = knows_source(direction, source);
    if (!known && direction->source_count == WEBRTC_MAX_SOURCES)
        return EMFILE;
    if (function(direction->session, packet, &length) != srtp_err_status_ok)
        return EBADMSG;
    if (!known)
        direction->sources[direction->source_count++] = source;
    *size = (size_t)length;
    return 0;
}

int webrtc_srtp_protect(struct webrtc_srtp *srtp, bool rtcp, uint8_t *packet, size_t *size)
{
    return transform(&srtp->sending, rtcp ? webrtc_lib.srtp_protect_rtcp : webrtc_lib.srtp_protect, rtcp,
                     packet, size);
}

int webrtc_srtp_unprotect(struct webrtc_srtp *srtp, bool rtcp, uint8_t *packet, size_t *size)
{
    return transform(&srtp->receiving, rtcp ? webrtc_lib.srtp_unprotect_rtcp : webrtc_lib.srtp_unprotect,
                     rtcp, packet, size);
}
