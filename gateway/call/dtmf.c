/* DTMF in INFO, as many phone systems send it. The other leg gets it in its media, like any other digit. */
#include "call/call.h"

enum {
    USUAL_DURATION_MS = 160,
};

void dtmf_relay_info(const struct body *body, struct media_stream *to)
{
    const struct body_part *part = body_find_type(body, "application/dtmf-relay", NULL);
    struct pl signal;
    struct pl duration;

    if (!part || !to ||
        re_regex(part->content.p, part->content.l, "signal[ ]*=[ ]*[0-9a-d*#]+", NULL, NULL, &signal) != 0)
        return;

    /* Some write the event's number, so that * is 10. */
    const char digit = signal.l == 1 ? signal.p[0] : (char)telev_code2digit((int)pl_u32(&signal));
    const bool timed =
        re_regex(part->content.p, part->content.l, "duration[ ]*=[ ]*[0-9]+", NULL, NULL, &duration) == 0;
    (void)media_stream_send_digit(to, digit, timed ? pl_u32(&duration) : USUAL_DURATION_MS);
}
