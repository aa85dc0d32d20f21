/* The steps of a WebRTC leg: they open its stream, write our SDP and tell the stream what was agreed. */
#include <errno.h>
#include <sys/socket.h>
#include <unistd.h>

#include "media/stream_video.h"
#include "media/web.h"
#include "sdp/web_audio.h"
#include "sdp/web_session.h"

/* The source of the route to `peer`, or else loopback. Connecting a UDP socket sends nothing. */
static void find_own_address(struct sa *own, const struct sa *peer)
{
    const int fd = peer && sa_isset(peer, SA_ALL) ? socket(sa_af(peer), SOCK_DGRAM | SOCK_CLOEXEC, 0) : -1;

    sa_init(own, AF_UNSPEC);
    if (fd < 0 || connect(fd, &peer->u.sa, peer->len) != 0 || getsockname(fd, &own->u.sa, &own->len) != 0)
        sa_set_in(own, INADDR_LOOPBACK, 0);
    if (fd >= 0)
        (void)close(fd);
}

/* ICE finds out which family the browser has, so it is given both. */
static int open_stream(struct negotiation *negotiation, const struct sa *peer)
{
    const struct media_addresses *ours = &negotiation->addresses;
    const struct sa *other = sa_af(&negotiation->local) == AF_INET6 ? &ours->v4 : &ours->v6;
    struct sa addresses[] = {negotiation->local, *other};

    if (negotiation->stream)
        return 0;
    if (!sa_isset(&addresses[0], SA_ADDR))
        find_own_address(&addresses[0], peer);
    return media_stream_alloc_web(&negotiation->stream, negotiation->engine, addresses,
                                  sa_isset(other, SA_ADDR) ? 2 : 1, &negotiation->public_address);
}

static int print_draft(struct re_printf *printer, void *draft)
{
    return webrtc_sdp_print(printer, draft);
}

static int describe(struct negotiation *negotiation, const struct web_step *step,
                    const struct webrtc_local *local, enum webrtc_sdp_setup setup)
{
    const struct web_session *session = &step->session;
    const struct media_identity *identity = media_stream_identity(negotiation->stream);
    const bool is_offer = setup == WEBRTC_SDP_ACTPASS;
    struct webrtc_sdp_rtp audio;
    struct webrtc_sdp_rtp video;
    struct webrtc_sdp_draft draft = {
        .local = local,
        .setup = setup,
        .bundled = session->bundled,
        .name = identity->name,
        .section_count = session->section_count,
        .transport_section = session->transport,
    };

    for (size_t i = 0; i < session->section_count; i++) {
        const struct webrtc_sdp_heading *heading = &session->headings[i];

        draft.sections[i] =
            (struct webrtc_sdp_draft_section){.heading = heading, .accepted = i == session->data};
        if (i == session->audio) {
            web_audio_describe(&audio, &step->audio);
            draft.sections[i] = (struct webrtc_sdp_draft_section){
                heading, true, &audio, step->audio_direction, identity->audio_ssrc};
        }
        if (i == session->video) {
            const enum sdp_dir direction = is_offer ? SDP_SENDRECV : video_direction(&step->video);

            (is_offer ? video_describe_offer : video_describe_answer)(&video, &step->video);
            draft.sections[i] =
                (struct webrtc_sdp_draft_section){heading, true, &video, direction, identity->video_ssrc};
        }
    }
    return announcement_update(&negotiation->announcement, &local->candidates[0].address, print_draft,
                               &draft);
}

static int begin(struct web_step *step, struct negotiation *negotiation)
{
    if (!negotiation->web)
        negotiation->web = mem_zalloc(sizeof(*negotiation->web), NULL);
    if (!negotiation->web)
        return ENOMEM;
    *step = (struct web_step){
        .session = *negotiation->web, .audio = negotiation->terms, .video = negotiation->video};
    return 0;
}

static void keep(struct negotiation *negotiation, const struct web_step *step)
{
    *negotiation->web = step->session;
    negotiation->terms = step->audio;
    negotiation->video = step->video;
}

static void settle(struct negotiation *negotiation, const struct web_step *step,
                   const struct webrtc_local *local)
{
    struct video_terms video = step->video.terms;

    video.estimate_covers_speech = step->video.accepted && step->session.audio != WEB_NO_SECTION;
    keep(negotiation, step);
    media_stream_set_terms(negotiation->stream, &step->audio);
    media_stream_set_video(negotiation->stream, &video, NULL);
    media_stream_set_web_terms(negotiation->stream, local, &step->session.remote);
}

int web_negotiation_take_offer(struct negotiation *negotiation, const struct pl *sdp, const struct sa *sender)
{
    struct web_step step;
    int err = begin(&step, negotiation);

    if (!err)
        err = web_step_take_offer(&step, sdp);
    if (!err)
        err = open_stream(negotiation, sender);
    if (err)
        return err;

    const struct web_session *before = negotiation->web;
    const struct webrtc_remote *remote = &step.session.remote;
    struct webrtc_local local = *media_stream_web_local(negotiation->stream);
    if (before->has_remote && !webrtc_credentials_equal(&before->remote.credentials, &remote->credentials))
        err = webrtc_local_restart(&local);
    if (!err)
        err = describe(negotiation, &step, &local,
                       remote->dtls_client ? WEBRTC_SDP_PASSIVE : WEBRTC_SDP_ACTIVE);
    if (!err)
        settle(negotiation, &step, &local);
    return err;
}

int web_negotiation_take_answer(struct negotiation *negotiation, const struct pl *sdp)
{
    struct web_step step;
    int err = negotiation->announcement.sdp ? begin(&step, negotiation) : EPROTO;

    if (!err)
        err = web_step_take_answer(&step, sdp);
    if (err)
        return err;

    const struct webrtc_local local = *media_stream_web_local(negotiation->stream);
    settle(negotiation, &step, &local);
    return 0;
}

int web_negotiation_make_offer(struct negotiation *negotiation, const struct sa *peer)
{
    struct web_step step;
    int err = begin(&step, negotiation);

    if (!err)
        err = open_stream(negotiation, peer);
    if (err)
        return err;

    web_step_make_offer(&step);
    err = describe(negotiation, &step, media_stream_web_local(negotiation->stream), WEBRTC_SDP_ACTPASS);
    if (!err)
        keep(negotiation, &step);
    return err;
}
