#include "sdp/description.h"

#include <errno.h>
#include <string.h>

#include "sdp/formats.h"

static bool begins_with(const struct pl *line, const char *start)
{
    return line->l >= strlen(start) && memcmp(line->p, start, strlen(start)) == 0;
}

/* libre refuses a whole description over one odd line, so it gets only the lines that matter, if well-formed.
 */
static bool is_worth_reading(const struct pl *line)
{
    static const struct {
        const char *start;
        const char *form;
    } checked[] = {
        {"c=", "IN IP[46]1 [^ ]+"},
        {"a=rtpmap:", ":[0-9]+ [^/]+/[0-9]+"},
        {"a=fmtp:", ":[0-9]+ [^]+"},
        {"a=rtcp:", ":[0-9]+"},
    };

    for (size_t i = 0; i < ARRAY_SIZE(checked); i++) {
        if (begins_with(line, checked[i].start))
            return re_regex(line->p, line->l, checked[i].form, NULL, NULL, NULL) == 0;
    }
    return begins_with(line, "m=") ||
           (begins_with(line, "a=") && strchr("cdirs", line->l > 2 ? line->p[2] : '-'));
}

static int copy_useful_lines(struct mbuf *clean, bool *zero_addressp, const struct pl *sdp)
{
    int err = 0;

    for (struct pl rest = *sdp; rest.l > 0 && !err;) {
        const char *end = pl_strchr(&rest, '\n');
        struct pl line = {rest.p, end ? (size_t)(end - rest.p) : rest.l};

        pl_advance(&rest, (ssize_t)(end ? line.l + 1 : line.l));
        while (line.l > 0 && (unsigned char)line.p[line.l - 1] <= ' ')
            line.l--;
        while (line.l > 0 && (unsigned char)line.p[0] <= ' ')
            pl_advance(&line, 1);
        *zero_addressp |= pl_strcmp(&line, "c=IN IP4 0.0.0.0") == 0 || pl_strcmp(&line, "c=IN IP6 ::") == 0;
        if (!pl_strchr(&line, '\r') && is_worth_reading(&line))
            err = mbuf_printf(clean, "%r\r\n", &line);
    }
    clean->pos = 0;
    return err;
}

static bool lists_like(const struct description *description, const struct media_format *format)
{
    for (size_t i = 0; i < description->format_count; i++) {
        if (format_is_like(&description->formats[i], format))
            return true;
    }
    return false;
}

/* Only the first of each kind, so there is always room. */
static void add_formats(struct description *description, const struct sdp_media *media, bool events)
{
    for (struct le *le = list_head(sdp_media_format_lst(media, false)); le; le = le->next) {
        struct media_format format;

        if (format_read(&format, le->data) && audio_is_event(format.codec) == events &&
            !lists_like(description, &format))
            description->formats[description->format_count++] = format;
    }
}

static enum sdp_dir qos_direction(const struct pl *tag)
{
    if (pl_strcasecmp(tag, "sendrecv") == 0)
        return SDP_SENDRECV;
    if (pl_strcasecmp(tag, "send") == 0)
        return SDP_SENDONLY;
    return pl_strcasecmp(tag, "recv") == 0 ? SDP_RECVONLY : SDP_INACTIVE;
}

static bool read_qos(const char *name, const char *value, void *arg)
{
    struct qos_status *qos = arg;
    struct pl direction;

    if (strcmp(name, "curr") == 0 && re_regex(value, str_len(value), "qos local [a-z]+", &direction) == 0) {
        qos->mentioned = true;
        qos->current = qos_direction(&direction);
    }
    if (strcmp(name, "des") == 0 &&
        re_regex(value, str_len(value), "qos mandatory local [a-z]+", &direction) == 0)
        qos->required |= qos_direction(&direction);
    return false;
}

static bool read_audio(struct description *description, const struct sdp_media *media)
{
    const char *protocol = sdp_media_proto(media);

    if (strcmp(sdp_media_name(media), "audio") != 0 || sdp_media_rport(media) == 0 ||
        (str_casecmp(protocol, "RTP/AVP") != 0 && str_casecmp(protocol, "RTP/AVPF") != 0))
        return false;
    add_formats(description, media, false);
    if (description->format_count == 0)
        return false;
    add_formats(description, media, true);

    description->rtp_address = *sdp_media_raddr(media);
    sdp_media_raddr_rtcp(media, &description->rtcp_address);
    description->direction = sdp_media_rdir(media);
    (void)sdp_media_rattr_apply(media, NULL, read_qos, &description->qos);
    return true;
}

static int read_streams(struct description *description, const struct sdp_session *session)
{
    bool has_audio = false;

    for (struct le *le = list_head(sdp_session_medial(session, false)); le; le = le->next) {
        const struct sdp_media *media = le->data;
        const struct sdp_format *format = list_ledata(list_head(sdp_media_format_lst(media, false)));

        if (description->stream_count == SDP_MAX_STREAMS)
            return ENOTSUP;

        struct stream_line *line = &description->streams[description->stream_count];
        str_ncpy(line->media, sdp_media_name(media), sizeof(line->media));
        str_ncpy(line->protocol, sdp_media_proto(media), sizeof(line->protocol));
        str_ncpy(line->format, format ? format->id : "0", sizeof(line->format));
        if (!has_audio && read_audio(description, media)) {
            has_audio = true;
            description->audio = description->stream_count;
        }
        description->stream_count++;
    }
    if (description->stream_count == 0)
        return EBADMSG;
    return has_audio ? 0 : ENOTSUP;
}

/*
 * libre is only the parser here, on a session that is thrown away. Its own negotiation cannot take back an
 * offer that it has read, and a refused re-INVITE must leave the call as it was (RFC 3261 §14.1).
 */
int description_read(struct description *description, const struct pl *sdp)
{
    struct mbuf *clean = mbuf_alloc(sdp->l + 2);
    struct sdp_session *session = NULL;
    struct sa nowhere;
    bool zero_address = false;

    *description = (struct description){.stream_count = 0};
    sa_init(&nowhere, AF_INET);

    int err = clean ? copy_useful_lines(clean, &zero_address, sdp) : ENOMEM;
    if (!err)
        err = sdp_session_alloc(&session, &nowhere);
    if (!err)
        err = sdp_decode(session, clean, true) ? EBADMSG : read_streams(description, session);

    /* The old way to say "hold" (RFC 3264 §8.4). A host name, which libre leaves unset too, is none. */
    description->zero_address = zero_address && !sa_isset(&description->rtp_address, SA_ADDR);
    mem_deref(session);
    mem_deref(clean);
    return err;
}
