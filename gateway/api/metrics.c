/* /metrics, in Prometheus's text format. */
#include <stddef.h>
#include <string.h>

#include "api/routes.h"
#include "journal/health.h"

/* By Prometheus's custom, the name tells the type. */
static int print_heading(struct mbuf *text, const char *name, const char *help)
{
    return mbuf_printf(text, "# HELP %s %s\n# TYPE %s %s\n", name, help, name,
                       strstr(name, "_total") ? "counter" : "gauge");
}

static int print_metric(struct mbuf *text, const char *name, const char *help, unsigned long long value)
{
    return print_heading(text, name, help) | mbuf_printf(text, "%s %llu\n", name, value);
}

static int print_label_value(struct re_printf *printer, const char *value)
{
    int err = 0;

    for (; *value && !err; value++) {
        if (*value == '\n')
            err = re_hprintf(printer, "\\n");
        else
            err = re_hprintf(printer, *value == '"' || *value == '\\' ? "\\%b" : "%b", value, (size_t)1);
    }
    return err;
}

/* `offset` is that of a count in struct webhook_status. */
static int print_webhooks(struct mbuf *text, struct cad *cad, const char *name, const char *help,
                          size_t offset)
{
    int err = print_heading(text, name, help);

    for (size_t i = 0; i < cad_webhook_count(cad); i++) {
        struct webhook_status status;
        uint64_t value;

        cad_get_webhook_status(cad, i, &status);
        memcpy(&value, (const char *)&status + offset, sizeof(value));
        err |= mbuf_printf(text, "%s{webhook=\"%H\"} %llu\n", name, print_label_value, status.name,
                           (unsigned long long)value);
    }
    return err;
}

static int print_metrics(struct mbuf *text, const struct api *api)
{
    struct journal_health journal;
    int err = 0;

    journal_get_health(api->journal, &journal);
    err |=
        print_metric(text, "ng112_calls_in_progress", "Calls in progress.", api->status->calls_in_progress);
    err |= print_metric(text, "ng112_untrusted_requests_total", "SIP requests refused with 403.",
                        api->status->untrusted_requests);
    err |= print_metric(text, "ng112_journal_writable", "1 if the journal can be written.", journal.writable);
    err |= print_metric(text, "ng112_journal_events_total", "Events appended.", journal.appended_events);
    err |= print_metric(text, "ng112_journal_unwritten_events", "Events that are only in memory.",
                        journal.unwritten_events);
    err |= print_metric(text, "ng112_journal_dropped_events_total",
                        "Events dropped from memory before they could be written.", journal.dropped_events);
    err |= print_webhooks(text, api->cad, "ng112_webhook_backlog_events", "Events that wait for a webhook.",
                          offsetof(struct webhook_status, backlog));
    err |= print_webhooks(text, api->cad, "ng112_webhook_deliveries_total", "Events that a webhook took.",
                          offsetof(struct webhook_status, delivered));
    err |= print_webhooks(text, api->cad, "ng112_webhook_failures_total", "Attempts to deliver that failed.",
                          offsetof(struct webhook_status, failures));
    return err;
}

void api_get_metrics(struct api *api, struct http_exchange *exchange, const struct pl *id)
{
    struct mbuf *text = mbuf_alloc(2048);

    (void)id;
    if (text && !print_metrics(text, api))
        http_respond(exchange, 200, "text/plain; version=0.0.4; charset=utf-8", (const char *)text->buf,
                     text->end);
    else
        http_respond_problem(exchange, 503, "Out of memory.");
    mem_deref(text);
}
