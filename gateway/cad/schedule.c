#include "cad/schedule.h"

#include <errno.h>
#include <string.h>

enum {
    FIRST_BACK_OFF_MS = 250,
    MAX_BACK_OFF_MS = 5000,
    TIDY_INTERVAL_MS = 50,
    IDLE_MS = 60000,
    QUEUE_LANES = 256, /* further lanes in a queue are left to the disk */
    SWEEP_CALLS = 64,
    MAX_DONE_LANES = 50000, /* they pile up only while receipts cannot be written */
    ID_BUCKETS = 4096,
};

struct schedule {
    struct sink *sink;
    struct hash *lanes;
    struct list queues[LANE_STATES];
    size_t counts[LANE_STATES];
    size_t failing_count;
    struct outbox_news news;
    uint64_t tidy_due_ms;

    bool sweep_wanted; /* the disk may have calls that have no lane */
    bool sweeping;
    uint64_t sweep_due_ms;
    char swept_id[JOURNAL_CALL_ID_SIZE];
    struct outbox_read *sweep_read;
};

static void enqueue(struct schedule *schedule, struct lane *lane, enum lane_state state)
{
    if (lane->in_queue.list)
        schedule->counts[lane->state]--;
    list_unlink(&lane->in_queue);
    list_append(&schedule->queues[state], &lane->in_queue, lane);
    schedule->counts[state]++;
    lane->state = state;
}

static void forget(struct schedule *schedule, struct lane *lane)
{
    schedule->counts[lane->state]--;
    schedule->failing_count -= lane->failures > 0;
    mem_deref(lane);
}

void schedule_failed(struct schedule *schedule, struct lane *lane, bool unanswered, uint64_t now_ms)
{
    const unsigned back_off_ms = (unsigned)FIRST_BACK_OFF_MS << MIN(lane->failures, 8);

    schedule->failing_count += lane->failures++ == 0;
    lane->unanswered = unanswered;
    lane->due_ms = now_ms + MIN(back_off_ms, MAX_BACK_OFF_MS);
    enqueue(schedule, lane, LANE_RESTING);
}

/* Puts a lane that is free to go on where it belongs. */
static void place(struct schedule *schedule, struct lane *lane)
{
    if (lane_next(lane)) {
        const enum lane_state first_try = lane->latest_live ? LANE_LIVE : LANE_BACKLOG;
        const enum lane_state retry = lane->unanswered ? LANE_SUSPECT : LANE_RETRY;

        enqueue(schedule, lane, lane->failures ? retry : first_try);
    } else if (lane->missing_sequence) {
        lane->read =
            outbox_read_events(schedule->sink, lane->call_id, lane->missing_sequence, LANE_PAGE_EVENTS);
        enqueue(schedule, lane, lane->read ? LANE_READING : LANE_RESTING);
    } else {
        event_list_clear(&lane->events);
        event_release(lane->latest_live);
        lane->latest_live = NULL;
        enqueue(schedule, lane, LANE_DONE);
    }
}

void schedule_succeeded(struct schedule *schedule, struct lane *lane, struct event *event)
{
    const uint64_t receipt = outbox_confirm(schedule->sink, event);

    lane->receipt = MAX(lane->receipt, receipt);
    schedule->failing_count -= lane->failures > 0;
    lane_advance(lane, event->sequence);
    place(schedule, lane);
}

static bool has_id(struct le *link, void *call_id)
{
    return strcmp(((const struct lane *)link->data)->call_id, call_id) == 0;
}

/* A new lane is LANE_DONE. */
static struct lane *lane_for(struct schedule *schedule, char *call_id)
{
    const uint32_t key = hash_joaat_str(call_id);
    struct lane *lane = list_ledata(hash_lookup(schedule->lanes, key, has_id, call_id));

    if (lane)
        return lane;
    lane = lane_alloc(call_id);
    if (!lane) {
        schedule->sweep_wanted = true;
        return NULL;
    }
    hash_append(schedule->lanes, key, &lane->by_id, lane);
    enqueue(schedule, lane, LANE_DONE);
    return lane;
}

static void take_in_news(struct schedule *schedule)
{
    const unsigned generation = schedule->news.generation;
    struct event_list *events = &schedule->news.events;

    outbox_collect(schedule->sink, &schedule->news);
    for (size_t i = 0; i < events->count; i++) {
        struct lane *lane = lane_for(schedule, events->events[i]->call_id);

        if (!lane)
            continue;
        /* A receipt covers all of a call's earlier events, so those that wait on disk must leave first. */
        if (lane->state == LANE_DONE && outbox_joined_late(schedule->sink, lane->call_id))
            lane->missing_sequence = lane->taken_sequence + 1;
        lane_add(lane, events->events[i]);
        event_release(lane->latest_live);
        lane->latest_live = event_hold(events->events[i]);
        if (lane->state == LANE_DONE)
            place(schedule, lane);
    }
    event_list_clear(events);

    if (schedule->news.generation != generation) {
        schedule->sweep_wanted = true;
        schedule->sweep_due_ms = 0;
    }
}

/* The reader answers in order. */
static void take_in_pages(struct schedule *schedule, uint64_t now_ms)
{
    struct lane *lane;

    while ((lane = list_ledata(schedule->queues[LANE_READING].head))) {
        const struct event_list *page;
        const int err = outbox_read_poll(lane->read, &page);

        if (err == EINPROGRESS)
            return;
        if (!err)
            lane_add_page(lane, page);
        outbox_read_free(lane->read);
        lane->read = NULL;
        if (err)
            schedule_failed(schedule, lane, false, now_ms);
        else
            place(schedule, lane);
    }
}

static void take_in_swept_calls(struct schedule *schedule)
{
    const struct event_list *calls;
    const int err = outbox_read_poll(schedule->sweep_read, &calls);

    if (err == EINPROGRESS)
        return;
    for (size_t i = 0; !err && i < calls->count; i++) {
        struct lane *lane = lane_for(schedule, calls->events[i]->call_id);

        if (lane && lane->state == LANE_DONE) {
            lane->missing_sequence = lane->taken_sequence + 1;
            place(schedule, lane);
        }
        memcpy(schedule->swept_id, calls->events[i]->call_id, sizeof(schedule->swept_id));
    }
    schedule->sweeping = !err && calls->count == SWEEP_CALLS;
    schedule->sweep_wanted = schedule->sweep_wanted || err;
    outbox_read_free(schedule->sweep_read);
    schedule->sweep_read = NULL;
}

/* Passes over the disk's calls, oldest first, as fast as their lanes get a try. */
static void sweep(struct schedule *schedule, uint64_t now_ms)
{
    if (schedule->sweep_read)
        take_in_swept_calls(schedule);

    if (!schedule->sweeping && schedule->sweep_wanted && now_ms >= schedule->sweep_due_ms) {
        schedule->sweeping = true;
        schedule->sweep_wanted = false;
        schedule->sweep_due_ms = now_ms + MAX_BACK_OFF_MS;
        schedule->swept_id[0] = '\0';
    }
    if (schedule->sweeping && !schedule->sweep_read && schedule->counts[LANE_DONE] < MAX_DONE_LANES &&
        schedule->counts[LANE_BACKLOG] + schedule->counts[LANE_READING] < SWEEP_CALLS)
        schedule->sweep_read = outbox_read_calls(schedule->sink, schedule->swept_id, SWEEP_CALLS);
}

static void tidy_queue(struct schedule *schedule, enum lane_state state, uint64_t now_ms)
{
    size_t kept = 0;

    for (struct le *link = schedule->queues[state].head; link;) {
        struct lane *lane = link->data;

        link = link->next;
        lane_trim(lane);
        if (state == LANE_RESTING && now_ms >= lane->due_ms) {
            place(schedule, lane);
            if (lane->state == LANE_RESTING)
                return;
        } else if (++kept > QUEUE_LANES && lane_can_be_forgotten(lane, schedule->news.stored_receipt)) {
            forget(schedule, lane);
            schedule->sweep_wanted = true;
        }
    }
}

static void tidy(struct schedule *schedule, uint64_t now_ms)
{
    tidy_queue(schedule, LANE_RESTING, now_ms);
    for (enum lane_state state = 0; state < LANE_READY_STATES; state++)
        tidy_queue(schedule, state, now_ms);

    for (struct le *link = schedule->queues[LANE_DONE].head; link;) {
        struct lane *lane = link->data;

        link = link->next;
        if (lane->receipt <= schedule->news.stored_receipt)
            forget(schedule, lane);
    }
}

uint32_t schedule_update(struct schedule *schedule, uint64_t now_ms)
{
    take_in_news(schedule);
    take_in_pages(schedule, now_ms);
    if (now_ms >= schedule->tidy_due_ms) {
        tidy(schedule, now_ms);
        schedule->tidy_due_ms = now_ms + TIDY_INTERVAL_MS;
    }
    sweep(schedule, now_ms);

    bool idle = !schedule->sweep_wanted && !schedule->sweeping;
    for (enum lane_state state = 0; state < LANE_STATES; state++)
        idle = idle && schedule->counts[state] == 0;
    return idle ? IDLE_MS : (uint32_t)(schedule->tidy_due_ms - now_ms);
}

bool schedule_has(const struct schedule *schedule, enum lane_state state)
{
    return schedule->counts[state] > 0;
}

struct lane *schedule_take(struct schedule *schedule, enum lane_state state)
{
    struct lane *lane;

    while ((lane = list_ledata(schedule->queues[state].head))) {
        if (lane_next(lane)) {
            enqueue(schedule, lane, LANE_SENDING);
            break;
        }
        place(schedule, lane); /* its events were dropped while it waited */
    }
    return lane;
}

bool schedule_has_failures(const struct schedule *schedule)
{
    return schedule->failing_count > 0;
}

bool schedule_has_fresh_events(const struct schedule *schedule)
{
    return schedule->news.more_to_come || schedule->counts[LANE_LIVE] > 0;
}

static void destroy(void *arg)
{
    struct schedule *schedule = arg;

    outbox_read_free(schedule->sweep_read);
    hash_flush(schedule->lanes);
    mem_deref(schedule->lanes);
}

int schedule_alloc(struct schedule **schedulep, struct sink *sink)
{
    struct schedule *schedule = mem_zalloc(sizeof(*schedule), destroy);

    if (!schedule || hash_alloc(&schedule->lanes, ID_BUCKETS)) {
        mem_deref(schedule);
        return ENOMEM;
    }
    schedule->sink = sink;
    *schedulep = schedule;
    return 0;
}
