/* The lines that describe RTP formats, which plain SDP shares with WebRTC's. */
#include "sdp/scan.h"
#include "webrtc/sdp.h"

#define SEND_TIME_URI "http://www.webrtc.org/experiments/rtp-hdrext/abs-send-time"

enum {
    MAX_ONE_BYTE_EXTENSION_ID = 14,
    /* With the marker bit these would pass for RTCP (RFC 5761 §4). */
    FIRST_RTCP_LOOKALIKE = 64,
    LAST_RTCP_LOOKALIKE = 95,
};

static const struct {
    unsigned bit;
    const char *type;
    const char *subtype;
} feedback_kinds[] = {
    {WEBRTC_SDP_NACK, "nack", ""},
    {WEBRTC_SDP_PLI, "nack", "pli"},
    {WEBRTC_SDP_FIR, "ccm", "fir"},
    {WEBRTC_SDP_REMB, "goog-remb", ""},
};

static unsigned feedback_of(struct pl value)
{
    const struct pl type = scan_word(&value);
    const struct pl subtype = scan_word(&value);

    for (size_t i = 0; i < ARRAY_SIZE(feedback_kinds); i++) {
        if (scan_is(type, feedback_kinds[i].type) && scan_is(subtype, feedback_kinds[i].subtype))
            return feedback_kinds[i].bit;
    }
    return 0;
}

static void read_format_line(struct webrtc_sdp_format *format, struct pl name, struct pl value)
{
    if (scan_is(name, "rtpmap")) {
        format->name = scan_until(&value, '/');
        (void)scan_number(&format->clock_hertz, scan_until(&value, '/'), UINT32_MAX);
        (void)scan_number(&format->channels, value, UINT32_MAX);
    } else if (scan_is(name, "fmtp")) {
        format->parameters = scan_trimmed(value);
    } else if (scan_is(name, "rtcp-fb")) {
        format->feedback |= feedback_of(value);
    }
}

/* An extension that is limited to one direction has more than a number for its `id`, and is left out. */
static void read_extension(struct webrtc_sdp_rtp *rtp, struct pl id, struct pl value)
{
    uint32_t number;

    if (scan_is(scan_word(&value), SEND_TIME_URI) && scan_number(&number, id, MAX_ONE_BYTE_EXTENSION_ID))
        rtp->send_time_id = (uint8_t)number;
}

void webrtc_sdp_read_rtp(struct webrtc_sdp_rtp *rtp, const struct webrtc_sdp_section *section)
{
    struct webrtc_sdp_format *by_type[WEBRTC_SDP_PAYLOAD_TYPES] = {NULL};
    unsigned common_feedback = 0;
    uint32_t type;

    rtp->format_count = 0;
    rtp->send_time_id = 0;
    for (struct pl rest = section->format_list; rest.l > 0;) {
        if (scan_number(&type, scan_word(&rest), WEBRTC_SDP_PAYLOAD_TYPES - 1) && !by_type[type] &&
            (type < FIRST_RTCP_LOOKALIKE || type > LAST_RTCP_LOOKALIKE)) {
            by_type[type] = &rtp->formats[rtp->format_count++];
            *by_type[type] = (struct webrtc_sdp_format){.payload_type = (uint8_t)type};
        }
    }
    for (struct pl rest = section->lines; rest.l > 0;) {
        struct scanned_line line = scan_line(&rest);
        const struct pl subject = scan_word(&line.value);

        if (scan_is(line.name, "extmap"))
            read_extension(rtp, subject, line.value);
        else if (scan_is(line.name, "rtcp-fb") && scan_is(subject, "*"))
            common_feedback |= feedback_of(line.value);
        else if (scan_number(&type, subject, WEBRTC_SDP_PAYLOAD_TYPES - 1) && by_type[type])
            read_format_line(by_type[type], line.name, line.value);
    }
    for (size_t i = 0; i < rtp->format_count; i++)
        rtp->formats[i].feedback |= common_feedback;
}

struct pl webrtc_sdp_parameter(const struct webrtc_sdp_format *format, const char *name)
{
    for (struct pl rest = format->parameters; rest.l > 0;) {
        struct pl parameter = scan_until(&rest, ';');

        if (scan_is(scan_until(&parameter, '='), name))
            return scan_trimmed(parameter);
    }
    return pl_null;
}

static int print_format(struct re_printf *printer, const struct webrtc_sdp_format *format)
{
    int err =
        re_hprintf(printer, "a=rtpmap:%u %r/%u", format->payload_type, &format->name, format->clock_hertz);

    if (format->channels > 0)
        err |= re_hprintf(printer, "/%u", format->channels);
    err |= re_hprintf(printer, "\r\n");
    if (format->parameters.l > 0)
        err |= re_hprintf(printer, "a=fmtp:%u %r\r\n", format->payload_type, &format->parameters);
    for (size_t i = 0; i < ARRAY_SIZE(feedback_kinds); i++) {
        if (format->feedback & feedback_kinds[i].bit)
            err |=
                re_hprintf(printer, "a=rtcp-fb:%u %s%s%s\r\n", format->payload_type, feedback_kinds[i].type,
                           *feedback_kinds[i].subtype ? " " : "", feedback_kinds[i].subtype);
    }
    return err;
}

int webrtc_sdp_print_types(struct re_printf *printer, const struct webrtc_sdp_rtp *rtp)
{
    int err = 0;

    for (size_t i = 0; i < rtp->format_count; i++)
        err |= re_hprintf(printer, " %u", rtp->formats[i].payload_type);
    return err;
}

int webrtc_sdp_print_rtp(struct re_printf *printer, const struct webrtc_sdp_rtp *rtp)
{
    int err = 0;

    for (size_t i = 0; i < rtp->format_count; i++)
        err |= print_format(printer, &rtp->formats[i]);
    if (rtp->send_time_id)
        err |= re_hprintf(printer, "a=extmap:%u " SEND_TIME_URI "\r\n", rtp->send_time_id);
    return err;
}
