#include "sdp/formats.h"

#include <ctype.h>

#include "media/amr/payload.h"

enum {
    NARROW_CLOCK_HERTZ = 8000,
    PCMU_TYPE = 0,
    PCMA_TYPE = 8,
};

static const char *const names[] = {
    [AUDIO_PCMA] = "PCMA", [AUDIO_PCMU] = "PCMU",     [AUDIO_TELEPHONE_EVENT] = "telephone-event",
    [AUDIO_AMR] = "AMR",   [AUDIO_AMR_WB] = "AMR-WB", [AUDIO_TELEPHONE_EVENT_WB] = "telephone-event",
};

static uint32_t clock_hertz(enum audio_codec codec)
{
    return NARROW_CLOCK_HERTZ * audio_clock_factor(codec);
}

/* Takes what stands before the next `separator` off `rest`, without the space around it. */
static struct pl take_until(struct pl *rest, char separator)
{
    const char *end = pl_strchr(rest, separator);
    struct pl piece = {rest->p, end ? (size_t)(end - rest->p) : rest->l};

    pl_advance(rest, (ssize_t)(end ? piece.l + 1 : piece.l));
    while (piece.l > 0 && isspace((unsigned char)piece.p[piece.l - 1]))
        piece.l--;
    while (piece.l > 0 && isspace((unsigned char)piece.p[0]))
        pl_advance(&piece, 1);
    return piece;
}

static bool read_mode_set(struct media_format *format, struct pl modes)
{
    while (modes.l > 0) {
        const struct pl mode = take_until(&modes, ',');

        if (mode.l != 1 || mode.p[0] < '0' || mode.p[0] >= '0' + amr_mode_count(format->codec))
            return false;
        format->mode_set |= (uint16_t)(1U << (mode.p[0] - '0'));
    }
    return true;
}

/* RFC 4867 §8.1 */
static bool read_amr_parameters(struct media_format *format, const char *parameters)
{
    for (struct pl rest = {parameters, str_len(parameters)}; rest.l > 0;) {
        struct pl parameter = take_until(&rest, ';');
        const struct pl name = take_until(&parameter, '=');
        const struct pl value = take_until(&parameter, ';');
        const bool on = pl_strcmp(&value, "0") != 0;

        if (pl_strcasecmp(&name, "octet-align") == 0)
            format->octet_aligned = on;
        if (pl_strcasecmp(&name, "mode-set") == 0 && !read_mode_set(format, value))
            return false;
        if (on && (pl_strcasecmp(&name, "crc") == 0 || pl_strcasecmp(&name, "robust-sorting") == 0 ||
                   pl_strcasecmp(&name, "interleaving") == 0))
            return false;
    }
    return true;
}

bool format_read(struct media_format *format, const struct sdp_format *described)
{
    if (described->pt < 0 || described->pt > LAST_PAYLOAD_TYPE || !isdigit((unsigned char)described->id[0]))
        return false;
    *format = (struct media_format){.payload_type = (uint8_t)described->pt};
    if (!described->name) {
        format->codec = described->pt == PCMA_TYPE ? AUDIO_PCMA : AUDIO_PCMU;
        return described->pt == PCMA_TYPE || described->pt == PCMU_TYPE;
    }

    for (size_t codec = 0; codec < ARRAY_SIZE(names); codec++) {
        format->codec = (enum audio_codec)codec;
        if (str_casecmp(described->name, names[codec]) == 0 &&
            described->srate == clock_hertz(format->codec) && described->ch == 1)
            return !audio_is_amr(format->codec) || read_amr_parameters(format, described->params);
    }
    return false;
}

static int print_amr_parameters(struct re_printf *printer, const struct media_format *format)
{
    const char *before = "mode-set=";
    int err = re_hprintf(printer, "a=fmtp:%u %s", format->payload_type,
                         format->octet_aligned ? "octet-align=1; " : "");

    for (unsigned mode = 0; format->mode_set >> mode; mode++) {
        if (format->mode_set >> mode & 1) {
            err |= re_hprintf(printer, "%s%u", before, mode);
            before = ",";
        }
    }
    return err | re_hprintf(printer, "%smode-change-capability=2\r\n", format->mode_set ? "; " : "");
}

int format_print(struct re_printf *printer, const struct media_format *format)
{
    int err = re_hprintf(printer, "a=rtpmap:%u %s/%u\r\n", format->payload_type, names[format->codec],
                         clock_hertz(format->codec));

    if (audio_is_amr(format->codec))
        err |= print_amr_parameters(printer, format);
    if (audio_is_event(format->codec))
        err |= re_hprintf(printer, "a=fmtp:%u 0-15\r\n", format->payload_type);
    return err;
}
