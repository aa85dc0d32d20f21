#include "registry/registry.h"

#include <errno.h>
#include <string.h>

#include "base/text.h"
#include "ecall/msd.h"
#include "ecall/vin.h"
#include "net/fetch.h"

struct registry {
    const struct registry_config *config;
    struct fetcher *fetcher;
    struct list look_ups;
};

struct look_up {
    struct le link;
    struct journal_call *record;
    struct fetch *fetch;
    char vin[MSD_VIN_LENGTH + 1];
};

static void append_failure(struct journal_call *record, const char *vin, const char *reason,
                           const char *detail)
{
    journal_append(
        record, "ng112.vehicle.failed",
        json_pack("{s:o, s:s, s:s}", "vin", json_from_text(vin), "reason", reason, "detail", detail));
}

/* For what the operator should know of. `detail` holds neither the VIN nor anything that the registry sent.
 */
static void fail(struct journal_call *record, const char *vin, const char *reason, const char *detail)
{
    log_warning(journal_call_id(record), "the vehicle registry gave no record: %s", detail);
    append_failure(record, vin, reason, detail);
}

/* The record goes inside an event, which the CAD's parser must still be able to read. */
static bool nests_within(json_t *value, unsigned levels)
{
    const char *key = NULL;
    json_t *member = NULL;
    size_t index = 0;

    if (!json_is_object(value) && !json_is_array(value))
        return true;
    if (levels == 0)
        return false;
    json_object_foreach (value, key, member) {
        if (!nests_within(member, levels - 1))
            return false;
    }
    json_array_foreach (value, index, member) {
        if (!nests_within(member, levels - 1))
            return false;
    }
    return true;
}

static void take_record(const struct look_up *look_up, const struct fetch_result *result)
{
    char *text = NULL;
    size_t size = 0;
    json_t *found = NULL;

    if (text_decode(&text, &size, result->body, result->body_size, NULL) == 0)
        found = json_loadb(text, size, 0, NULL);
    if (!found)
        fail(look_up->record, look_up->vin, "bad-answer", "the answer is not a JSON object or array");
    else if (!nests_within(found, REGISTRY_MAX_RECORD_DEPTH))
        fail(look_up->record, look_up->vin, "bad-answer", "the answer is nested too deeply");
    else
        journal_append(look_up->record, "ng112.vehicle.found",
                       json_pack("{s:s, s:O}", "vin", look_up->vin, "record", found));
    json_decref(found);
    mem_deref(text);
}

static const char *reason_for(int fetch_err)
{
    if (fetch_err == ETIMEDOUT)
        return "timeout";
    return fetch_err == EMSGSIZE ? "bad-answer" : "unreachable";
}

static void on_answer(const struct fetch_result *result, void *arg)
{
    struct look_up *look_up = arg;
    const unsigned status = result->status;
    char detail[64];

    (void)re_snprintf(detail, sizeof(detail), "HTTP status %u%s", status,
                      status / 100 == 3 ? " (redirects are not followed)" : "");
    if (status == 204 || status == 404 || status == 410)
        append_failure(look_up->record, look_up->vin, "not-found", detail);
    else if (status >= 300)
        fail(look_up->record, look_up->vin, "refused", detail);
    else if (result->err)
        fail(look_up->record, look_up->vin, reason_for(result->err), result->problem.text);
    else
        take_record(look_up, result);
    mem_deref(look_up);
}

static void destroy_look_up(void *arg)
{
    struct look_up *look_up = arg;

    list_unlink(&look_up->link);
    mem_deref(look_up->fetch);
    mem_deref(look_up->record);
}

static int ask(struct registry *registry, struct look_up *look_up)
{
    const struct registry_config *config = registry->config;
    const char *mark = strstr(config->url, REGISTRY_VIN_MARK);
    char *url = NULL;
    int err = re_sdprintf(&url, "%b%s%s", config->url, (size_t)(mark - config->url), look_up->vin,
                          mark + strlen(REGISTRY_VIN_MARK));

    if (err)
        return err;

    const struct fetch_request request = {
        .url = url,
        .accept = "application/json",
        .bearer_token = config->token,
        .timeout_ms = config->timeout_ms,
        .max_body_size = REGISTRY_MAX_RECORD_SIZE,
    };
    err = fetch_start(&look_up->fetch, registry->fetcher, &request, on_answer, look_up);
    mem_deref(url);
    return err;
}

static int start_look_up(struct registry *registry, struct journal_call *record, const char *vin)
{
    struct look_up *look_up = mem_zalloc(sizeof(*look_up), destroy_look_up);

    if (!look_up)
        return ENOMEM;
    look_up->record = mem_ref(record);
    str_ncpy(look_up->vin, vin, sizeof(look_up->vin));
    list_append(&registry->look_ups, &look_up->link, look_up);

    const int err = ask(registry, look_up);
    if (err)
        mem_deref(look_up);
    return err;
}

void registry_look_up(struct registry *registry, struct journal_call *record, const char *vin)
{
    if (!registry || !registry->config->url)
        return;

    /* A valid VIN needs no escaping in a URL. */
    if (!vin_is_valid(vin))
        append_failure(record, vin, "not-found", "that is no VIN");
    else if (list_count(&registry->look_ups) >= REGISTRY_MAX_LOOK_UPS)
        fail(record, vin, "busy", "too many look-ups are under way");
    else if (start_look_up(registry, record, vin) != 0)
        fail(record, vin, "busy", "out of memory");
}

static void destroy_registry(void *arg)
{
    struct registry *registry = arg;

    for (const struct le *link = registry->look_ups.head; link; link = link->next) {
        const struct look_up *look_up = link->data;

        append_failure(look_up->record, look_up->vin, "gateway-stopped", "the gateway stopped first");
    }
    list_flush(&registry->look_ups);
    mem_deref(registry->fetcher);
}

int registry_alloc(struct registry **registryp, const struct registry_config *config)
{
    *registryp = NULL;
    if (!config->url)
        return 0;
    if (!strstr(config->url, REGISTRY_VIN_MARK))
        return EINVAL;

    struct registry *registry = mem_zalloc(sizeof(*registry), destroy_registry);
    if (!registry)
        return ENOMEM;
    registry->config = config;

    const int err = fetcher_alloc(&registry->fetcher);
    if (err)
        mem_deref(registry);
    else
        *registryp = registry;
    return err;
}

int registry_reconfigure(struct registry **registryp, const struct registry_config *config)
{
    if (!*registryp)
        return registry_alloc(registryp, config);
    (*registryp)->config = config;
    return 0;
}
