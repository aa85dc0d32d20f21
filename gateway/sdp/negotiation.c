#include "sdp/negotiation.h"

#include <errno.h>
#include <string.h>

#include "sdp/choice.h"
#include "sdp/formats.h"

struct negotiation {
    struct media_engine *engine;
    struct media_addresses addresses;
    struct sa local;
    struct media_stream *stream;
    struct media_terms terms;
    struct description peer;
    unsigned codec_set;
    bool preconditions;

    uint32_t session_id;
    uint32_t version;
    char *media_lines; /* of `sdp`, to see whether the version must go up */
    char *sdp;
};

/* What our next description says. */
struct draft {
    const struct negotiation *negotiation;
    const struct description *peer;
    const struct media_terms *terms;
    enum sdp_dir direction;
};

static bool qos_is_met(const struct qos_status *qos)
{
    return (qos->current & qos->required) == qos->required;
}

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
        return print_audio(printer, draft, "RTP/AVP");
    for (size_t i = 0; i < draft->peer->stream_count; i++) {
        const struct stream_line *line = &draft->peer->streams[i];

        if (i == draft->peer->audio)
            err |= print_audio(printer, draft, line->protocol);
        else
            err |= re_hprintf(printer, "m=%s 0 %s %s\r\n", line->media, line->protocol, line->format);
    }
    return err;
}

static int describe(struct negotiation *negotiation, struct draft *draft)
{
    const int ip_version = sa_af(&negotiation->local) == AF_INET6 ? 6 : 4;
    char *media_lines = NULL;
    char *sdp = NULL;
    int err = re_sdprintf(&media_lines, "%H", print_media_lines, draft);

    /* RFC 4028 §7.4: a refresh is known by its unchanged version. */
    if (err || (negotiation->media_lines && strcmp(media_lines, negotiation->media_lines) == 0))
        goto out;
    err = re_sdprintf(&sdp, "v=0\r\no=- %u %u IN IP%d %j\r\ns=-\r\nc=IN IP%d %j\r\nt=0 0\r\n%s",
                      negotiation->session_id, negotiation->version + 1, ip_version, &negotiation->local,
                      ip_version, &negotiation->local, media_lines);
    if (err)
        goto out;
    negotiation->version++;
    mem_deref(negotiation->sdp);
    mem_deref(negotiation->media_lines);
    negotiation->sdp = sdp;
    negotiation->media_lines = mem_ref(media_lines);

out:
    mem_deref(media_lines);
    return err;
}

static void prefer_family(struct negotiation *negotiation, int family)
{
    const struct media_addresses *addresses = &negotiation->addresses;
    const struct sa *preferred = family == AF_INET6 ? &addresses->v6 : &addresses->v4;
    const struct sa *other = family == AF_INET6 ? &addresses->v4 : &addresses->v6;

    negotiation->local = sa_isset(preferred, SA_ADDR) ? *preferred : *other;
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

int negotiation_take_offer(struct negotiation *negotiation, const struct pl *sdp, const struct sa *sender)
{
    struct description peer;
    struct media_terms terms = negotiation->terms;
    int err = description_read(&peer, sdp);

    if (err)
        return err;
    if (!negotiation->stream && sa_isset(&peer.rtp_address, SA_ADDR))
        prefer_family(negotiation, sa_af(&peer.rtp_address));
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
    err = describe(negotiation, &(struct draft){negotiation, &peer, &terms, peer.direction});
    if (err)
        return err;

    /* Yet we understand whatever else it offered, should it send that. */
    memcpy(terms.receive_formats, peer.formats, sizeof(terms.receive_formats));
    terms.receive_count = peer.format_count;
    negotiation->peer = peer;
    settle(negotiation, &terms);
    return 0;
}

int negotiation_make_offer(struct negotiation *negotiation, const struct sa *peer)
{
    struct media_terms terms = negotiation->terms;
    int err = open_stream(negotiation);

    if (err)
        return err;

    choose_offer(&terms, negotiation->codec_set, &negotiation->peer);
    err = describe(negotiation, &(struct draft){negotiation, &negotiation->peer, &terms, SDP_SENDRECV});
    if (err)
        return err;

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

int negotiation_take_answer(struct negotiation *negotiation, const struct pl *sdp, const struct sa *sender)
{
    struct description peer;
    struct media_terms terms = negotiation->terms;
    const int err = description_read(&peer, sdp);

    if (err)
        return err;
    if (!can_reach(negotiation, &peer) || !choose_from_answer(&terms, &peer))
        return ENOTSUP;

    send_as_described(&terms, &peer, sender);
    negotiation->peer = peer;
    settle(negotiation, &terms);
    return 0;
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
    return (struct pl){negotiation->sdp, str_len(negotiation->sdp)};
}

struct media_stream *negotiation_stream(const struct negotiation *negotiation)
{
    return negotiation->stream;
}

static void destroy(void *arg)
{
    struct negotiation *negotiation = arg;

    mem_deref(negotiation->sdp);
    mem_deref(negotiation->media_lines);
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
    negotiation->session_id = rand_u32() >> 1;
    prefer_family(negotiation, family);
    *negotiationp = negotiation;
    return 0;
}

void negotiation_use_webrtc(struct negotiation *negotiation)
{
    (void)negotiation;
}

void negotiation_allow_video(struct negotiation *negotiation, const struct video_format *format)
{
    (void)negotiation;
    (void)format;
}

bool negotiation_has_audio(const struct negotiation *negotiation)
{
    return negotiation->stream != NULL;
}

const struct video_format *negotiation_video(const struct negotiation *negotiation)
{
    (void)negotiation;
    return NULL;
}
