#include "sdp/web_session.h"

#include <errno.h>
#include <string.h>

#include "sdp/web_audio.h"

static int read_sdp(struct webrtc_sdp *read, const struct pl *sdp)
{
    const int err = webrtc_sdp_read(read, sdp);

    return err == E2BIG ? ENOTSUP : err;
}

static bool uses_none(const struct web_session *session)
{
    return session->audio == WEB_NO_SECTION && session->video == WEB_NO_SECTION &&
           session->data == WEB_NO_SECTION;
}

/* We have one port, so a second section must be in a bundle with the first. */
static bool may_add(const struct web_session *session, const struct webrtc_sdp_section *section)
{
    return webrtc_sdp_is_usable(section) &&
           (uses_none(session) || (session->bundled && section->bundle_rank > 0));
}

/* The first section of that kind that we can use. Speech is asked for first, since it matters most. */
static size_t choose_section(struct web_step *step, const struct webrtc_sdp *offer, enum webrtc_sdp_kind kind)
{
    for (size_t i = 0; i < offer->section_count; i++) {
        const struct webrtc_sdp_section *section = &offer->sections[i];

        if (section->heading.kind != kind || !may_add(&step->session, section) ||
            (kind == WEBRTC_SDP_AUDIO && !web_audio_choose_from_offer(&step->audio, section)) ||
            (kind == WEBRTC_SDP_VIDEO && !video_choose_from_offer(&step->video, section, &step->audio)))
            continue;
        step->session.bundled = section->bundle_rank > 0;
        return i;
    }
    return WEB_NO_SECTION;
}

/* aiortc gives each section credentials of its own, and keeps those of the one that we name first. */
static size_t choose_transport(const struct web_session *session, const struct webrtc_sdp *sdp)
{
    const size_t used[] = {session->audio, session->video, session->data};
    size_t first = WEB_NO_SECTION;

    for (size_t i = 0; i < ARRAY_SIZE(used); i++) {
        if (used[i] != WEB_NO_SECTION && (first == WEB_NO_SECTION || sdp->sections[used[i]].bundle_rank <
                                                                         sdp->sections[first].bundle_rank))
            first = used[i];
    }
    return first;
}

/* A bundle-only section may say nothing of the transport, which is then that of the bundle's first. */
static const struct webrtc_sdp_section *section_with_transport(const struct webrtc_sdp *sdp, size_t index)
{
    const struct webrtc_sdp_section *section = &sdp->sections[index];

    for (size_t i = 0; i < sdp->section_count && section->ufrag.l == 0 && section->bundle_rank > 0; i++) {
        if (sdp->sections[i].bundle_rank == 1)
            return &sdp->sections[i];
    }
    return section;
}

static int take_transport(struct web_session *session, const struct webrtc_sdp *sdp)
{
    struct webrtc_remote remote;

    if (uses_none(session))
        return ENOTSUP;
    session->transport = choose_transport(session, sdp);

    const int err = webrtc_sdp_read_remote(&remote, sdp, section_with_transport(sdp, session->transport));
    if (err)
        return err;
    if (session->data != WEB_NO_SECTION) {
        remote.sctp_port = sdp->sections[session->data].sctp_port;
        remote.max_message_bytes = sdp->sections[session->data].max_message_bytes;
    }

    /* DTLS is done once: its roles stay, and another certificate is another peer. */
    if (session->has_remote && !webrtc_fingerprint_equal(&remote.fingerprint, &session->remote.fingerprint))
        return ENOTSUP;
    if (session->has_remote)
        remote.dtls_client = session->remote.dtls_client;
    session->remote = remote;
    session->has_remote = true;
    return 0;
}

static void drop_audio(struct web_step *step)
{
    step->session.audio = WEB_NO_SECTION;
    step->audio = (struct media_terms){.send = false};
}

static void drop_video(struct web_step *step)
{
    step->session.video = WEB_NO_SECTION;
    video_choose_none(&step->video);
}

int web_step_take_offer(struct web_step *step, const struct pl *sdp)
{
    struct web_session *session = &step->session;
    struct webrtc_sdp offer;
    const int err = read_sdp(&offer, sdp);

    if (err)
        return err;
    session->section_count = offer.section_count;
    for (size_t i = 0; i < offer.section_count; i++)
        session->headings[i] = offer.sections[i].heading;

    drop_audio(step);
    drop_video(step);
    session->data = WEB_NO_SECTION;
    session->audio = choose_section(step, &offer, WEBRTC_SDP_AUDIO);
    session->data = choose_section(step, &offer, WEBRTC_SDP_DATA);
    session->video = choose_section(step, &offer, WEBRTC_SDP_VIDEO);
    if (session->audio != WEB_NO_SECTION)
        step->audio_direction = offer.sections[session->audio].direction;
    return take_transport(session, &offer);
}

/* NULL unless the answer takes the section that we offered at that place, on the transport of `first`. */
static const struct webrtc_sdp_section *answered(const struct web_session *session,
                                                 const struct webrtc_sdp *answer, size_t index,
                                                 const struct webrtc_sdp_section *first)
{
    if (index >= answer->section_count)
        return NULL;

    const struct webrtc_sdp_section *section = &answer->sections[index];
    if (section->heading.kind != session->headings[index].kind || !webrtc_sdp_is_usable(section))
        return NULL;
    return !first || (first->bundle_rank > 0 && section->bundle_rank > 0) ? section : NULL;
}

int web_step_take_answer(struct web_step *step, const struct pl *sdp)
{
    struct web_session *session = &step->session;
    struct webrtc_sdp answer;
    const int err = read_sdp(&answer, sdp);

    if (err)
        return err;

    const struct webrtc_sdp_section *audio = answered(session, &answer, session->audio, NULL);
    if (!audio || !web_audio_choose_from_answer(&step->audio, audio)) {
        audio = NULL;
        drop_audio(step);
    }

    const struct webrtc_sdp_section *data = answered(session, &answer, session->data, audio);
    if (!data)
        session->data = WEB_NO_SECTION;

    const struct webrtc_sdp_section *video = answered(session, &answer, session->video, audio ? audio : data);
    if (!video || !video_choose_from_answer(&step->video, video, &step->audio))
        drop_video(step);
    return take_transport(session, &answer);
}

void web_step_make_offer(struct web_step *step)
{
    static const struct webrtc_sdp_heading audio = {WEBRTC_SDP_AUDIO, "audio", "UDP/TLS/RTP/SAVPF", "0", "0"};
    static const struct webrtc_sdp_heading video = {WEBRTC_SDP_VIDEO, "video", "UDP/TLS/RTP/SAVPF", "96",
                                                    "1"};

    step->audio_direction = SDP_SENDRECV;
    if (step->session.section_count > 0)
        return;
    step->session = (struct web_session){
        .headings = {audio, video},
        .section_count = step->video.has_format ? 2 : 1,
        .audio = 0,
        .video = step->video.has_format ? 1 : WEB_NO_SECTION,
        .data = WEB_NO_SECTION,
        .transport = 0,
        .bundled = true,
    };
    web_audio_choose_offer(&step->audio);
}
