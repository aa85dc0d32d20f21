#include "policy/watch/probe.h"

#include <errno.h>

#include "base/clock.h"

enum {
    RESPONSE_DEADLINE_MS = 2000, /* as long as a call waits for a first response */
    SECOND_CHANCE_MS = 1000,
    MISSES_WHEN_DOWN = 2,
};

struct probe {
    struct watch_target target;
    struct sip_outgoing *request;
    struct tmr timer; /* the request's deadline, or the pause before the next */
    unsigned misses;
    char failure[96];
    int64_t checked_unix_ms; /* 0 before the first result */
    uint16_t status;
};

static void ask(void *arg);

static void conclude(struct probe *probe, uint16_t status, bool missed)
{
    const uint32_t interval_ms = probe->target.interval_ms;

    probe->request = mem_deref(probe->request);
    probe->status = status;
    probe->checked_unix_ms = clock_unix_ms();
    probe->misses = missed ? MIN(probe->misses + 1, MISSES_WHEN_DOWN) : 0;
    tmr_start(&probe->timer, probe->misses == 1 ? MIN(interval_ms, SECOND_CHANCE_MS) : interval_ms, ask,
              probe);
    probe->target.changeh(probe->target.arg);
}

static void on_silence(void *arg)
{
    struct probe *probe = arg;

    str_ncpy(probe->failure, "it does not answer OPTIONS", sizeof(probe->failure));
    conclude(probe, 0, true);
}

static void on_response(int err, const struct sip_msg *response, void *arg)
{
    struct probe *probe = arg;

    if (err) {
        (void)re_snprintf(probe->failure, sizeof(probe->failure), "OPTIONS cannot reach it (%m)", err);
        conclude(probe, 0, true);
    } else if (response->scode >= 200) {
        /* Many phone systems refuse OPTIONS and take calls. Only these say that nothing serves. */
        const uint16_t status = response->scode;

        (void)re_snprintf(probe->failure, sizeof(probe->failure), "it answers OPTIONS with %u", status);
        conclude(probe, status, status == 408 || (status >= 502 && status <= 504));
    }
}

static void ask(void *arg)
{
    struct probe *probe = arg;
    struct sip_dialog *dialog = NULL;
    int err = watch_dialog_alloc(&dialog, &probe->target);

    tmr_start(&probe->timer, RESPONSE_DEADLINE_MS, on_silence, probe);
    if (!err)
        err = watch_send(&probe->request, &probe->target, "OPTIONS", dialog, "Accept: application/sdp\r\n",
                         on_response, probe);
    mem_deref(dialog);

    /* A shortage on our own side says nothing about the destination. */
    if (err == ENOMEM || err == EMFILE || err == ENFILE)
        tmr_start(&probe->timer, probe->target.interval_ms, ask, probe);
    else if (err)
        on_response(err, NULL, probe);
}

static void destroy(void *arg)
{
    struct probe *probe = arg;

    tmr_cancel(&probe->timer);
    mem_deref(probe->request);
}

int probe_keep(struct probe **probep, const struct watch_target *target)
{
    struct probe *probe = *probep ? *probep : mem_zalloc(sizeof(*probe), destroy);

    if (!probe)
        return ENOMEM;
    if (!probe->request && probe->target.interval_ms != target->interval_ms)
        tmr_start(&probe->timer, 0, ask, probe);
    probe->target = *target;
    *probep = probe;
    return 0;
}

const char *probe_failure(const struct probe *probe)
{
    return probe && probe->misses >= MISSES_WHEN_DOWN ? probe->failure : NULL;
}

json_t *probe_to_json(const struct probe *probe)
{
    char time[CLOCK_TEXT_SIZE];

    if (!probe)
        return NULL;
    return json_pack("{s:o?, s:s?}", "status", probe->status ? json_integer(probe->status) : NULL, "checked",
                     probe->checked_unix_ms ? clock_format(time, probe->checked_unix_ms) : NULL);
}
