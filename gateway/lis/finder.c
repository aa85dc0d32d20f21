#include "lis/finder.h"

#include <errno.h>
#include <string.h>

#include "base/clock.h"

static bool is_allowed(const struct location_config *config, const struct origin *origin)
{
    struct origin server;

    for (size_t i = 0; i < config->allowed_host_count; i++) {
        if (host_pattern_matches(&config->allowed_hosts[i], origin))
            return true;
    }
    for (size_t i = 0; i < config->server_count; i++) {
        if (origin_read(&server, config->servers[i].url) && origin_equals(&server, origin))
            return true;
    }
    return false;
}

bool finder_may_fetch(const struct location_config *config, const char *url, struct problem *why_not)
{
    char name[ORIGIN_TEXT_SIZE];
    struct origin origin;

    if (!origin_read(&origin, url))
        return !problem_set(why_not, EINVAL, "it is no usable http or https URI");
    if (origin.has_credentials)
        return !problem_set(why_not, EINVAL, "it holds a user name or a password");
    if (!is_allowed(config, &origin))
        return !problem_set(why_not, EACCES, "%s is not in location.allowed_hosts",
                            origin_format(name, &origin));
    return true;
}

/* A location URI is a secret and may expire, so for those the host as a whole is watched. */
static const char *watched_url(const struct look_up *look_up)
{
    return look_up->is_reference ? look_up->server : look_up->url;
}

static void destroy(void *arg)
{
    struct look_up *look_up = arg;

    list_unlink(&look_up->of_asker);
    list_unlink(&look_up->of_finder);
    mem_deref(look_up->query);
    mem_deref(look_up->url);
    mem_deref(look_up->arg);
}

static void on_done(const struct held_outcome *outcome, void *arg)
{
    struct look_up *look_up = arg;

    list_unlink(&look_up->of_asker);
    silence_judge(&look_up->finder->silence, watched_url(look_up), look_up->server, outcome->result,
                  look_up->started_us);
    look_up->doneh(look_up, outcome, look_up->arg);
    mem_deref(look_up);
}

/* One bad server must not use up the room of the good ones. */
static bool has_room(const struct finder *finder, const char *server, bool silent)
{
    size_t all = 0;
    size_t same = 0;

    for (const struct le *le = finder->look_ups.head; le; le = le->next, all++)
        same += strcmp(((const struct look_up *)le->data)->server, server) == 0;
    return all < FINDER_MAX_LOOK_UPS &&
           same < (silent ? FINDER_MAX_LOOK_UPS_OF_SILENT_SERVER : FINDER_MAX_LOOK_UPS_OF_SERVER);
}

static int launch(struct look_up *look_up, const struct held_question *question)
{
    struct finder *finder = look_up->finder;
    struct origin origin;

    if (!origin_read(&origin, question->url))
        return EINVAL;
    if (str_dup(&look_up->url, question->url) != 0)
        return ENOMEM;
    (void)origin_format(look_up->server, &origin);

    const bool silent = silence_holds(&finder->silence, watched_url(look_up));
    look_up->awaited = look_up->for_routing && !silent;
    if (!has_room(finder, look_up->server, silent))
        return EBUSY;
    list_append(&finder->look_ups, &look_up->of_finder, look_up);
    return held_ask(&look_up->query, finder->silence.fetcher, question, on_done, look_up);
}

int finder_start(struct look_up **look_upp, struct finder *finder, const struct held_question *question,
                 look_up_done_h *doneh, void *arg)
{
    struct look_up *look_up = mem_zalloc(sizeof(*look_up), destroy);

    if (!look_up)
        return ENOMEM;
    *look_up = (struct look_up){.is_reference = !question->device_uri,
                                .for_routing = strcmp(question->response_time, HELD_FOR_ROUTING) == 0,
                                .started_us = clock_monotonic_us(),
                                .finder = finder,
                                .doneh = doneh,
                                .arg = mem_ref(arg)};

    const int err = launch(look_up, question);
    if (err)
        mem_deref(look_up);
    else
        *look_upp = look_up;
    return err;
}

void finder_give_up_waiting(struct look_up *look_up)
{
    look_up->awaited = false;
    silence_note(&look_up->finder->silence, watched_url(look_up), look_up->server);
}

void finder_stop(struct finder *finder)
{
    list_flush(&finder->look_ups);
    silence_forget_all(&finder->silence);
}
