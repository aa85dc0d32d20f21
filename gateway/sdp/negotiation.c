#include "sdp/negotiation.h"

#include <errno.h>

#include "sdp/private.h"

void negotiation_prefer_family(struct negotiation *negotiation, int family)
{
    const struct media_addresses *addresses = &negotiation->addresses;
    const struct sa *preferred = family == AF_INET6 ? &addresses->v6 : &addresses->v4;
    const struct sa *other = family == AF_INET6 ? &addresses->v4 : &addresses->v6;

    negotiation->local = sa_isset(preferred, SA_ADDR) ? *preferred : *other;
}

int negotiation_take_offer(struct negotiation *negotiation, const struct pl *sdp, const struct sa *sender)
{
    return negotiation->webrtc ? web_negotiation_take_offer(negotiation, sdp, sender)
                               : plain_negotiation_take_offer(negotiation, sdp, sender);
}

int negotiation_take_answer(struct negotiation *negotiation, const struct pl *sdp, const struct sa *sender)
{
    return negotiation->webrtc ? web_negotiation_take_answer(negotiation, sdp)
                               : plain_negotiation_take_answer(negotiation, sdp, sender);
}

int negotiation_make_offer(struct negotiation *negotiation, const struct sa *peer)
{
    return negotiation->webrtc ? web_negotiation_make_offer(negotiation, peer)
                               : plain_negotiation_make_offer(negotiation, peer);
}

void negotiation_use_webrtc(struct negotiation *negotiation)
{
    negotiation->webrtc = true;
}

void negotiation_set_public_address(struct negotiation *negotiation, const struct sa *address)
{
    negotiation->public_address = *address;
}

void negotiation_allow_video(struct negotiation *negotiation, const struct video_format *format)
{
    negotiation->video.allowed = true;
    negotiation->video.has_format = format != NULL;
    if (format)
        negotiation->video.format = *format;
}

bool negotiation_has_audio(const struct negotiation *negotiation)
{
    return negotiation->terms.receive_count > 0;
}

const struct video_format *negotiation_video(const struct negotiation *negotiation)
{
    return negotiation->video.accepted ? &negotiation->video.format : NULL;
}

void negotiation_offer_codecs(struct negotiation *negotiation, unsigned codec_set)
{
    negotiation->codec_set = codec_set;
}

void negotiation_use_preconditions(struct negotiation *negotiation)
{
    negotiation->preconditions = true;
}

bool negotiation_preconditions_met(const struct negotiation *negotiation)
{
    return !negotiation->preconditions || qos_is_met(&negotiation->peer.qos);
}

struct pl negotiation_local(const struct negotiation *negotiation)
{
    return (struct pl){negotiation->announcement.sdp, str_len(negotiation->announcement.sdp)};
}

struct media_stream *negotiation_stream(const struct negotiation *negotiation)
{
    return negotiation->stream;
}

static void destroy(void *arg)
{
    struct negotiation *negotiation = arg;

    announcement_clear(&negotiation->announcement);
    mem_deref(negotiation->web);
    mem_deref(negotiation->stream);
    mem_deref(negotiation->engine);
}

int negotiation_alloc(struct negotiation **negotiationp, struct media_engine *engine,
                      const struct media_addresses *addresses, int family)
{
    struct negotiation *negotiation = mem_zalloc(sizeof(*negotiation), destroy);

    if (!negotiation)
        return ENOMEM;
    negotiation->engine = mem_ref(engine);
    negotiation->addresses = *addresses;
    negotiation->codec_set = CODECS_G711;
    negotiation->video_line = SDP_MAX_STREAMS;
    negotiation_prefer_family(negotiation, family);
    *negotiationp = negotiation;
    return 0;
}
