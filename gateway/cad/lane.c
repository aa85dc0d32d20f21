#include "cad/lane.h"

static void destroy(void *arg)
{
    struct lane *lane = arg;

    list_unlink(&lane->by_id);
    list_unlink(&lane->in_queue);
    outbox_read_free(lane->read);
    event_list_clear(&lane->events);
    event_release(lane->latest_live);
}

struct lane *lane_alloc(const char *call_id)
{
    struct lane *lane = mem_zalloc(sizeof(*lane), destroy);

    if (lane)
        str_ncpy(lane->call_id, call_id, sizeof(lane->call_id));
    return lane;
}

static void note_missing(struct lane *lane, uint32_t sequence)
{
    if (!lane->missing_sequence || sequence < lane->missing_sequence)
        lane->missing_sequence = sequence;
}

void lane_add(struct lane *lane, struct event *event)
{
    size_t index = lane->events.count;

    while (index > 0 && lane->events.events[index - 1]->sequence > event->sequence)
        index--;
    if (event->sequence <= lane->taken_sequence ||
        (index > 0 && lane->events.events[index - 1]->sequence == event->sequence))
        return;
    if (event_list_insert(&lane->events, index, event))
        note_missing(lane, event->sequence);
}

void lane_add_page(struct lane *lane, const struct event_list *page)
{
    lane->missing_sequence =
        page->count == LANE_PAGE_EVENTS ? page->events[page->count - 1]->sequence + 1 : 0;
    for (size_t i = 0; i < page->count; i++)
        lane_add(lane, page->events[i]);
}

struct event *lane_next(const struct lane *lane)
{
    struct event *first = lane->events.count > 0 ? lane->events.events[0] : NULL;

    return first && (!lane->missing_sequence || first->sequence < lane->missing_sequence) ? first : NULL;
}

static bool is_taken(const struct event *event, void *arg)
{
    const struct lane *lane = arg;

    return event->sequence <= lane->taken_sequence;
}

void lane_advance(struct lane *lane, uint32_t taken_sequence)
{
    lane->taken_sequence = taken_sequence;
    lane->failures = 0;
    lane->unanswered = false;
    event_list_remove_if(&lane->events, is_taken, lane);
}

struct trimming {
    struct lane *lane;
    size_t kept;
};

static bool is_surplus(const struct event *event, void *arg)
{
    struct trimming *trimming = arg;
    const enum event_place place = event->place;

    if (place == EVENT_DROPPED)
        return true;
    if (++trimming->kept <= LANE_PAGE_EVENTS || place != EVENT_ON_DISK)
        return false;
    note_missing(trimming->lane, event->sequence);
    return true;
}

void lane_trim(struct lane *lane)
{
    /* A read that is under way may have looked before these events were stored. */
    if (!lane->read)
        event_list_remove_if(&lane->events, is_surplus, &(struct trimming){.lane = lane});
}

bool lane_can_be_forgotten(const struct lane *lane, uint64_t stored_receipt)
{
    const size_t count = lane->events.count;

    return lane->receipt <= stored_receipt && (!lane->latest_live || lane->latest_live->is_last) &&
           (count == 0 || lane->events.events[count - 1]->place == EVENT_ON_DISK);
}
