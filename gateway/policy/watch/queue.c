#include "policy/watch/queue.h"

#include <errno.h>
#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "esrp/body.h"
#include "esrp/header.h"

#define PACKAGE "emergency-QueueState"
#define HEADERS "Event: " PACKAGE "\r\nAccept: application/EmergencyCallData.QueueState+json\r\n"

enum {
    /* Short, since a notifier that restarts forgets us, and its last word counts until the next refresh. */
    WANTED_EXPIRY_S = 60,
    LONGEST_EXPIRY_S = 3600,
    FIRST_NOTIFY_DEADLINE_MS = 64 * SIP_T1, /* Timer N */
};

struct queue_watch {
    struct watch_target target;
    struct sip_taker *taker;
    struct sip_dialog *dialog; /* NULL between subscriptions */
    struct sip_outgoing *request;
    struct tmr next_request;
    struct tmr expiry;
    uint32_t expiry_s; /* that we ask for */
    uint64_t begun_ms;
    bool has_report;
    struct queue_report report;
    char trouble[96]; /* the last that was logged; empty while all is well */
};

static void subscribe(void *arg);

/* An old report must not keep calls away, so any trouble forgets it. */
static void note_trouble(struct queue_watch *watch, const char *trouble)
{
    if (strcmp(watch->trouble, trouble) != 0)
        log_warning(NULL, "the queue state of %s is unknown: %s", watch->target.uri, trouble);
    str_ncpy(watch->trouble, trouble, sizeof(watch->trouble));
    watch->has_report = false;
    watch->target.changeh(watch->target.arg);
}

/* Subscribes anew: at once after one that lasted, but never twice within the interval. */
static void start_over(struct queue_watch *watch, const char *trouble, uint64_t least_pause_ms)
{
    const uint64_t age_ms = clock_monotonic_ms() - watch->begun_ms;
    const uint64_t pause_ms = age_ms < watch->target.interval_ms ? watch->target.interval_ms - age_ms : 0;

    watch->request = mem_deref(watch->request);
    watch->dialog = mem_deref(watch->dialog);
    tmr_cancel(&watch->expiry);
    tmr_start(&watch->next_request, MAX(pause_ms, least_pause_ms), subscribe, watch);
    note_trouble(watch, trouble);
}

static void on_expired(void *watch)
{
    start_over(watch, "the subscription has expired", 0);
}

static uint32_t seconds_in(const struct pl *digits)
{
    return digits->l > 6 ? LONGEST_EXPIRY_S : MIN(pl_u32(digits), LONGEST_EXPIRY_S);
}

/* A NOTIFY tells what is left, so a stream of them must not put the refresh off. */
static void set_expiry(struct queue_watch *watch, uint32_t seconds)
{
    const uint64_t left_ms = 1000 * (uint64_t)MIN(seconds, watch->expiry_s);
    const bool comes_sooner =
        tmr_isrunning(&watch->next_request) && tmr_get_expire(&watch->next_request) < left_ms / 2;

    tmr_start(&watch->expiry, left_ms, on_expired, watch);
    if (left_ms > 0 && !watch->request && !comes_sooner)
        tmr_start(&watch->next_request, left_ms / 2, subscribe, watch);
}

static void on_refused(struct queue_watch *watch, const struct sip_msg *response)
{
    char trouble[sizeof(watch->trouble)];
    struct pl least;

    if (response->scode == 423 && header_first(&least, response, "Min-Expires") &&
        seconds_in(&least) > watch->expiry_s) {
        watch->expiry_s = MIN(MAX(seconds_in(&least), 2 * watch->expiry_s), LONGEST_EXPIRY_S);
        tmr_start(&watch->next_request, 0, subscribe, watch);
        return;
    }
    (void)re_snprintf(trouble, sizeof(trouble), "it answers SUBSCRIBE with %u", response->scode);
    start_over(watch, trouble, 0);
}

static void on_response(int err, const struct sip_msg *response, void *arg)
{
    struct queue_watch *watch = arg;
    struct pl granted;

    if (err) {
        start_over(watch, "SUBSCRIBE gets no answer", 0);
    } else if (response->scode >= 300) {
        on_refused(watch, response);
    } else if (response->scode >= 200) {
        /* RFC 6665 §4.4.1: the first NOTIFY makes the dialog, and not this. */
        set_expiry(watch,
                   header_first(&granted, response, "Expires") ? seconds_in(&granted) : watch->expiry_s);
    }
}

static int send_subscribe(struct queue_watch *watch, uint32_t expiry_s)
{
    char headers[sizeof(HEADERS) + 32];

    (void)re_snprintf(headers, sizeof(headers), HEADERS "Expires: %u\r\n", expiry_s);
    if (expiry_s == 0)
        return watch_send(NULL, &watch->target, "SUBSCRIBE", watch->dialog, headers, NULL, NULL);
    return watch_send(&watch->request, &watch->target, "SUBSCRIBE", watch->dialog, headers, on_response,
                      watch);
}

static void subscribe(void *arg)
{
    struct queue_watch *watch = arg;
    int err = 0;

    if (!sip_dialog_established(watch->dialog)) {
        watch->dialog = mem_deref(watch->dialog);
        watch->begun_ms = clock_monotonic_ms();
        tmr_start(&watch->expiry, FIRST_NOTIFY_DEADLINE_MS, on_expired, watch);
        err = watch_dialog_alloc(&watch->dialog, &watch->target);
    }
    if (err || send_subscribe(watch, watch->expiry_s) != 0)
        start_over(watch, "SUBSCRIBE cannot be sent", 0);
}

/* Returns the status to answer with. */
static uint16_t read_report(struct queue_watch *watch, const struct sip_msg *notify)
{
    struct body *body = NULL;

    if (body_decode(&body, notify) != 0)
        return 500;

    /* One without a body, as while the subscription is pending, brings no news. */
    const struct body_part *part = list_ledata(list_head(&body->parts));
    const bool has_news = part && part->content.l > 0;
    const char *fault = has_news ? queue_report_parse(&watch->report, &part->content) : NULL;
    if (fault) {
        note_trouble(watch, fault);
    } else if (has_news) {
        watch->has_report = true;
        watch->trouble[0] = '\0';
        watch->target.changeh(watch->target.arg);
    }
    mem_deref(body);
    return fault ? 400 : 200;
}

static uint16_t take_notify(struct queue_watch *watch, const struct sip_msg *notify)
{
    struct pl state = PL_INIT;
    struct pl seconds;

    if (!header_has(notify, "Event", PACKAGE))
        return 489;
    if (sip_dialog_established(watch->dialog) && !sip_dialog_cmp(watch->dialog, notify))
        return 481; /* a second notifier, behind a proxy that forked */
    if (!sip_dialog_established(watch->dialog) && sip_dialog_create(watch->dialog, notify) != 0)
        return 400;
    if (!sip_dialog_rseq_valid(watch->dialog, notify))
        return 500; /* overtaken by a later one */
    (void)sip_dialog_update(watch->dialog, notify);

    const bool has_state = header_first(&state, notify, "Subscription-State");
    if (header_has(notify, "Subscription-State", "terminated")) {
        start_over(watch, "it has ended the subscription",
                   header_parameter(&seconds, &state, "retry-after") ? 1000 * seconds_in(&seconds) : 0);
        return 200;
    }
    if (has_state && header_parameter(&seconds, &state, "expires"))
        set_expiry(watch, seconds_in(&seconds));
    return read_report(watch, notify);
}

static const char *phrase_of(uint16_t status)
{
    switch (status) {
    case 200:
        return "OK";
    case 400:
        return "Bad Request";
    case 481:
        return "Subscription Does Not Exist";
    case 489:
        return "Bad Event";
    default:
        return "Server Internal Error";
    }
}

/* The Call-ID and our tag are our secret with the notifier, so its address need not be trusted. */
static bool on_message(const struct sip_msg *message, void *arg)
{
    struct queue_watch *watch = arg;

    if (!message->req || pl_strcmp(&message->met, "NOTIFY") != 0 ||
        !sip_dialog_cmp_half(watch->dialog, message))
        return false;

    const uint16_t status = take_notify(watch, message);
    (void)sip_reply(sip_stack_libre(watch->target.stack), message, status, phrase_of(status));
    return true;
}

static void destroy(void *arg)
{
    struct queue_watch *watch = arg;

    tmr_cancel(&watch->next_request);
    tmr_cancel(&watch->expiry);
    mem_deref(watch->request);
    if (sip_dialog_established(watch->dialog))
        (void)send_subscribe(watch, 0);
    mem_deref(watch->dialog);
    mem_deref(watch->taker);
}

int queue_watch_keep(struct queue_watch **watchp, const struct watch_target *target)
{
    struct queue_watch *watch = *watchp;

    if (!watch) {
        watch = mem_zalloc(sizeof(*watch), destroy);
        if (!watch || sip_stack_add_taker(&watch->taker, target->stack, on_message, watch) != 0) {
            mem_deref(watch);
            return ENOMEM;
        }
        watch->expiry_s = WANTED_EXPIRY_S;
        tmr_start(&watch->next_request, 0, subscribe, watch);
    }
    watch->target = *target;
    *watchp = watch;
    return 0;
}

const struct queue_report *queue_watch_report(const struct queue_watch *watch)
{
    return watch && watch->has_report ? &watch->report : NULL;
}

json_t *queue_watch_to_json(const struct queue_watch *watch)
{
    const struct queue_report *report = queue_watch_report(watch);

    if (!watch)
        return NULL;
    return json_pack("{s:s?, s:o?, s:o?, s:s?}", "state", report ? report->word : NULL, "length",
                     report && report->length >= 0 ? json_integer(report->length) : NULL, "max_length",
                     report && report->max_length >= 0 ? json_integer(report->max_length) : NULL, "trouble",
                     watch->trouble[0] ? watch->trouble : NULL);
}
