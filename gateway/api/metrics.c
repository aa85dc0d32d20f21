/* /metrics, in Prometheus's text format. */
#include <stddef.h>
#include <string.h>

#include "api/routes.h"
#include "journal/health.h"
#include "server/reload_report.h"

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

struct webhook_metric {
    struct mbuf *text;
    const char *name;
    size_t offset; /* of a count in struct webhook_status */
    int err;
};

static void print_webhook(const struct webhook_status *status, void *arg)
{
    struct webhook_metric *metric = arg;
    uint64_t value;

    memcpy(&value, (const char *)status + metric->offset, sizeof(value));
    metric->err |= mbuf_printf(metric->text, "%s{webhook=\"%H\"} %llu\n", metric->name, print_label_value,
                               status->name, (unsigned long long)value);
}

static int print_webhooks(struct mbuf *text, struct cad *cad, const char *name, const char *help,
                          size_t offset)
{
    struct webhook_metric metric = {text, name, offset, print_heading(text, name, help)};

    cad_visit_webhooks(cad, print_webhook, &metric);
    return metric.err;
}

static int print_reloads(struct mbuf *text)
{
    struct reload_report report;
    int err = 0;

    reload_report_get(&report);
    err |= print_metric(text, "ng112_reloads_total", "Reloads that succeeded.", report.successes);
    err |= print_metric(text, "ng112_reload_failures_total", "Reloads that were refused.", report.failures);
    err |= print_metric(text, "ng112_last_reload_ok", "0 if the last reload was refused.",
                        !report.error.text[0]);
    err |= print_metric(text, "ng112_restart_needed", "1 if a changed key waits for a restart.",
                        report.needs_restart.text[0] != '\0');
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
    return err | print_reloads(text);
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
