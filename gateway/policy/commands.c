/* What the API's commands do to destinations. */
#include <errno.h>
#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "policy/override.h"
#include "policy/override_file.h"
#include "policy/private.h"

enum {
    STORE_DEADLINE_MS = 3000, /* within the time that the API waits */
};

/* Those of the configuration in its order, and then the others. */
static json_t *list_stations(const struct policy *policy)
{
    json_t *all = json_array();
    const struct le *le;

    LIST_FOREACH (&policy->stations, le)
        (void)json_array_append_new(all, station_to_json(le->data));
    return json_pack("{s:o}", "destinations", all);
}

/* A reference, or NULL after failing the command. */
static struct station *find_subject(struct policy *policy, struct command *command)
{
    struct destination_config destination;

    if (!policy_resolve(&destination, policy, json_string_value(command->destinations.name))) {
        command_fail(command, 404, "unknown-destination",
                     "This is neither the id of a destination in routing.destinations nor a usable SIP URI.");
        return NULL;
    }

    struct station *station = station_get(policy, destination.uri);
    if (!station)
        command_fail(command, 503, "busy", "Out of memory.");
    return station;
}

void policy_conclude_commands(int err, void *arg)
{
    struct policy *policy = arg;

    tmr_cancel(&policy->store_deadline);
    if (err)
        log_error(NULL,
                  "overrides hold, but may not outlast a restart: they cannot be stored in data_dir: %m",
                  err);
    while (!list_isempty(&policy->unstored_commands)) {
        struct command *command = list_ledata(list_head(&policy->unstored_commands));
        struct station *station = find_subject(policy, command);

        if (station) {
            json_t *body = station_to_json(station);

            (void)json_object_set_new(body, "stored", json_boolean(!err));
            command_succeed(command, 200, body);
        }
        mem_deref(station);
    }
}

static void on_slow_disk(void *policy)
{
    policy_conclude_commands(ETIMEDOUT, policy);
}

/* Calls obey the change already. Only the answer waits for the disk. */
static void store_and_conclude(struct policy *policy, struct command *command)
{
    list_append(&policy->unstored_commands, &command->le, command);
    if (!tmr_isrunning(&policy->store_deadline))
        tmr_start(&policy->store_deadline, STORE_DEADLINE_MS, on_slow_disk, policy);

    const int err = override_file_write(policy->file, overrides_export(policy));
    if (err)
        policy_conclude_commands(err, policy);
}

static void log_override(const struct override *override)
{
    char until[CLOCK_TEXT_SIZE];

    log_info(NULL, "through the API, destination %s is set to %s%s%s until %s%s%s",
             station_label(override->station), destination_state_names[override->state],
             override->to ? " to " : "", override->to ? override->to->uri : "",
             override->until_unix_ms ? clock_format(until, override->until_unix_ms) : "further notice",
             override->reason ? ": " : "", override->reason ? override->reason : "");
}

static void impose(struct policy *policy, struct station *station, struct command *command)
{
    struct problem problem;

    if (!station->override && list_count(&policy->overrides) >= OVERRIDE_MAX_COUNT) {
        command_fail(command, 409, "too-many", "There are too many overrides. Lift some first.");
        return;
    }

    const int err = override_impose(station, command->destinations.override, &problem);
    if (err) {
        command_fail(command, err == EINVAL ? 400 : 503, err == EINVAL ? "bad-override" : "busy",
                     problem.text);
        return;
    }
    log_override(station->override);
    policy_review(policy);
    store_and_conclude(policy, command);
}

static void lift(struct policy *policy, struct station *station, struct command *command)
{
    if (station->override)
        log_info(NULL, "through the API, the override of destination %s is lifted", station_label(station));
    mem_deref(station->override);
    station_review(station);
    store_and_conclude(policy, command);
}

void policy_take_command(struct policy *policy, struct command *command)
{
    if (!command->destinations.name) {
        command_succeed(command, 200, list_stations(policy));
        return;
    }

    struct station *station = find_subject(policy, command);
    if (!station)
        return;
    if (command->destinations.action == DESTINATIONS_OVERRIDE)
        impose(policy, station, command);
    else if (command->destinations.action == DESTINATIONS_RESTORE)
        lift(policy, station, command);
    else
        command_succeed(command, 200, station_to_json(station));
    mem_deref(station);
}
