/* /healthz and /readyz. They need no token, so they say nothing of any caller. */
#include "api/routes.h"
#include "base/clock.h"
#include "journal/health.h"
#include "server/reload_report.h"

enum {
    MAX_HEARTBEAT_AGE_MS = 5000,
};

static const char sip_stalled[] = "the SIP loop has not run for 5 s";

static bool is_sip_alive(const struct api *api)
{
    return api->status->heartbeat_ms + MAX_HEARTBEAT_AGE_MS >= clock_monotonic_ms();
}

static json_t *text_or_null(const char *text)
{
    return json_from_text(text[0] ? text : NULL);
}

void api_get_health(struct api *api, struct http_exchange *exchange, const struct pl *id)
{
    (void)id;
    if (is_sip_alive(api))
        http_respond_json(exchange, 200, json_pack("{s:s}", "status", "ok"));
    else
        http_respond_problem(exchange, 503, "%s", sip_stalled);
}

static void add_webhook(const struct webhook_status *status, void *webhooks)
{
    char time[CLOCK_TEXT_SIZE];

    (void)json_array_append_new(
        webhooks,
        json_pack("{s:o, s:b, s:I, s:o, s:s?}", "name", json_from_text(status->name), "ok", !status->failing,
                  "backlog", (json_int_t)status->backlog, "last_error", text_or_null(status->last_error.text),
                  "last_error_at",
                  status->last_error.text[0] ? clock_format(time, status->last_error_unix_ms) : NULL));
}

static json_t *describe_webhooks(struct cad *cad, bool *all_okp)
{
    json_t *webhooks = json_array();

    cad_visit_webhooks(cad, add_webhook, webhooks);
    for (size_t i = 0; i < json_array_size(webhooks); i++)
        *all_okp = *all_okp && json_is_true(json_object_get(json_array_get(webhooks, i), "ok"));
    return webhooks;
}

static json_t *describe_reload(bool *all_okp)
{
    struct reload_report report;
    char time[CLOCK_TEXT_SIZE];

    reload_report_get(&report);
    *all_okp = *all_okp && !report.error.text[0];
    return json_pack("{s:b, s:s?, s:o, s:o}", "ok", !report.error.text[0], "at",
                     report.unix_ms ? clock_format(time, report.unix_ms) : NULL, "error",
                     text_or_null(report.error.text), "needs_restart",
                     text_or_null(report.needs_restart.text));
}

static json_t *describe_journal(const struct journal_health *health)
{
    return json_pack("{s:b, s:o, s:o, s:I, s:I}", "ok", health->writable, "error",
                     text_or_null(health->trouble.text), "warning", text_or_null(health->warning.text),
                     "unwritten_events", (json_int_t)health->unwritten_events, "dropped_events",
                     (json_int_t)health->dropped_events);
}

void api_get_readiness(struct api *api, struct http_exchange *exchange, const struct pl *id)
{
    const bool sip_alive = is_sip_alive(api);
    struct journal_health journal;

    (void)id;
    journal_get_health(api->journal, &journal);

    const bool ready = sip_alive && journal.writable;
    bool flawless = !journal.warning.text[0];
    json_t *sip = json_pack("{s:b, s:I, s:I}", "ok", sip_alive, "calls_in_progress",
                            (json_int_t)api->status->calls_in_progress, "untrusted_requests",
                            (json_int_t)api->status->untrusted_requests);
    json_t *reload = describe_reload(&flawless);
    json_t *checks = json_pack("{s:o, s:o, s:o, s:o}", "sip", sip, "journal", describe_journal(&journal),
                               "webhooks", describe_webhooks(api->cad, &flawless), "reload", reload);
    struct problem cause = {""};

    if (!sip_alive)
        problem_set(&cause, 0, "%s", sip_stalled);
    else if (!journal.writable)
        problem_set(&cause, 0, "the journal cannot be written: %s", journal.trouble.text);

    const char *status_if_ready = flawless ? "ok" : "degraded";
    http_respond_json(exchange, ready ? 200 : 503,
                      json_pack("{s:s, s:o, s:o}", "status", ready ? status_if_ready : "failing", "cause",
                                text_or_null(cause.text), "checks", checks));
}
