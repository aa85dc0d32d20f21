#include <ctype.h>
#include <errno.h>

#include "sdp/scan.h"
#include "webrtc/sdp.h"

enum {
    DEFAULT_MAX_MESSAGE_BYTES = 65536, /* RFC 8841 §6.1 */
};

static size_t digest_size_of(struct pl hash)
{
    if (scan_is(hash, "sha-256"))
        return 32;
    if (scan_is(hash, "sha-384"))
        return 48;
    return scan_is(hash, "sha-512") ? 64 : 0;
}

static bool read_fingerprint(struct webrtc_fingerprint *fingerprint, struct pl value)
{
    const struct pl hash = scan_word(&value);
    struct webrtc_fingerprint read = {.size = digest_size_of(hash)};

    for (size_t i = 0; i < read.size; i++) {
        const struct pl pair = scan_until(&value, ':');

        if (pair.l != 2 || !isxdigit((unsigned char)pair.p[0]) || !isxdigit((unsigned char)pair.p[1]))
            return false;
        read.digest[i] = (uint8_t)pl_x32(&pair);
    }
    if (read.size == 0 || value.l > 0)
        return false;
    (void)pl_strcpy(&hash, read.hash, sizeof(read.hash));
    *fingerprint = read;
    return true;
}

/* These words go back out in our answer, so they hold nothing that could end a line. */
static int copy_word(char copy[WEBRTC_SDP_MAX_WORD_LENGTH + 1], struct pl word)
{
    if (word.l > WEBRTC_SDP_MAX_WORD_LENGTH)
        return E2BIG;
    for (size_t i = 0; i < word.l; i++) {
        if (word.p[i] <= ' ' || word.p[i] > '~')
            return EBADMSG;
        copy[i] = word.p[i];
    }
    copy[word.l] = '\0';
    return 0;
}

static void read_port(uint16_t *portp, struct pl word)
{
    uint32_t port;

    if (scan_number(&port, word, UINT16_MAX))
        *portp = (uint16_t)port;
}

/* Of "IN IP4 192.0.2.1". */
static struct pl address_of(struct pl value)
{
    (void)scan_word(&value);
    (void)scan_word(&value);
    return scan_word(&value);
}

static void read_flag(struct webrtc_sdp_section *section, struct pl name)
{
    static const char *const turned[] = {[SDP_INACTIVE] = "inactive",
                                         [SDP_RECVONLY] = "sendonly",
                                         [SDP_SENDONLY] = "recvonly",
                                         [SDP_SENDRECV] = "sendrecv"};

    for (size_t direction = 0; direction < ARRAY_SIZE(turned); direction++) {
        if (scan_is(name, turned[direction]))
            section->direction = (enum sdp_dir)direction;
    }
    section->bundle_only |= scan_is(name, "bundle-only");
    section->rtcp_mux |= scan_is(name, "rtcp-mux");
}

static enum webrtc_sdp_setup setup_of(struct pl value)
{
    if (scan_is(value, "actpass"))
        return WEBRTC_SDP_ACTPASS;
    return scan_is(value, "passive") ? WEBRTC_SDP_PASSIVE : WEBRTC_SDP_ACTIVE;
}

struct reader {
    struct webrtc_sdp *sdp;
    struct webrtc_sdp_section session;
    struct webrtc_sdp_section *section; /* the session until the first m= line */
    bool has_own_fingerprint;
    struct pl bundle;
};

static int read_attribute(struct reader *reader, struct pl name, struct pl value)
{
    struct webrtc_sdp_section *section = reader->section;

    if (value.l == 0) {
        reader->sdp->lite |= scan_is(name, "ice-lite");
        read_flag(section, name);
    } else if (scan_is(name, "mid")) {
        return copy_word(section->heading.mid, value);
    } else if (scan_is(name, "ice-ufrag")) {
        section->ufrag = value;
    } else if (scan_is(name, "ice-pwd")) {
        section->password = value;
    } else if (scan_is(name, "fingerprint") && !reader->has_own_fingerprint) {
        reader->has_own_fingerprint = read_fingerprint(&section->fingerprint, value);
    } else if (scan_is(name, "setup")) {
        section->setup = setup_of(value);
    } else if (scan_is(name, "sctp-port") || scan_is(name, "sctpmap")) {
        read_port(&section->sctp_port, scan_word(&value));
    } else if (scan_is(name, "max-message-size")) {
        (void)scan_number(&section->max_message_bytes, value, UINT32_MAX);
    } else if (scan_is(name, "rtcp")) {
        read_port(&section->rtcp_port, scan_word(&value));
        section->rtcp_address = address_of(value);
    } else if (scan_is(name, "group") && reader->bundle.l == 0 && scan_is(scan_word(&value), "BUNDLE")) {
        reader->bundle = value;
    }
    return 0;
}

/* The older form has the SCTP port where the newer names the application. */
static enum webrtc_sdp_kind kind_of(struct pl media, struct pl protocol, struct pl format)
{
    if (scan_is(media, "audio"))
        return WEBRTC_SDP_AUDIO;
    if (scan_is(media, "video"))
        return WEBRTC_SDP_VIDEO;
    if (scan_is(media, "application") &&
        (scan_is(protocol, "DTLS/SCTP") ||
         (scan_is(protocol, "UDP/DTLS/SCTP") && scan_is(format, "webrtc-datachannel"))))
        return WEBRTC_SDP_DATA;
    return WEBRTC_SDP_OTHER;
}

static int start_section(struct reader *reader, struct pl value)
{
    if (reader->sdp->section_count == WEBRTC_SDP_MAX_SECTIONS)
        return E2BIG;

    struct webrtc_sdp_section *section = &reader->sdp->sections[reader->sdp->section_count++];
    *section = reader->session;
    reader->section = section;
    reader->has_own_fingerprint = false;

    const struct pl media = scan_word(&value);
    struct pl ports = scan_word(&value);
    const struct pl protocol = scan_word(&value);
    uint32_t port;
    section->format_list = value;

    const struct pl format = scan_word(&value);
    if (format.l == 0 || !scan_number(&port, scan_until(&ports, '/'), UINT16_MAX))
        return EBADMSG;
    section->port = (uint16_t)port;
    section->heading = (struct webrtc_sdp_heading){.kind = kind_of(media, protocol, format)};
    if (section->heading.kind == WEBRTC_SDP_DATA)
        read_port(&section->sctp_port, format);

    int err = copy_word(section->heading.media, media);
    if (!err)
        err = copy_word(section->heading.protocol, protocol);
    return err ? err : copy_word(section->heading.first_format, format);
}

static void rank_bundle(struct webrtc_sdp *sdp, struct pl mids)
{
    size_t rank = 0;

    for (struct pl mid = scan_word(&mids); mid.l > 0; mid = scan_word(&mids)) {
        for (size_t i = 0; i < sdp->section_count; i++) {
            if (sdp->sections[i].bundle_rank == 0 && pl_strcmp(&mid, sdp->sections[i].heading.mid) == 0) {
                sdp->sections[i].bundle_rank = ++rank;
                break;
            }
        }
    }
}

int webrtc_sdp_read(struct webrtc_sdp *sdp, const struct pl *text)
{
    struct reader reader = {
        .sdp = sdp,
        .session = {.direction = SDP_SENDRECV,
                    .sctp_port = WEBRTC_SCTP_PORT,
                    .max_message_bytes = DEFAULT_MAX_MESSAGE_BYTES},
        .section = &reader.session,
    };
    int err = text->l > WEBRTC_SDP_MAX_BYTES ? E2BIG : 0;

    sdp->lite = false;
    sdp->section_count = 0;
    for (struct pl rest = *text; rest.l > 0 && !err;) {
        const size_t size_before = rest.l;
        const struct scanned_line line = scan_line(&rest);

        if (line.type == 'm') {
            err = start_section(&reader, line.value);
            reader.section->lines = (struct pl){rest.p, 0};
            continue;
        }
        reader.section->lines.l += size_before - rest.l;
        if (line.type == 'c')
            reader.section->address = address_of(line.value);
        if (line.type == 'a')
            err = read_attribute(&reader, line.name, line.value);
    }
    if (err)
        return err;
    rank_bundle(sdp, reader.bundle);
    return sdp->section_count > 0 ? 0 : EBADMSG;
}

/* RFC 8829 §5.1.3 has these all mean the same. */
static bool is_secure_rtp(const char *protocol)
{
    static const char *const names[] = {"UDP/TLS/RTP/SAVPF", "UDP/TLS/RTP/SAVP", "TCP/DTLS/RTP/SAVPF",
                                        "TCP/DTLS/RTP/SAVP", "RTP/SAVPF",        "RTP/SAVP"};

    for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
        if (str_casecmp(protocol, names[i]) == 0)
            return true;
    }
    return false;
}

bool webrtc_sdp_is_usable(const struct webrtc_sdp_section *section)
{
    const bool bundled = section->bundle_rank > 0;

    if (section->heading.kind == WEBRTC_SDP_OTHER ||
        (section->port == 0 && !(section->bundle_only && bundled)))
        return false;
    if (section->heading.kind == WEBRTC_SDP_DATA)
        return section->sctp_port != 0;
    return is_secure_rtp(section->heading.protocol) && (section->rtcp_mux || bundled);
}

static bool copy_credential(char copy[WEBRTC_MAX_CREDENTIAL_LENGTH + 1], struct pl text)
{
    struct pl rest = text;

    return text.l > 0 && text.l <= WEBRTC_MAX_CREDENTIAL_LENGTH && scan_word(&rest).l == text.l &&
           pl_strcpy(&text, copy, WEBRTC_MAX_CREDENTIAL_LENGTH + 1) == 0;
}

int webrtc_sdp_read_remote(struct webrtc_remote *remote, const struct webrtc_sdp *sdp,
                           const struct webrtc_sdp_section *section)
{
    *remote = (struct webrtc_remote){
        .lite = sdp->lite,
        .fingerprint = section->fingerprint,
        .dtls_client = section->setup != WEBRTC_SDP_PASSIVE,
    };
    if (sdp->lite || section->fingerprint.size == 0 ||
        !copy_credential(remote->credentials.ufrag, section->ufrag) ||
        !copy_credential(remote->credentials.password, section->password))
        return ENOTSUP;
    return 0;
}
