#include "inband/psap_modem.h"

#include <errno.h>
#include <stdlib.h>

#include "media/tap.h"

/* The media thread's half, which it frees when the stream closes. */
struct psap_tap {
    struct media_tap tap;
    struct inband_psap *psap;
    struct messenger *messenger;
};

struct psap_modem {
    struct leg *leg;
    struct psap_tap *tap;
    struct messenger *messenger;
};

struct order {
    struct inband_psap *psap;
    enum psap_order order;
};

static void pass_events(struct psap_tap *tap)
{
    for (enum inband_psap_event event; (event = inband_psap_next_event(tap->psap)) != INBAND_PSAP_NOTHING;)
        messenger_send(tap->messenger, (int)event,
                       event == INBAND_PSAP_PAYLOAD ? inband_psap_payload(tap->psap) : NULL);
}

static void hear(struct media_tap *media_tap, uint32_t timestamp, const int16_t *samples, size_t count)
{
    struct psap_tap *tap = (struct psap_tap *)media_tap;

    inband_psap_hear(tap->psap, timestamp, samples, count);
    pass_events(tap);
}

static bool speak(struct media_tap *media_tap, int16_t frame[TAP_FRAME_SAMPLES])
{
    struct psap_tap *tap = (struct psap_tap *)media_tap;
    const bool speaks = inband_psap_speak(tap->psap, frame);

    pass_events(tap);
    return speaks;
}

static bool mutes(const struct media_tap *media_tap)
{
    return inband_psap_mutes(((const struct psap_tap *)media_tap)->psap);
}

static void close_tap(struct media_tap *media_tap)
{
    struct psap_tap *tap = (struct psap_tap *)media_tap;

    if (tap->messenger)
        messenger_release(tap->messenger);
    mem_deref(tap->psap);
    free(tap);
}

static void obey(void *arg)
{
    struct order *order = arg;

    switch (order->order) {
    case PSAP_EXPECT:
        inband_psap_expect(order->psap);
        break;
    case PSAP_REQUEST:
        inband_psap_request(order->psap);
        break;
    case PSAP_ACKNOWLEDGE:
    case PSAP_CLEAR_DOWN:
        inband_psap_acknowledge(order->psap,
                                order->order == PSAP_CLEAR_DOWN ? MODEM_CLEAR_DOWN : MODEM_ACKNOWLEDGE);
        break;
    case PSAP_WITHHOLD:
        inband_psap_withhold(order->psap);
        break;
    case PSAP_CANCEL:
        inband_psap_cancel(order->psap);
        break;
    }
    free(order);
}

/* The tap lives as long as the stream, and the stream does its work in order. */
void psap_modem_order(struct psap_modem *modem, enum psap_order order)
{
    struct order *posted = leg_stream(modem->leg) ? malloc(sizeof(*posted)) : NULL;

    if (!posted)
        return;
    *posted = (struct order){modem->tap->psap, order};
    if (media_stream_run(leg_stream(modem->leg), obey, posted) != 0)
        free(posted);
}

static void destroy(void *arg)
{
    struct psap_modem *modem = arg;

    if (modem->messenger)
        messenger_dismiss(modem->messenger);
}

int psap_modem_alloc(struct psap_modem **modemp, struct leg *leg, const struct inband_timers *timers,
                     struct mailbox *mailbox, messenger_h *handler, void *arg)
{
    struct psap_modem *modem = mem_zalloc(sizeof(*modem), destroy);
    struct psap_tap *tap = calloc(1, sizeof(*tap));
    int err = modem && tap ? inband_psap_alloc(&tap->psap, timers) : ENOMEM;

    if (!err) {
        tap->tap = (struct media_tap){hear, speak, mutes, close_tap};
        tap->messenger = messenger_alloc(mailbox, handler, arg);
        *modem = (struct psap_modem){leg, tap, tap->messenger};
        err = tap->messenger ? 0 : ENOMEM;
    }
    if (!err)
        err = leg_stream(leg) ? media_stream_set_tap(leg_stream(leg), &tap->tap) : ENOTCONN;
    if (!err) {
        *modemp = modem;
        return 0;
    }
    if (tap)
        close_tap(&tap->tap);
    mem_deref(modem);
    return err;
}
