#include "policy/override.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#include "base/clock.h"
#include "policy/private.h"
#include "policy/same_uri.h"

enum {
    FORMAT_VERSION = 1,
    LONGEST_REASON = 200,
    LONGEST_DURATION_S = 366 * SECONDS_A_DAY,
};

/* An override before it is made. Its texts are borrowed. */
struct order {
    enum destination_state state;
    struct destination_config to;
    const char *reason;
    int64_t since_unix_ms;
    int64_t until_unix_ms;
};

static void destroy(void *arg)
{
    struct override *override = arg;

    list_unlink(&override->le);
    if (override->station)
        override->station->override = NULL;
    mem_deref(override->station);
    mem_deref(override->to);
    mem_deref(override->reason);
}

static int carry_out(struct station *station, const struct order *order, struct problem *problem)
{
    struct override *override = mem_zalloc(sizeof(*override), destroy);

    if (!override || (order->reason && str_dup(&override->reason, order->reason) != 0) ||
        (order->to.uri && route_alloc(&override->to, &order->to, ROUTE_FROM_POLICY, NULL) != 0)) {
        mem_deref(override);
        return problem_set(problem, ENOMEM, "Out of memory.");
    }
    override->state = order->state;
    override->since_unix_ms = order->since_unix_ms;
    override->until_unix_ms = order->until_unix_ms;
    override->station = mem_ref(station);
    mem_deref(station->override);
    station->override = override;
    list_append(&station->policy->overrides, &override->le, override);
    return 0;
}

static bool read_state(enum destination_state *state, const json_t *value)
{
    const int index =
        json_is_string(value) ? policy_word_index(destination_state_names, json_string_value(value)) : -1;

    *state = (enum destination_state)index;
    return index == DESTINATION_OPEN || index == DESTINATION_CLOSED || index == DESTINATION_DIVERTED;
}

static bool read_kind(enum destination_kind *kind, const json_t *value)
{
    for (*kind = DESTINATION_PBX; *kind <= DESTINATION_CONSOLE; ++*kind) {
        if (str_casecmp(json_string_value(value), destination_kind_name(*kind)) == 0)
            return true;
    }
    return false;
}

/* A member that is null counts as left out. */
static const json_t *given(const json_t *body, const char *name)
{
    const json_t *value = json_object_get(body, name);

    return json_is_null(value) ? NULL : value;
}

static int read_diversion(struct order *order, const struct station *station, const json_t *body,
                          struct problem *problem)
{
    const char *to = json_string_value(given(body, "to"));

    if (order->state != DESTINATION_DIVERTED)
        return given(body, "to") || given(body, "kind")
                   ? problem_set(problem, EINVAL, "\"to\" and \"kind\" go with the state \"diverted\".")
                   : 0;
    if (!to && read_kind(&order->to.kind, given(body, "kind")) && order->to.kind == DESTINATION_CONSOLE)
        to = station->policy->config->console.uri;
    if (!to)
        return problem_set(problem, EINVAL, "A diversion needs \"to\": a destination's id, or a SIP URI.");
    if (!policy_resolve(&order->to, station->policy, to))
        return problem_set(problem, EINVAL, "\"to\" is neither a destination's id nor a usable SIP URI.");
    if (same_uri(order->to.uri, station->uri))
        return problem_set(problem, EINVAL, "\"to\" is the destination itself.");
    if (given(body, "kind") && !read_kind(&order->to.kind, given(body, "kind")))
        return problem_set(problem, EINVAL, "\"kind\" is \"pbx\", \"ng112\" or \"console\".");
    return 0;
}

int override_impose(struct station *station, json_t *body, struct problem *problem)
{
    static const char *const members[] = {"state", "to", "kind", "duration_s", "reason", NULL};
    struct order order = {.reason = json_string_value(given(body, "reason")),
                          .since_unix_ms = clock_unix_ms()};
    const double duration_s = json_number_value(given(body, "duration_s"));

    for (void *at = json_object_iter(body); at; at = json_object_iter_next(body, at)) {
        const char *name = json_object_iter_key(at);
        const int index = policy_word_index(members, name);

        if (index < 0 || strcmp(members[index], name) != 0)
            return problem_set(problem, EINVAL,
                               "\"%.40s\" is not one of state, to, kind, duration_s and reason.", name);
    }
    if (!read_state(&order.state, given(body, "state")))
        return problem_set(problem, EINVAL, "\"state\" is \"closed\", \"diverted\" or \"open\".");
    if (given(body, "reason") && (!order.reason || strlen(order.reason) > LONGEST_REASON))
        return problem_set(problem, EINVAL, "\"reason\" is a text of up to %d bytes.", LONGEST_REASON);
    if (given(body, "duration_s") && !(duration_s > 0 && duration_s <= LONGEST_DURATION_S))
        return problem_set(problem, EINVAL, "\"duration_s\" is a number of seconds above 0, up to %d.",
                           LONGEST_DURATION_S);
    if (duration_s > 0)
        order.until_unix_ms = order.since_unix_ms + (int64_t)ceil(duration_s * 1000);
    if (!str_isset(order.reason))
        order.reason = NULL;

    const int err = read_diversion(&order, station, body, problem);
    return err ? err : carry_out(station, &order, problem);
}

bool override_holds(const struct override *override, int64_t unix_ms)
{
    return override && (override->until_unix_ms == 0 || unix_ms < override->until_unix_ms);
}

static json_t *target_to_json(const struct override *override)
{
    const struct route *to = override->to;
    const struct station *target = to ? station_find(override->station->policy, to->uri) : NULL;

    return to ? json_pack("{s:o, s:o, s:s}", "id", json_from_text(target ? station_id(target) : NULL), "uri",
                          json_from_text(to->uri), "kind", destination_kind_name(to->kind))
              : NULL;
}

json_t *override_to_json(const struct override *override)
{
    char since[CLOCK_TEXT_SIZE], until[CLOCK_TEXT_SIZE];

    return json_pack("{s:s, s:o?, s:s?, s:s, s:s?}", "state", destination_state_names[override->state], "to",
                     target_to_json(override), "reason", override->reason, "since",
                     clock_format(since, override->since_unix_ms), "until",
                     override->until_unix_ms ? clock_format(until, override->until_unix_ms) : NULL);
}

json_t *overrides_export(const struct policy *policy)
{
    json_t *entries = json_array();
    const struct le *le;

    LIST_FOREACH (&policy->overrides, le) {
        const struct override *override = le->data;

        (void)json_array_append_new(entries,
                                    json_pack("{s:o, s:o, s:s, s:o?, s:s?, s:I, s:I}", "id",
                                              json_from_text(station_id(override->station)), "uri",
                                              json_from_text(override->station->uri), "state",
                                              destination_state_names[override->state], "to",
                                              target_to_json(override), "reason", override->reason,
                                              "since_unix_ms", (json_int_t) override->since_unix_ms,
                                              "until_unix_ms", (json_int_t) override->until_unix_ms));
    }
    return json_pack("{s:i, s:o}", "version", FORMAT_VERSION, "overrides", entries);
}

static bool find_stored(struct destination_config *destination, const struct policy *policy,
                        const json_t *entry)
{
    const char *id = json_string_value(json_object_get(entry, "id"));
    const char *uri = json_string_value(json_object_get(entry, "uri"));

    return (id && policy_resolve(destination, policy, id)) ||
           (uri && policy_resolve(destination, policy, uri));
}

static int import_entry(struct policy *policy, const json_t *entry, struct problem *problem)
{
    const json_t *to = json_object_get(entry, "to");
    struct order order = {.reason = json_string_value(json_object_get(entry, "reason")),
                          .since_unix_ms = json_integer_value(json_object_get(entry, "since_unix_ms")),
                          .until_unix_ms = json_integer_value(json_object_get(entry, "until_unix_ms"))};
    struct destination_config destination;

    if (order.until_unix_ms && order.until_unix_ms <= clock_unix_ms())
        return 0;
    if (!find_stored(&destination, policy, entry) ||
        !read_state(&order.state, json_object_get(entry, "state")) ||
        (order.state == DESTINATION_DIVERTED && !find_stored(&order.to, policy, to)))
        return problem_set(problem, EBADMSG, "an entry lacks a usable URI or state");

    /* The configuration knows best what a target is that has moved. */
    if (str_cmp(order.to.uri, json_string_value(json_object_get(to, "uri"))) == 0 &&
        !read_kind(&order.to.kind, json_object_get(to, "kind")))
        return problem_set(problem, EBADMSG, "a diversion lacks its kind");

    struct station *station = station_get(policy, destination.uri);
    const int err =
        station ? carry_out(station, &order, problem) : problem_set(problem, ENOMEM, "out of memory");
    mem_deref(station);
    return err;
}

int overrides_import(struct policy *policy, const json_t *document, struct problem *problem)
{
    const json_t *entries = json_object_get(document, "overrides");
    int err = 0;

    if (json_integer_value(json_object_get(document, "version")) != FORMAT_VERSION || !json_is_array(entries))
        return problem_set(problem, EBADMSG, "it is not a list of overrides in version %d", FORMAT_VERSION);
    list_flush(&policy->overrides);
    for (size_t i = 0; i < json_array_size(entries); i++) {
        const int entry_err = import_entry(policy, json_array_get(entries, i), problem);

        err = err ? err : entry_err;
    }
    return err;
}
