#include "policy/station.h"

#include <stdio.h>

#include "base/clock.h"
#include "base/log.h"
#include "policy/override.h"
#include "policy/private.h"
#include "policy/same_uri.h"
#include "policy/watch/probe.h"
#include "policy/watch/queue.h"
#include "queue/queues.h"

static bool has_uri(struct le *le, void *uri)
{
    const struct station *station = le->data;

    return same_uri(station->uri, uri);
}

struct station *station_find(const struct policy *policy, const char *uri)
{
    return list_ledata(hash_lookup(policy->stations_by_uri, same_uri_hash(uri), has_uri, (void *)uri));
}

static void destroy(void *arg)
{
    struct station *station = arg;

    list_unlink(&station->le);
    hash_unlink(&station->by_uri);
    mem_deref(station->probe);
    mem_deref(station->queue);
    mem_deref(station->uri);
}

struct station *station_get(struct policy *policy, const char *uri)
{
    struct station *station = station_find(policy, uri);

    if (station)
        return mem_ref(station);
    station = mem_zalloc(sizeof(*station), destroy);
    if (!station || str_dup(&station->uri, uri) != 0)
        return mem_deref(station);
    station->policy = policy;
    list_append(&policy->stations, &station->le, station);
    hash_append(policy->stations_by_uri, same_uri_hash(uri), &station->by_uri, station);
    return station;
}

void station_configure(struct station *station, const struct known_destination_config *known)
{
    const struct policy *policy = station->policy;
    const unsigned watch = known && policy->stack ? known->watch : 0;
    int err = 0;

    station->known = known;
    if (!(watch & WATCH_OPTIONS))
        station->probe = mem_deref(station->probe);
    if (!(watch & WATCH_QUEUE_STATE))
        station->queue = mem_deref(station->queue);
    if (!watch)
        return;

    const struct watch_target target = {.stack = policy->stack,
                                        .uri = station->uri,
                                        .node = policy->config->node,
                                        .interval_ms = known->watch_interval_ms,
                                        .changeh = station_review,
                                        .arg = station};
    if (watch & WATCH_OPTIONS)
        err = probe_keep(&station->probe, &target);
    if (!err && watch & WATCH_QUEUE_STATE)
        err = queue_watch_keep(&station->queue, &target);
    if (err)
        log_error(NULL, "destination %s cannot be watched: %m", known->id, err);
}

__attribute__((format(printf, 3, 4))) static struct assessment
verdict(enum destination_state state, const char *cause, const char *format, ...)
{
    struct assessment assessment = {.state = state, .cause = cause};
    va_list arguments;

    va_start(arguments, format);
    (void)vsnprintf(assessment.why, sizeof(assessment.why), format, arguments);
    va_end(arguments);
    return assessment;
}

static struct assessment assess_override(const struct override *override)
{
    const char *colon = override->reason ? ": " : "";
    const char *reason = override->reason ? override->reason : "";

    if (override->state == DESTINATION_DIVERTED)
        return verdict(override->state, "operator", "the operator sends its calls to %s%s%s",
                       override->to->name, colon, reason);
    return verdict(override->state, "operator", "the operator %s it%s%s",
                   override->state == DESTINATION_OPEN ? "opened" : "closed", colon, reason);
}

static struct assessment assess_signs(const struct station *station, int64_t unix_ms)
{
    const struct queue_report *queue = queue_watch_report(station->queue);
    const char *failure = probe_failure(station->probe);
    char clock[HOURS_CLOCK_SIZE];

    if (station->known && !hours_include(&station->known->hours, unix_ms))
        return verdict(DESTINATION_CLOSED, "hours", "%s in %s is outside its hours",
                       hours_clock(clock, &station->known->hours, unix_ms), station->known->hours.zone_name);

    /* Closed outweighs down, since only a destination that is down may get a last try. */
    if (failure && !(queue && queue->state == DESTINATION_CLOSED))
        return verdict(DESTINATION_DOWN, "options", "%s", failure);
    if (queue && queue->is_at_limit)
        return verdict(queue->state, "queue-state", "its queue holds %lld of %lld calls", queue->length,
                       queue->max_length);
    if (queue && queue->state != DESTINATION_OPEN)
        return verdict(queue->state, "queue-state", "its queue is %s", queue->word);
    return verdict(DESTINATION_OPEN, NULL, "it takes calls");
}

static struct assessment assess_station(const struct station *station, int64_t unix_ms)
{
    if (!station)
        return (struct assessment){.state = DESTINATION_OPEN, .why = "it takes calls"};
    if (station->is_supposed)
        return verdict(station->supposed_state, "supposed", "supposed for this run");

    const struct assessment assessment = override_holds(station->override, unix_ms)
                                             ? assess_override(station->override)
                                             : assess_signs(station, unix_ms);
    const unsigned capacity = station->known ? station->known->capacity : 0;
    if (assessment.state == DESTINATION_OPEN && capacity && station->calls >= capacity)
        return verdict(DESTINATION_FULL, "capacity", "it has %u of %u calls", station->calls, capacity);
    return assessment;
}

/* Not even the operator can open a console at which no one sits. */
struct assessment station_assess(const struct policy *policy, const char *uri, enum destination_kind kind,
                                 int64_t unix_ms)
{
    const struct assessment assessment = assess_station(station_find(policy, uri), unix_ms);

    if (kind == DESTINATION_CONSOLE && policy->queues && !queues_are_staffed(policy->queues) &&
        assessment.state != DESTINATION_CLOSED && assessment.state != DESTINATION_DIVERTED)
        return verdict(DESTINATION_CLOSED, "unstaffed", "no call taker is logged in and takes calls");
    return assessment;
}

static bool is_default(const struct station *station)
{
    return same_uri(station->uri, station->policy->config->routing.fallback.uri);
}

static struct assessment assess_as_configured(const struct station *station, int64_t unix_ms)
{
    const struct config *config = station->policy->config;
    const enum destination_kind kind = station->known        ? station->known->destination.kind
                                       : is_default(station) ? config->routing.fallback.kind
                                                             : policy_config_kind_of(config, station->uri);

    return station_assess(station->policy, station->uri, kind, unix_ms);
}

const char *station_id(const struct station *station)
{
    if (station->known)
        return station->known->id;
    return is_default(station) ? DEFAULT_DESTINATION_ID : NULL;
}

const char *station_label(const struct station *station)
{
    return station_id(station) ? station_id(station) : station->uri;
}

void station_review(void *arg)
{
    struct station *station = arg;

    if (!station->policy || !station->policy->stack)
        return;

    const struct assessment now = assess_as_configured(station, clock_unix_ms());
    if (now.state == station->logged_state)
        return;
    station->logged_state = now.state;
    (now.state == DESTINATION_DOWN ? log_warning : log_info)(NULL, "destination %s is %s: %s",
                                                             station_label(station),
                                                             destination_state_names[now.state], now.why);
}

json_t *station_to_json(const struct station *station)
{
    const int64_t now_ms = clock_unix_ms();
    const struct assessment now = assess_as_configured(station, now_ms);
    const struct known_destination_config *known = station->known;
    struct destination_config destination;
    const bool is_configured =
        station_id(station) && policy_resolve(&destination, station->policy, station_id(station));

    return json_pack("{s:o, s:o, s:o, s:s?, s:b, s:s, s:s?, s:o, s:i, s:o?, s:o?, s:o?, s:o?}", "id",
                     json_from_text(station_id(station)), "uri", json_from_text(station->uri), "name",
                     json_from_text(is_configured && destination.name ? destination.name : station->uri),
                     "kind", is_configured ? destination_kind_name(destination.kind) : NULL, "default",
                     is_default(station), "state", destination_state_names[now.state], "cause", now.cause,
                     "why", json_from_text(now.why), "calls", (int)station->calls, "capacity",
                     known && known->capacity ? json_integer(known->capacity) : NULL, "options",
                     probe_to_json(station->probe), "queue", queue_watch_to_json(station->queue), "override",
                     override_holds(station->override, now_ms) ? override_to_json(station->override) : NULL);
}
