/*
 * How many POSTs run at once. A healthy CAD gets ACTIVE_POSTS. One that takes far longer than usual stops
 * counting, so that other calls pass it, and when even MAX_POSTS are open the oldest gives way. Its event is
 * then a suspect: it gets the full time on each retry, in a small share of the connections.
 */
#include "cad/webhook.h"

#include <errno.h>
#include <string.h>

#include "base/clock.h"
#include "base/thread.h"
#include "cad/post.h"
#include "cad/schedule.h"

enum {
    ACTIVE_POSTS = 16,
    MAX_POSTS = 256,
    MAX_SUSPECT_POSTS = 64,
    MIN_OVERDUE_MS = 50,
    MAX_OVERDUE_MS = 2000,
    MIN_GIVE_WAY_MS = 1000,
    DOWN_AFTER_FAILURES = 32, /* in a row */
    DOWN_POST_INTERVAL_MS = 10,
    COMPLAINT_INTERVAL_MS = 60000,
    WIND_DOWN_MS = 1000,
};

struct attempt {
    struct post post; /* first, since curl hands its address back */
    struct le link;
    struct lane *lane;
    enum lane_state origin;
    uint64_t started_ms;
};

struct webhook {
    struct sink *sink;
    CURLM *multi;
    pthread_t thread;
    bool running;
    _Atomic uint64_t stop_at_ms;
    struct webhook_config *_Atomic next_config; /* for the thread to take over */

    /* The thread's own. */
    struct webhook_config *config;
    struct schedule *schedule;
    struct attempt attempts[MAX_POSTS];
    struct list busy; /* oldest first */
    struct list idle;
    size_t busy_counts[LANE_READY_STATES];
    enum lane_state turn;
    double usual_ms;
    unsigned failures_in_a_row;
    uint64_t next_retry_ms;
    uint64_t next_complaint_ms;
    bool complained;

    pthread_mutex_t status_lock;
    struct webhook_status status;
};

static void note_outcome(struct webhook *webhook, const struct problem *failure, uint64_t now_ms)
{
    webhook->failures_in_a_row = failure ? webhook->failures_in_a_row + 1 : 0;
    pthread_mutex_lock(&webhook->status_lock);
    if (failure) {
        webhook->status.failures++;
        webhook->status.last_error = *failure;
        webhook->status.last_error_unix_ms = clock_unix_ms();
    } else {
        webhook->status.delivered++;
    }
    webhook->status.failing = schedule_has_failures(webhook->schedule);
    pthread_mutex_unlock(&webhook->status_lock);

    if (failure && now_ms >= webhook->next_complaint_ms) {
        log_warning(NULL, "webhook %s does not take an event: %s. It is kept and tried again",
                    webhook->config->name, failure->text);
        webhook->next_complaint_ms = now_ms + COMPLAINT_INTERVAL_MS;
        webhook->complained = true;
    } else if (webhook->complained && !schedule_has_failures(webhook->schedule)) {
        log_info(NULL, "webhook %s takes events again", webhook->config->name);
        webhook->complained = false;
    }
}

static void end_attempt(struct webhook *webhook, struct attempt *attempt, CURLcode result, uint64_t now_ms)
{
    struct problem failure;
    const bool taken = post_succeeded(&attempt->post, result, &failure);

    (void)curl_multi_remove_handle(webhook->multi, attempt->post.curl);
    if (taken) {
        webhook->usual_ms += ((double)(now_ms - attempt->started_ms) - webhook->usual_ms) / 16;
        schedule_succeeded(webhook->schedule, attempt->lane, attempt->post.event);
    } else {
        schedule_failed(webhook->schedule, attempt->lane, result == CURLE_OPERATION_TIMEDOUT, now_ms);
    }
    note_outcome(webhook, taken ? NULL : &failure, now_ms);

    post_finish(&attempt->post);
    webhook->busy_counts[attempt->origin]--;
    list_unlink(&attempt->link);
    list_prepend(&webhook->idle, &attempt->link, attempt);
}

static void start_attempt(struct webhook *webhook, enum lane_state origin, uint64_t now_ms)
{
    struct attempt *attempt = webhook->idle.head->data;
    struct lane *lane = schedule_take(webhook->schedule, origin);

    if (!lane)
        return;
    if (post_prepare(&attempt->post, webhook->config, lane_next(lane)) ||
        curl_multi_add_handle(webhook->multi, attempt->post.curl) != CURLM_OK) {
        post_finish(&attempt->post);
        schedule_failed(webhook->schedule, lane, false, now_ms);
        return;
    }
    attempt->lane = lane;
    attempt->origin = origin;
    attempt->started_ms = now_ms;
    webhook->busy_counts[origin]++;
    list_unlink(&attempt->link);
    list_append(&webhook->busy, &attempt->link, attempt);
    if (origin != LANE_LIVE)
        webhook->next_retry_ms = now_ms + DOWN_POST_INTERVAL_MS;
}

static bool is_overdue(const struct webhook *webhook, const struct attempt *attempt, uint64_t least_ms,
                       uint64_t now_ms)
{
    const uint64_t age_ms = now_ms - attempt->started_ms;

    return age_ms >= least_ms && (double)age_ms >= MIN(4 * webhook->usual_ms, MAX_OVERDUE_MS);
}

static bool make_room(struct webhook *webhook, uint64_t now_ms)
{
    size_t active = 0;

    for (struct le *link = webhook->busy.tail;
         link && !is_overdue(webhook, link->data, MIN_OVERDUE_MS, now_ms); link = link->prev)
        active++;
    if (active >= ACTIVE_POSTS)
        return false;

    for (struct le *link = webhook->busy.head; link && !webhook->idle.head; link = link->next) {
        struct attempt *attempt = link->data;

        if (attempt->origin != LANE_SUSPECT && is_overdue(webhook, attempt, MIN_GIVE_WAY_MS, now_ms)) {
            end_attempt(webhook, attempt, CURLE_OPERATION_TIMEDOUT, now_ms);
            break;
        }
    }
    return webhook->idle.head != NULL;
}

/* A CAD that takes nothing is spared a storm of retries, but a new event always gets its try. */
static bool may_start(const struct webhook *webhook, enum lane_state origin, uint64_t now_ms)
{
    if (origin == LANE_LIVE)
        return true;
    if (origin == LANE_SUSPECT && webhook->busy_counts[origin] >= MAX_SUSPECT_POSTS)
        return false;
    return !webhook->stop_at_ms &&
           (webhook->failures_in_a_row < DOWN_AFTER_FAILURES || now_ms >= webhook->next_retry_ms);
}

/* The ready queues take turns. Returns whether some lane is left waiting. */
static bool start_attempts(struct webhook *webhook, uint64_t now_ms)
{
    enum lane_state origin = webhook->turn;
    bool waiting = false;

    for (unsigned passed = 0; passed < LANE_READY_STATES; origin = (origin + 1) % LANE_READY_STATES) {
        const bool ready = schedule_has(webhook->schedule, origin);

        if (!ready || !may_start(webhook, origin, now_ms)) {
            waiting = waiting || ready;
            passed++;
            continue;
        }
        if (!make_room(webhook, now_ms))
            return true;
        start_attempt(webhook, origin, now_ms);
        webhook->turn = (origin + 1) % LANE_READY_STATES;
        passed = 0;
    }
    return waiting;
}

static void end_finished_attempts(struct webhook *webhook)
{
    const CURLMsg *message;
    int count;

    (void)curl_multi_perform(webhook->multi, &count);
    while ((message = curl_multi_info_read(webhook->multi, &count))) {
        char *attempt = NULL;

        (void)curl_easy_getinfo(message->easy_handle, CURLINFO_PRIVATE, &attempt);
        end_attempt(webhook, (struct attempt *)attempt, message->data.result, clock_monotonic_ms());
    }
}

static void take_next_config(struct webhook *webhook)
{
    struct webhook_config *next = atomic_exchange(&webhook->next_config, NULL);

    if (next) {
        mem_deref(webhook->config);
        webhook->config = next;
    }
}

static void *run(void *arg)
{
    struct webhook *webhook = arg;

    for (;;) {
        end_finished_attempts(webhook);

        const uint64_t stop_at_ms = webhook->stop_at_ms;
        const uint64_t now_ms = clock_monotonic_ms();
        uint32_t sleep_ms = schedule_update(webhook->schedule, now_ms);

        take_next_config(webhook);
        if (start_attempts(webhook, now_ms) || stop_at_ms)
            sleep_ms = MIN(sleep_ms, DOWN_POST_INTERVAL_MS);
        if (stop_at_ms &&
            (now_ms >= stop_at_ms || (!webhook->busy.head && !schedule_has_fresh_events(webhook->schedule))))
            return NULL;
        (void)curl_multi_poll(webhook->multi, NULL, 0, (int)sleep_ms, NULL);
    }
}

static void wake(void *arg)
{
    const struct webhook *webhook = arg;

    (void)curl_multi_wakeup(webhook->multi);
}

/* In one piece, which can pass to another thread. */
static struct webhook_config *copy_config(const struct webhook_config *config)
{
    const size_t size = strlen(config->name) + 1 + strlen(config->url) + 1 + config->secret_size;
    struct webhook_config *copy = mem_zalloc(sizeof(*copy) + size, NULL);

    if (!copy)
        return NULL;

    char *name = (char *)(copy + 1);
    char *url = stpcpy(name, config->name) + 1;
    char *secret = stpcpy(url, config->url) + 1;
    *copy = (struct webhook_config){.name = name, .url = url, .secret_size = config->secret_size};
    if (config->secret)
        copy->secret = memcpy(secret, config->secret, config->secret_size);
    return copy;
}

int webhook_reconfigure(struct webhook *webhook, const struct webhook_config *config)
{
    struct webhook_config *copy = copy_config(config);

    if (!copy)
        return ENOMEM;
    mem_deref(atomic_exchange(&webhook->next_config, copy));
    return 0;
}

void webhook_wind_down(struct webhook *webhook)
{
    if (!webhook->stop_at_ms)
        webhook->stop_at_ms = clock_monotonic_ms() + WIND_DOWN_MS;
    wake(webhook);
}

static void destroy(void *arg)
{
    struct webhook *webhook = arg;

    if (webhook->running) {
        webhook_wind_down(webhook);
        (void)pthread_join(webhook->thread, NULL);
    }
    mem_deref(webhook->schedule);
    if (webhook->sink)
        outbox_close(webhook->sink);
    for (size_t i = 0; i < MAX_POSTS; i++)
        post_close(&webhook->attempts[i].post);
    (void)curl_multi_cleanup(webhook->multi);
    mem_deref(webhook->next_config);
    mem_deref(webhook->config);
    pthread_mutex_destroy(&webhook->status_lock);
}

int webhook_start(struct webhook **webhookp, const struct webhook_config *config, struct journal *journal,
                  size_t slot)
{
    struct webhook *webhook = mem_zalloc(sizeof(*webhook), destroy);
    int err = ENOMEM;

    if (!webhook)
        return ENOMEM;
    pthread_mutex_init(&webhook->status_lock, NULL);
    webhook->config = copy_config(config);
    for (size_t i = 0; i < MAX_POSTS; i++)
        list_append(&webhook->idle, &webhook->attempts[i].link, &webhook->attempts[i]);

    webhook->multi = curl_multi_init();
    if (!webhook->config || !webhook->multi ||
        curl_multi_setopt(webhook->multi, CURLMOPT_MAXCONNECTS, (long)MAX_POSTS))
        goto out;
    webhook->sink = outbox_open(journal, slot, wake, webhook);
    err = schedule_alloc(&webhook->schedule, webhook->sink);
    if (!err)
        err = thread_start(&webhook->thread, "webhook", run, webhook);
    webhook->running = !err;

out:
    if (err)
        mem_deref(webhook);
    else
        *webhookp = webhook;
    return err;
}

void webhook_get_status(struct webhook *webhook, struct webhook_status *status)
{
    pthread_mutex_lock(&webhook->status_lock);
    *status = webhook->status;
    pthread_mutex_unlock(&webhook->status_lock);
    status->backlog = outbox_backlog(webhook->sink);
}
