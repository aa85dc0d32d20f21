#include "simulator/ivs_modem.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "media/tap.h"
#include "simulator/line.h"

enum {
    /* The microphone stays off between SEND and the MSD, and while a delayed line runs empty. */
    MUTED_FRAMES = 25,
    MUTED_FRAMES_FOR_AL_ACK = 250, /* T6 */
};

/* The media thread's half, which it frees when the stream closes. */
struct ivs_tap {
    struct media_tap tap;
    struct inband_ivs *ivs;
    struct messenger *messenger;
    struct line *uplink;
    struct line *downlink;
    struct msd msd;
    bool msd_was_sent;
    unsigned muted_frames;
};

struct ivs_modem {
    struct messenger *messenger;
};

static void load_next_msd(struct ivs_tap *tap)
{
    uint8_t payload[MODEM_PAYLOAD_SIZE] = {0};
    size_t size = 0;

    tap->msd.message_id += tap->msd_was_sent;
    tap->msd_was_sent = true;
    if (msd_encode(payload, &size, &tap->msd, NULL) == 0)
        memset(payload + size, 0, sizeof(payload) - size);
    inband_ivs_set_payload(tap->ivs, payload);
}

static void pass_events(struct ivs_tap *tap)
{
    for (enum inband_ivs_event event; (event = inband_ivs_next_event(tap->ivs)) != INBAND_IVS_NOTHING;) {
        if (event == INBAND_IVS_ASKED)
            load_next_msd(tap);
        else if (event == INBAND_IVS_LINK_ACK)
            tap->muted_frames = MUTED_FRAMES_FOR_AL_ACK;
        else if (event == INBAND_IVS_ACKNOWLEDGED)
            tap->muted_frames = 0;
        messenger_send(tap->messenger, (int)event, NULL);
    }
}

static void hear(struct media_tap *media_tap, uint32_t timestamp, const int16_t *samples, size_t count)
{
    struct ivs_tap *tap = (struct ivs_tap *)media_tap;
    int16_t spoilt[LINE_FRAME_SAMPLES];

    /* A line takes whole frames, which is what a PSAP's modem sends. */
    if (tap->downlink && count == LINE_FRAME_SAMPLES) {
        memcpy(spoilt, samples, sizeof(spoilt));
        line_carry(tap->downlink, spoilt);
        samples = spoilt;
    }
    inband_ivs_hear(tap->ivs, timestamp, samples, count);
    pass_events(tap);
}

static bool speak(struct media_tap *media_tap, int16_t frame[TAP_FRAME_SAMPLES])
{
    struct ivs_tap *tap = (struct ivs_tap *)media_tap;

    memset(frame, 0, TAP_FRAME_SAMPLES * sizeof(*frame));
    if (inband_ivs_speak(tap->ivs, frame))
        tap->muted_frames = MUTED_FRAMES;
    pass_events(tap);
    if (tap->muted_frames == 0)
        return false;
    tap->muted_frames--;
    if (tap->uplink)
        line_carry(tap->uplink, frame);
    return true;
}

static bool mutes(const struct media_tap *media_tap)
{
    (void)media_tap;
    return false;
}

static void close_tap(struct media_tap *media_tap)
{
    struct ivs_tap *tap = (struct ivs_tap *)media_tap;

    if (tap->messenger)
        messenger_release(tap->messenger);
    mem_deref(tap->uplink);
    mem_deref(tap->downlink);
    mem_deref(tap->ivs);
    free(tap);
}

static int prepare_tap(struct ivs_tap *tap, const struct ivs_modem_options *options)
{
    int err = inband_ivs_alloc(&tap->ivs, MODEM_FAST);

    tap->tap = (struct media_tap){hear, speak, mutes, close_tap};
    tap->msd = *options->msd;
    tap->msd_was_sent = options->msd_was_sent;
    if (!err && options->spoil)
        err = line_alloc(&tap->uplink, options->spoil, rand_u64(), NULL);
    if (!err && options->spoil)
        err = line_alloc_downlink(&tap->downlink, options->spoil, rand_u64(), NULL);
    if (!err && options->pushes)
        inband_ivs_push(tap->ivs);
    return err;
}

static void destroy(void *arg)
{
    struct ivs_modem *modem = arg;

    if (modem->messenger)
        messenger_dismiss(modem->messenger);
}

int ivs_modem_alloc(struct ivs_modem **modemp, struct leg *leg, const struct ivs_modem_options *options,
                    struct mailbox *mailbox, messenger_h *handler, void *arg)
{
    struct ivs_modem *modem = mem_zalloc(sizeof(*modem), destroy);
    struct ivs_tap *tap = calloc(1, sizeof(*tap));
    int err = modem && tap ? prepare_tap(tap, options) : ENOMEM;

    if (!err) {
        modem->messenger = tap->messenger = messenger_alloc(mailbox, handler, arg);
        err = tap->messenger && leg_stream(leg) ? media_stream_set_tap(leg_stream(leg), &tap->tap) : ENOMEM;
    }
    if (!err) {
        *modemp = modem;
        return 0;
    }
    if (tap)
        close_tap(&tap->tap);
    mem_deref(modem);
    return err;
}
