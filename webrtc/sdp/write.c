#include "webrtc/sdp.h"

static bool is_older_data_form(const struct webrtc_sdp_heading *heading)
{
    return str_casecmp(heading->protocol, "DTLS/SCTP") == 0;
}

static int print_bundle(struct re_printf *printer, const struct webrtc_sdp_draft *draft)
{
    int err =
        re_hprintf(printer, "a=group:BUNDLE %s", draft->sections[draft->transport_section].heading->mid);

    for (size_t i = 0; i < draft->section_count; i++) {
        if (draft->sections[i].accepted && i != draft->transport_section)
            err |= re_hprintf(printer, " %s", draft->sections[i].heading->mid);
    }
    return err | re_hprintf(printer, "\r\n");
}

static int print_formats(struct re_printf *printer, const struct webrtc_local *local,
                         const struct webrtc_sdp_draft_section *section)
{
    if (!section->accepted)
        return re_hprintf(printer, " %s", section->heading->first_format);
    if (section->heading->kind != WEBRTC_SDP_DATA)
        return webrtc_sdp_print_types(printer, section->rtp);
    if (is_older_data_form(section->heading))
        return re_hprintf(printer, " %u", local->sctp_port);
    return re_hprintf(printer, " webrtc-datachannel");
}

static int print_heading(struct re_printf *printer, const struct webrtc_local *local,
                         const struct webrtc_sdp_draft_section *section)
{
    const struct webrtc_sdp_heading *heading = section->heading;
    const struct sa *address = &local->candidates[0].address;
    int err = re_hprintf(printer, "m=%s %u %s", heading->media, section->accepted ? sa_port(address) : 0,
                         heading->protocol);

    err |= print_formats(printer, local, section);
    err |= re_hprintf(printer, "\r\nc=IN IP%d %j\r\n", sa_af(address) == AF_INET6 ? 6 : 4, address);
    if (*heading->mid)
        err |= re_hprintf(printer, "a=mid:%s\r\n", heading->mid);
    return err;
}

/* RFC 8843 wants these in the first section alone, but not every peer looks for them there. */
static int print_transport(struct re_printf *printer, const struct webrtc_sdp_draft *draft)
{
    static const char *const setups[] = {
        [WEBRTC_SDP_ACTIVE] = "active", [WEBRTC_SDP_PASSIVE] = "passive", [WEBRTC_SDP_ACTPASS] = "actpass"};
    const struct webrtc_local *local = draft->local;
    int err = re_hprintf(printer, "a=ice-ufrag:%s\r\na=ice-pwd:%s\r\na=fingerprint:%s",
                         local->credentials.ufrag, local->credentials.password, local->fingerprint.hash);

    for (size_t i = 0; i < local->fingerprint.size; i++)
        err |= re_hprintf(printer, "%c%02X", i == 0 ? ' ' : ':', local->fingerprint.digest[i]);
    return err | re_hprintf(printer, "\r\na=setup:%s\r\n", setups[draft->setup]);
}

static int print_candidates(struct re_printf *printer, const struct webrtc_local *local)
{
    int err = 0;

    for (size_t i = 0; i < local->candidate_count; i++) {
        const struct webrtc_candidate *candidate = &local->candidates[i];

        err |= re_hprintf(printer, "a=candidate:%u 1 udp %u %j %u typ host\r\n", candidate->foundation,
                          candidate->priority, &candidate->address, sa_port(&candidate->address));
    }
    return err | re_hprintf(printer, "a=end-of-candidates\r\n");
}

static int print_data(struct re_printf *printer, const struct webrtc_local *local,
                      const struct webrtc_sdp_heading *heading)
{
    const int err = is_older_data_form(heading)
                        ? re_hprintf(printer, "a=sctpmap:%u webrtc-datachannel %u\r\n", local->sctp_port,
                                     WEBRTC_SCTP_STREAMS)
                        : re_hprintf(printer, "a=sctp-port:%u\r\n", local->sctp_port);

    return err | re_hprintf(printer, "a=max-message-size:%u\r\n", local->max_message_bytes);
}

static int print_track(struct re_printf *printer, const char *name,
                       const struct webrtc_sdp_draft_section *section)
{
    int err = re_hprintf(printer, "a=%s\r\na=rtcp-mux\r\n", sdp_dir_name(section->direction));

    if (section->direction & SDP_SENDONLY)
        err |= re_hprintf(printer, "a=msid:%s %s-%s\r\n", name, name, section->heading->media);
    err |= webrtc_sdp_print_rtp(printer, section->rtp);
    return err | re_hprintf(printer, "a=ssrc:%u cname:%s\r\n", section->ssrc, name);
}

static int print_section(struct re_printf *printer, const struct webrtc_sdp_draft *draft,
                         const struct webrtc_sdp_draft_section *section)
{
    int err = print_heading(printer, draft->local, section);

    if (!section->accepted)
        return err | re_hprintf(printer, "a=inactive\r\n");
    err |= print_transport(printer, draft);
    if (section->heading->kind == WEBRTC_SDP_DATA)
        err |= print_data(printer, draft->local, section->heading);
    else
        err |= print_track(printer, draft->name, section);
    return err | print_candidates(printer, draft->local);
}

int webrtc_sdp_print(struct re_printf *printer, const struct webrtc_sdp_draft *draft)
{
    int err = re_hprintf(printer, "a=ice-lite\r\n");

    if (draft->bundled)
        err |= print_bundle(printer, draft);
    for (size_t i = 0; i < draft->section_count; i++)
        err |= print_section(printer, draft, &draft->sections[i]);
    return err;
}
