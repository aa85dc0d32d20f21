#include "resolver/inquiry.h"

#include <errno.h>

#include "base/clock.h"

struct attempt {
    struct inquiry *inquiry;
    struct name_server *server;
    struct exchange *exchange; /* while it is under way */
    uint64_t started_ms;
};

struct inquiry {
    const struct dns_question *question;
    struct attempt attempts[RESOLVER_MAX_SERVERS];
    size_t count;
    size_t started;
    struct tmr patience;
    struct tmr deadline;
    exchange_done_h *doneh;
    void *arg;
};

static void ask_next(struct inquiry *inquiry);

static void stop(struct inquiry *inquiry)
{
    tmr_cancel(&inquiry->patience);
    tmr_cancel(&inquiry->deadline);
    for (size_t i = 0; i < inquiry->started; i++)
        inquiry->attempts[i].exchange = mem_deref(inquiry->attempts[i].exchange);
}

static bool is_waiting(const struct inquiry *inquiry)
{
    for (size_t i = 0; i < inquiry->started; i++) {
        if (inquiry->attempts[i].exchange)
            return true;
    }
    return false;
}

static void give_up(void *arg)
{
    struct inquiry *inquiry = arg;
    const int err = is_waiting(inquiry) ? ETIMEDOUT : EIO;

    stop(inquiry);
    inquiry->doneh(err, NULL, inquiry->arg);
}

static void on_exchange_done(int err, struct record_set *set, void *arg)
{
    struct attempt *attempt = arg;
    struct inquiry *inquiry = attempt->inquiry;

    attempt->exchange = mem_deref(attempt->exchange);
    name_server_answered(attempt->server, clock_monotonic_ms() - attempt->started_ms);
    if (err) {
        ask_next(inquiry);
        return;
    }
    stop(inquiry);
    inquiry->doneh(0, set, inquiry->arg);
}

static void on_silence(void *arg)
{
    struct inquiry *inquiry = arg;

    name_server_suspect(inquiry->attempts[inquiry->started - 1].server);
    ask_next(inquiry);
}

/* Whether any that was asked can be expected to answer. */
static bool has_hope(const struct inquiry *inquiry)
{
    for (size_t i = 0; i < inquiry->started; i++) {
        if (inquiry->attempts[i].exchange && inquiry->attempts[i].server->delay_ms != NAME_SERVER_SILENT)
            return true;
    }
    return false;
}

static void ask_next(struct inquiry *inquiry)
{
    bool any_failed = false;

    tmr_cancel(&inquiry->patience);
    while (inquiry->started < inquiry->count && !tmr_isrunning(&inquiry->patience)) {
        struct attempt *attempt = &inquiry->attempts[inquiry->started++];

        attempt->started_ms = clock_monotonic_ms();
        if (dns_exchange_start(&attempt->exchange, &attempt->server->address, inquiry->question,
                               on_exchange_done, attempt) == 0)
            tmr_start(&inquiry->patience, INQUIRY_PATIENCE_MS, on_silence, inquiry);
    }

    /* Once the servers that answer have all refused, one that is known to be away is not waited for. */
    for (size_t i = 0; i < inquiry->started; i++)
        any_failed = any_failed || !inquiry->attempts[i].exchange;
    if (any_failed && !has_hope(inquiry) && inquiry->started == inquiry->count)
        tmr_start(&inquiry->deadline, 0, give_up, inquiry);
}

static bool is_better(const struct name_server *one, const struct name_server *other)
{
    return one->delay_ms != other->delay_ms ? one->delay_ms < other->delay_ms
                                            : !one->suspect && other->suspect;
}

/* Among equals the operator's order holds. */
static void line_up(struct inquiry *inquiry, struct name_server *server)
{
    size_t place = inquiry->count++;

    for (; place > 0 && is_better(server, inquiry->attempts[place - 1].server); place--)
        inquiry->attempts[place] = inquiry->attempts[place - 1];
    inquiry->attempts[place] = (struct attempt){.inquiry = inquiry, .server = mem_ref(server)};
}

static void destroy(void *arg)
{
    struct inquiry *inquiry = arg;

    stop(inquiry);
    for (size_t i = 0; i < inquiry->count; i++)
        mem_deref(inquiry->attempts[i].server);
}

int dns_inquiry_start(struct inquiry **inquiryp, struct name_server *const *servers, size_t count,
                      const struct dns_question *question, exchange_done_h *doneh, void *arg)
{
    struct inquiry *inquiry = mem_zalloc(sizeof(*inquiry), destroy);

    if (!inquiry)
        return ENOMEM;
    inquiry->question = question;
    inquiry->doneh = doneh;
    inquiry->arg = arg;
    for (size_t i = 0; i < count; i++)
        line_up(inquiry, servers[i]);
    tmr_start(&inquiry->deadline, count ? INQUIRY_LIFE_MS : 0, give_up, inquiry);
    ask_next(inquiry);
    *inquiryp = inquiry;
    return 0;
}
