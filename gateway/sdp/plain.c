/* The steps of a plain RTP leg. */
#include <errno.h>
#include <string.h>

#include "sdp/choice.h"
#include "sdp/formats.h"
#include "sdp/plain_video.h"

/* What our next description says. */
struct draft {
    const struct negotiation *negotiation;
    const struct description *peer;
    const struct media_terms *terms;
    enum sdp_dir direction;
    const struct plain_video *video;
};

/* We reserve nothing ourselves, so our own side is always ready. The peer's directions are turned to ours. */
static int print_qos(struct re_printf *printer, const struct qos_status *qos)
{
    static const char *const turned[] = {[SDP_INACTIVE] = "none",
                                         [SDP_RECVONLY] = "send",
                                         [SDP_SENDONLY] = "recv",
                                         [SDP_SENDRECV] = "sendrecv"};

    return re_hprintf(printer,
                      "a=curr:qos local sendrecv\r\n"
                      "a=curr:qos remote %s\r\n"
                      "a=des:qos mandatory local sendrecv\r\n"
                      "a=des:qos %s remote %s\r\n"
                      "%s",
                      turned[qos->current], qos->required ? "mandatory" : "optional",
                      turned[qos->required ? qos->required : SDP_SENDRECV],
                      qos_is_met(qos) ? "" : "a=conf:qos remote sendrecv\r\n");
}

static int print_audio(struct re_printf *printer, const struct draft *draft, const char *protocol)
{
    const struct media_format *formats = draft->terms->receive_formats;
    const size_t count = draft->terms->receive_count;
    int err = re_hprintf(printer, "m=audio %u %s", media_stream_port(draft->negotiation->stream), protocol);

    for (size_t i = 0; i < count; i++)
        err |= re_hprintf(printer, " %u", formats[i].payload_type);
    err |= re_hprintf(printer, "\r\n");
    for (size_t i = 0; i < count; i++)
        err |= format_print(printer, &formats[i]);
    err |= re_hprintf(printer, "a=ptime:20\r\na=%s\r\n", sdp_dir_name(draft->direction));
    if (draft->negotiation->preconditions && draft->peer->qos.mentioned)
        err |= print_qos(printer, &draft->peer->qos);
    return err;
}

/* RFC 3264 §6 and §8: every stream of the peer keeps its place, with port 0 if we decline it. */
static int print_media_lines(struct re_printf *printer, void *arg)
{
    const struct draft *draft = arg;
    int err = 0;

    if (draft->peer->stream_count == 0)
        err = print_audio(printer, draft, "RTP/AVP");
    if (draft->peer->stream_count == 0 && draft->video->line != SDP_MAX_STREAMS)
        err |= plain_video_print(printer, draft->video, draft->negotiation->stream, "RTP/AVP");
    for (size_t i = 0; i < draft->peer->stream_count; i++) {
        const struct stream_line *line = &draft->peer->streams[i];

        if (i == draft->peer->audio)
            err |= print_audio(printer, draft, line->protocol);
        else if (i == draft->video->line)
            err |= plain_video_print(printer, draft->video, draft->negotiation->stream, line->protocol);
        else
            err |= re_hprintf(printer, "m=%s 0 %s %s\r\n", line->media, line->protocol, line->format);
    }
    return err;
}

static int describe(struct negotiation *negotiation, struct draft *draft)
{
    return announcement_update(&negotiation->announcement, &negotiation->local, print_media_lines, draft);
}

static int open_stream(struct negotiation *negotiation)
{
    if (negotiation->stream)
        return 0;
    return media_stream_alloc(&negotiation->stream, negotiation->engine, &negotiation->local);
}

static bool can_reach(const struct negotiation *negotiation, const struct description *peer)
{
    return !sa_isset(&peer->rtp_address, SA_ADDR) || sa_af(&peer->rtp_address) == sa_af(&negotiation->local);
}

static void send_as_described(struct media_terms *terms, const struct description *peer,
                              const struct sa *sender)
{
    terms->rtp_address = peer->rtp_address;
    terms->rtcp_address = peer->rtcp_address;
    terms->signalling_address = *sender;
    terms->send = (peer->direction & SDP_SENDONLY) && !peer->zero_address;
}

static void settle(struct negotiation *negotiation, const struct media_terms *terms)
{
    negotiation->terms = *terms;
    media_stream_set_terms(negotiation->stream, terms);
}

int plain_negotiation_take_offer(struct negotiation *negotiation, const struct pl *sdp,
                                 const struct sa *sender)
{
    struct description peer;
    struct media_terms terms = negotiation->terms;
    struct plain_video video;
    int err = description_read(&peer, sdp);

    if (err)
        return err;
    if (!negotiation->stream && sa_isset(&peer.rtp_address, SA_ADDR))
        negotiation_prefer_family(negotiation, sa_af(&peer.rtp_address));
    if (!can_reach(negotiation, &peer))
        return ENOTSUP;
    err = open_stream(negotiation);
    if (err)
        return err;

    /* One codec in the answer spares an IMS network the second round in which it would narrow the choice. */
    choose_from_offer(&terms, &peer);
    send_as_described(&terms, &peer, sender);
    memcpy(terms.receive_formats, terms.send_formats, sizeof(terms.receive_formats));
    terms.receive_count = terms.send_count;
    plain_video_take_offer(&video, negotiation, sdp, &peer);
    err = describe(negotiation, &(struct draft){negotiation, &peer, &terms, peer.direction, &video});
    if (err)
        return err;

    /* Yet we understand whatever else it offered, should it send that. */
    memcpy(terms.receive_formats, peer.formats, sizeof(terms.receive_formats));
    terms.receive_count = peer.format_count;
    negotiation->peer = peer;
    settle(negotiation, &terms);
    plain_video_settle(&video, negotiation, sender);
    return 0;
}

int plain_negotiation_make_offer(struct negotiation *negotiation, const struct sa *peer)
{
    struct media_terms terms = negotiation->terms;
    struct plain_video video;
    int err = open_stream(negotiation);

    if (err)
        return err;

    choose_offer(&terms, negotiation->codec_set, &negotiation->peer);
    plain_video_make_offer(&video, negotiation);
    err =
        describe(negotiation, &(struct draft){negotiation, &negotiation->peer, &terms, SDP_SENDRECV, &video});
    if (err)
        return err;
    negotiation->video_line = video.line;

    /* A caller whose SDP was lost or broken never answers. It is still heard, and hears us where it sends
     * from. */
    if (peer && terms.send_count == 0) {
        terms.signalling_address = *peer;
        terms.send = true;
        terms.send_formats[terms.send_count++] = terms.receive_formats[0];
    }
    settle(negotiation, &terms);
    return 0;
}

int plain_negotiation_take_answer(struct negotiation *negotiation, const struct pl *sdp,
                                  const struct sa *sender)
{
    struct description peer;
    struct media_terms terms = negotiation->terms;
    struct plain_video video;
    const int err = description_read(&peer, sdp);

    if (err)
        return err;
    if (!can_reach(negotiation, &peer) || !choose_from_answer(&terms, &peer))
        return ENOTSUP;

    send_as_described(&terms, &peer, sender);
    plain_video_take_answer(&video, negotiation, sdp, &peer);
    negotiation->peer = peer;
    settle(negotiation, &terms);
    plain_video_settle(&video, negotiation, sender);
    return 0;
}
