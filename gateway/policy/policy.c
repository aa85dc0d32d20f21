/* Keeps the stations in step with the configuration and the clock. */
#include <errno.h>
#include <string.h>
#include <strings.h>

#include "base/clock.h"
#include "base/log.h"
#include "policy/override.h"
#include "policy/override_file.h"
#include "policy/private.h"

enum {
    STATION_BUCKETS = 64,
    REVIEW_INTERVAL_MS = 1000,
};

bool policy_resolve(struct destination_config *destination, const struct policy *policy, const char *name)
{
    const struct routing_config *routing = &policy->config->routing;
    const struct known_destination_config *known = policy_config_find(&routing->policy, name);

    if (known)
        *destination = known->destination;
    else if (strcasecmp(name, DEFAULT_DESTINATION_ID) == 0)
        *destination = routing->fallback;
    else if (strncmp(name, "sip", strlen("sip")) == 0 && strlen(name) <= OVERRIDE_MAX_URI_SIZE &&
             !config_check_destination_uri(name))
        *destination =
            (struct destination_config){.uri = name, .kind = policy_config_kind_of(policy->config, name)};
    else
        return false;
    return true;
}

void policy_watch_staffing(struct policy *policy, const struct queues *queues)
{
    policy->queues = queues;
}

bool policy_has_a_say(const struct policy *policy)
{
    const struct policy_config *config = &policy->config->routing.policy;

    return config->rule_count || config->destination_count || !list_isempty(&policy->overrides);
}

void policy_review(void *arg)
{
    struct policy *policy = arg;

    if (!policy->stack)
        return;
    for (struct le *le = list_head(&policy->stations); le;) {
        struct station *station = mem_ref(le->data);

        if (station->override && !override_holds(station->override, clock_unix_ms())) {
            log_info(NULL, "the override of destination %s has run out", station_label(station));
            mem_deref(station->override);
        }
        station_review(station);
        le = le->next;
        mem_deref(station);
    }
    if (policy_has_a_say(policy) || policy->config->console.takes_calls)
        tmr_start(&policy->review_timer, REVIEW_INTERVAL_MS, policy_review, policy);
}

/* Keeps a station although it may have no calls, and puts it last. NULL for want of memory. */
static struct station *hold(struct policy *policy, const char *uri)
{
    struct station *station = station_get(policy, uri);

    if (station && station->is_held) {
        mem_deref(station);
    } else if (station) {
        station->is_held = true;
        list_unlink(&station->le);
        list_append(&policy->stations, &station->le, station);
    }
    return station;
}

/* Every station gets a reference that release_stations() takes back, so that none goes in between. */
static void loosen_stations(struct policy *policy)
{
    struct le *le;

    LIST_FOREACH (&policy->stations, le) {
        struct station *station = le->data;

        if (!station->is_held)
            mem_ref(station);
        station->is_held = false;
        station->is_loose = true;
        station->known = NULL;
    }
}

static void release_stations(struct policy *policy)
{
    for (struct le *le = list_head(&policy->stations); le;) {
        struct station *station = le->data;
        const bool was_loose = station->is_loose;

        le = le->next;
        station->is_loose = false;
        if (!station->known)
            station_configure(station, NULL);
        if (was_loose)
            mem_deref(station);
    }
}

void policy_reconfigure(struct policy *policy, struct config *config)
{
    const struct policy_config *wanted = &config->routing.policy;
    struct config *old = policy->config;
    json_t *overrides = overrides_export(policy);

    loosen_stations(policy);
    policy->config = mem_ref(config);
    for (size_t i = 0; i < wanted->destination_count; i++) {
        struct station *station = hold(policy, wanted->destinations[i].destination.uri);

        if (station)
            station_configure(station, &wanted->destinations[i]);
    }
    (void)hold(policy, config->routing.fallback.uri);
    (void)overrides_import(policy, overrides, NULL);
    release_stations(policy);
    json_decref(overrides);
    mem_deref(old);
    policy_review(policy);
}

/* Calls come first: a file that cannot be read does not stop the start. */
static void read_overrides(struct policy *policy)
{
    json_t *document = NULL;
    struct problem problem;
    int err = override_file_read(&document, policy->file, &problem);

    if (!err)
        err = overrides_import(policy, document, &problem);
    json_decref(document);
    if (err && err != ENOENT) {
        log_error(NULL, "overrides in %s are not in force: %s", override_file_path(policy->file),
                  problem.text);
        if (policy->stack)
            override_file_set_aside(policy->file);
    }
    policy_review(policy);
}

static void destroy(void *arg)
{
    struct policy *policy = arg;

    mem_deref(policy->file); /* which answers the commands that wait for it */
    tmr_cancel(&policy->review_timer);
    tmr_cancel(&policy->store_deadline);
    list_flush(&policy->overrides);
    loosen_stations(policy);
    release_stations(policy);

    /* What is left has calls. */
    for (struct le *le; (le = list_head(&policy->stations));) {
        struct station *station = le->data;

        station->policy = NULL;
        list_unlink(&station->le);
        hash_unlink(&station->by_uri);
    }
    mem_deref(policy->stations_by_uri);
    mem_deref(policy->config);
}

int policy_alloc(struct policy **policyp, struct config *config, struct sip_stack *stack)
{
    struct policy *policy = mem_zalloc(sizeof(*policy), destroy);

    if (!policy || hash_alloc(&policy->stations_by_uri, STATION_BUCKETS) != 0 ||
        override_file_alloc(&policy->file, config->data_dir, policy_conclude_commands, policy) != 0) {
        mem_deref(policy);
        return ENOMEM;
    }
    policy->stack = stack;
    policy_reconfigure(policy, config);
    read_overrides(policy);
    *policyp = policy;
    return 0;
}

static int hold_by_name(struct station **stationp, struct policy *policy, const char *name)
{
    struct destination_config destination;

    if (!policy_resolve(&destination, policy, name))
        return ENOENT;
    *stationp = hold(policy, destination.uri);
    return *stationp ? 0 : ENOMEM;
}

int policy_suppose_state(struct policy *policy, const char *name, enum destination_state state)
{
    struct station *station = NULL;
    const int err = hold_by_name(&station, policy, name);

    if (!err) {
        station->is_supposed = true;
        station->supposed_state = state;
    }
    return err;
}

int policy_suppose_load(struct policy *policy, const char *name, unsigned calls)
{
    struct station *station = NULL;
    const int err = hold_by_name(&station, policy, name);

    if (!err)
        station->calls = calls;
    return err;
}
