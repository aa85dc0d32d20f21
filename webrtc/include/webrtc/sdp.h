/*
 * SDP as WebRTC uses it (RFC 8829), read and written. Which streams and formats to take is the user's choice.
 * Reading takes linear time, allocates nothing, and skips any line that it does not understand.
 */
#pragma once

#include "webrtc/terms.h"

enum {
    WEBRTC_SDP_MAX_BYTES = 65536,
    WEBRTC_SDP_MAX_SECTIONS = 16,
    WEBRTC_SDP_MAX_WORD_LENGTH = 63, /* of a mid, and of the words of an m= line */
    WEBRTC_SDP_PAYLOAD_TYPES = 128,
};

enum webrtc_sdp_kind {
    WEBRTC_SDP_OTHER,
    WEBRTC_SDP_AUDIO,
    WEBRTC_SDP_VIDEO,
    WEBRTC_SDP_DATA,
};

enum webrtc_sdp_setup {
    WEBRTC_SDP_ACTIVE, /* also without an a=setup (RFC 4145 §4) */
    WEBRTC_SDP_PASSIVE,
    WEBRTC_SDP_ACTPASS,
};

/* What an answer repeats of an m= section, even to decline it. */
struct webrtc_sdp_heading {
    enum webrtc_sdp_kind kind;
    char media[WEBRTC_SDP_MAX_WORD_LENGTH + 1];
    char protocol[WEBRTC_SDP_MAX_WORD_LENGTH + 1];
    char first_format[WEBRTC_SDP_MAX_WORD_LENGTH + 1];
    char mid[WEBRTC_SDP_MAX_WORD_LENGTH + 1]; /* may be empty */
};

/* One m= section, with what it inherits from the session. It borrows from the text. */
struct webrtc_sdp_section {
    struct webrtc_sdp_heading heading;
    uint16_t port;
    bool bundle_only;
    size_t bundle_rank; /* its place in the first BUNDLE group, from 1; 0 outside it */
    bool rtcp_mux;
    enum sdp_dir direction; /* what it leaves to us */

    struct pl address; /* of c=, and then of a=rtcp */
    struct pl rtcp_address;
    uint16_t rtcp_port;

    struct pl ufrag;
    struct pl password;
    struct webrtc_fingerprint fingerprint; /* the first with a hash that we know; else of size 0 */
    enum webrtc_sdp_setup setup;
    uint16_t sctp_port;
    uint32_t max_message_bytes;

    struct pl format_list;
    struct pl lines;
};

struct webrtc_sdp {
    bool lite;
    struct webrtc_sdp_section sections[WEBRTC_SDP_MAX_SECTIONS];
    size_t section_count;
};

/* EBADMSG if it is not SDP, E2BIG past a limit. */
int webrtc_sdp_read(struct webrtc_sdp *sdp, const struct pl *text);

/* Whether it is in use, over DTLS, and as audio, video or data channels can be on a single port. */
bool webrtc_sdp_is_usable(const struct webrtc_sdp_section *section);

/* The other end's transport as `section` tells it, without data channels. ENOTSUP if we cannot reach it. */
int webrtc_sdp_read_remote(struct webrtc_remote *remote, const struct webrtc_sdp *sdp,
                           const struct webrtc_sdp_section *section);

enum {
    WEBRTC_SDP_NACK = 1 << 0,
    WEBRTC_SDP_PLI = 1 << 1,
    WEBRTC_SDP_FIR = 1 << 2,
    WEBRTC_SDP_REMB = 1 << 3,
};

struct webrtc_sdp_format {
    uint8_t payload_type;
    struct pl name; /* empty without an a=rtpmap */
    uint32_t clock_hertz;
    uint32_t channels; /* 0 if it names none */
    struct pl parameters;
    unsigned feedback;
};

struct webrtc_sdp_rtp {
    struct webrtc_sdp_format formats[WEBRTC_SDP_PAYLOAD_TYPES]; /* in the order of the m= line */
    size_t format_count;
    uint8_t send_time_id; /* of the abs-send-time header extension, from 1 to 14; else 0 */
};

void webrtc_sdp_read_rtp(struct webrtc_sdp_rtp *rtp, const struct webrtc_sdp_section *section);

/* The value of one of a format's parameters, or an empty one. */
struct pl webrtc_sdp_parameter(const struct webrtc_sdp_format *format, const char *name);

/* The payload types for an m= line, each after a space; and the lines that describe them. */
int webrtc_sdp_print_types(struct re_printf *printer, const struct webrtc_sdp_rtp *rtp);
int webrtc_sdp_print_rtp(struct re_printf *printer, const struct webrtc_sdp_rtp *rtp);

struct webrtc_sdp_draft_section {
    const struct webrtc_sdp_heading *heading;
    bool accepted;
    const struct webrtc_sdp_rtp *rtp; /* this and the rest are for audio and video */
    enum sdp_dir direction;
    uint32_t ssrc;
};

/* An offer or answer of ours. */
struct webrtc_sdp_draft {
    const struct webrtc_local *local;
    enum webrtc_sdp_setup setup;
    bool bundled;
    const char *name; /* of RTCP, and of the one media stream that holds our tracks */
    struct webrtc_sdp_draft_section sections[WEBRTC_SDP_MAX_SECTIONS];
    size_t section_count;
    size_t transport_section; /* the one whose transport the bundle uses */
};

/* All that follows the t= line. */
int webrtc_sdp_print(struct re_printf *printer, const struct webrtc_sdp_draft *draft);
