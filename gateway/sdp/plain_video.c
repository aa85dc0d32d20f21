#include "sdp/plain_video.h"

static bool is_plain_rtp(const struct webrtc_sdp_section *section)
{
    const char *protocol = section->heading.protocol;

    return section->port != 0 &&
           (str_casecmp(protocol, "RTP/AVP") == 0 || str_casecmp(protocol, "RTP/AVPF") == 0);
}

/* False if we cannot send there. A host name leaves them unset, and we then send to where video comes from.
 */
static bool read_addresses(struct video_addresses *addresses, const struct webrtc_sdp_section *section,
                           int family)
{
    const struct pl *rtcp_address = section->rtcp_address.l > 0 ? &section->rtcp_address : &section->address;
    const uint16_t rtcp_port = section->rtcp_port ? section->rtcp_port : (uint16_t)(section->port + 1);

    if (section->address.l == 0 || sa_set(&addresses->rtp_address, &section->address, section->port) != 0)
        sa_init(&addresses->rtp_address, family);
    if (rtcp_address->l == 0 || sa_set(&addresses->rtcp_address, rtcp_address, rtcp_port) != 0)
        sa_init(&addresses->rtcp_address, family);
    return !sa_isset(&addresses->rtp_address, SA_ADDR) || sa_af(&addresses->rtp_address) == family;
}

/* The old way to say "hold" (RFC 3264 §8.4). */
static bool has_zero_address(const struct webrtc_sdp_section *section)
{
    return pl_strcmp(&section->address, "0.0.0.0") == 0 || pl_strcmp(&section->address, "::") == 0;
}

static bool take_section(struct plain_video *video, const struct negotiation *negotiation,
                         const struct webrtc_sdp_section *section, bool is_answer)
{
    struct video_choice choice = negotiation->video;

    if (!is_plain_rtp(section) || !read_addresses(&video->addresses, section, sa_af(&negotiation->local)) ||
        !(is_answer ? video_choose_from_answer : video_choose_from_offer)(&choice, section, NULL) ||
        media_stream_open_video(negotiation->stream) != 0)
        return false;
    if (has_zero_address(section))
        choice.terms.send = false;
    video->choice = choice;
    return true;
}

/* False if there is no video to look for. */
static bool start(struct plain_video *video, struct webrtc_sdp *read, const struct negotiation *negotiation,
                  const struct pl *sdp, const struct description *peer)
{
    *video = (struct plain_video){.choice = negotiation->video, .line = SDP_MAX_STREAMS};
    video_choose_none(&video->choice);
    return video->choice.allowed && webrtc_sdp_read(read, sdp) == 0 &&
           read->section_count == peer->stream_count;
}

void plain_video_take_offer(struct plain_video *video, const struct negotiation *negotiation,
                            const struct pl *sdp, const struct description *peer)
{
    struct webrtc_sdp offer;

    if (!start(video, &offer, negotiation, sdp, peer))
        return;
    for (size_t i = 0; i < offer.section_count && video->line == SDP_MAX_STREAMS; i++) {
        if (take_section(video, negotiation, &offer.sections[i], false))
            video->line = i;
    }
}

/* The line stays even if it is declined: another fork may yet answer the same offer. */
void plain_video_take_answer(struct plain_video *video, const struct negotiation *negotiation,
                             const struct pl *sdp, const struct description *peer)
{
    struct webrtc_sdp answer;

    if (start(video, &answer, negotiation, sdp, peer) && negotiation->video_line < answer.section_count)
        (void)take_section(video, negotiation, &answer.sections[negotiation->video_line], true);
    video->line = negotiation->video_line;
}

/* Video that the peer has declined is not offered again. */
void plain_video_make_offer(struct plain_video *video, const struct negotiation *negotiation)
{
    const bool is_first = negotiation->peer.stream_count == 0;

    *video = (struct plain_video){.choice = negotiation->video, .line = SDP_MAX_STREAMS, .is_offer = true};
    if (video->choice.accepted)
        video->line = negotiation->video_line;
    else if (is_first && video->choice.has_format && media_stream_open_video(negotiation->stream) == 0)
        video->line = 1;
}

int plain_video_print(struct re_printf *printer, const struct plain_video *video,
                      const struct media_stream *stream, const char *protocol)
{
    struct webrtc_sdp_rtp rtp;

    (video->is_offer ? video_describe_offer : video_describe_answer)(&rtp, &video->choice);
    return re_hprintf(printer, "m=video %u %s%H\r\n%Ha=%s\r\n", media_stream_video_port(stream), protocol,
                      webrtc_sdp_print_types, &rtp, webrtc_sdp_print_rtp, &rtp,
                      sdp_dir_name(video->is_offer ? SDP_SENDRECV : video_direction(&video->choice)));
}

void plain_video_settle(struct plain_video *video, struct negotiation *negotiation, const struct sa *sender)
{
    video->addresses.signalling_address = *sender;
    if (video->choice.accepted || negotiation->video.accepted)
        media_stream_set_video(negotiation->stream, &video->choice.terms,
                               video->choice.accepted ? &video->addresses : NULL);
    negotiation->video = video->choice;
    negotiation->video_line = video->line;
}
