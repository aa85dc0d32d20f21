/* /healthz and /readyz. They need no token, so they say nothing of any caller. */
#include "api/routes.h"
#include "base/clock.h"
#include "journal/health.h"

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

static json_t *describe_webhooks(struct cad *cad, bool *all_okp)
{
    json_t *webhooks = json_array();

    for (size_t i = 0; i < cad_webhook_count(cad); i++) {
        struct webhook_status status;
        char time[CLOCK_TEXT_SIZE];

        cad_get_webhook_status(cad, i, &status);
        *all_okp = *all_okp && !status.failing;
        (void)json_array_append_new(
            webhooks,
            json_pack("{s:o, s:b, s:I, s:o, s:s?}", "name", json_from_text(status.name), "ok",
                      !status.failing, "backlog", (json_int_t)status.backlog, "last_error",
                      text_or_null(status.last_error.text), "last_error_at",
                      status.last_error.text[0] ? clock_format(time, status.last_error_unix_ms) : NULL));
    }
    return webhooks;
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
    json_t *checks = json_pack("{s:o, s:o, s:o}", "sip", sip, "journal", describe_journal(&journal),
                               "webhooks", describe_webhooks(api->cad, &flawless));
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
