/* Who is there to take calls, and the polls by which they say so. */
#include <errno.h>
#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "console/map.h"
#include "queue/private.h"

/* docs/console-api.md lists these. The patiences are multiples of console.lost_after_s. */
enum {
    POLL_HOLD_MS = 1000,
    WATCH_INTERVAL_MS = 100,
    TYPING_MS = 4000,
    ANSWER_PATIENCE = 2,
    MEDIA_PATIENCE = 3,
};

static struct seat *find_seat(const struct queues *queues, const struct session *session)
{
    for (const struct le *le = list_head(&queues->seats); le; le = le->next) {
        struct seat *seat = le->data;

        if (seat->session.id == session->id)
            return seat;
    }
    return NULL;
}

bool queues_are_staffed(const struct queues *queues)
{
    for (const struct le *le = list_head(&queues->seats); le; le = le->next) {
        const struct seat *seat = le->data;

        if (!seat->session.paused)
            return true;
    }
    return false;
}

bool queues_have_call_taker(const struct queues *queues, const char *name)
{
    for (const struct le *le = list_head(&queues->seats); le; le = le->next) {
        const struct seat *seat = le->data;

        if (strcmp(seat->session.name, name) == 0)
            return true;
    }
    return false;
}

bool queues_hold_reservation(const struct queues *queues, const struct queue_ticket *ticket)
{
    return queues_have_call_taker(queues, ticket->reserved_for);
}

static void answer_poll(struct queues *queues, struct command *poll)
{
    const struct seat *seat = find_seat(queues, &poll->console.session);

    if (seat)
        command_succeed(poll, 200, queues_state_for(queues, seat));
    else
        command_fail(poll, 401, "logged-out", "The session is over.");
}

/* A handler may take any ticket out, so the search begins anew after each. */
static void tell_unstaffed(struct queues *queues)
{
    const bool is_staffed = queues_are_staffed(queues);

    for (const struct le *le = list_head(&queues->tickets); le;) {
        struct queue_ticket *ticket = le->data;
        const bool knew = ticket->knows_unstaffed;

        le = le->next;
        ticket->knows_unstaffed = !is_staffed && !ticket->seat && !queues_hold_reservation(queues, ticket);
        if (ticket->knows_unstaffed && !knew) {
            ticket->handlers->unstaffed(ticket->arg);
            le = list_head(&queues->tickets);
        }
    }
}

static void announce(void *arg)
{
    struct queues *queues = arg;

    tell_unstaffed(queues);
    for (struct command *poll; (poll = list_ledata(queues->polls.head));)
        answer_poll(queues, poll);
}

void queues_note_change(struct queues *queues)
{
    queues->version++;
    json_decref(queues->calls);
    json_decref(queues->call_takers);
    queues->calls = queues->call_takers = NULL;
    if (!tmr_isrunning(&queues->announcement))
        tmr_start(&queues->announcement, 0, announce, queues);
}

static void vacate(struct queues *queues, struct seat *seat, const char *why)
{
    list_unlink(&seat->le);
    queues_note_change(queues);
    if (seat->ticket)
        ticket_return(seat->ticket, why);
    mem_deref(seat);
}

/* Polls or media alone keep a seat: a proxy's restart must not cut a call. */
static void watch_seat(struct queues *queues, struct seat *seat, uint64_t now_ms)
{
    const uint64_t patience_ms = queues->config->console.lost_after_ms;
    struct queue_ticket *ticket = seat->ticket;
    const uint64_t heard_ms = ticket ? ticket_heard_ms(ticket) : 0;

    if (now_ms >= MAX(seat->asked_ms, heard_ms) + patience_ms) {
        log_warning(NULL, "the browser of call taker %s has gone", seat->session.name);
        vacate(queues, seat, "the call taker's browser is lost");
    } else if (ticket && !ticket->is_taken && now_ms >= ticket->step_ms + ANSWER_PATIENCE * patience_ms) {
        ticket_return(ticket, "the call taker's browser did not answer the offer");
    } else if (ticket && ticket->media &&
               now_ms >= MAX(ticket->step_ms, heard_ms) + MEDIA_PATIENCE * patience_ms) {
        ticket_return(ticket, "no media comes from the call taker's browser");
    }
}

static void watch(void *arg)
{
    struct queues *queues = arg;
    const uint64_t now_ms = clock_monotonic_ms();
    const uint64_t hold_ms = MIN(POLL_HOLD_MS, queues->config->console.lost_after_ms / 4);

    for (struct command *poll;
         (poll = list_ledata(queues->polls.head)) && now_ms >= poll->console.held_since_ms + hold_ms;)
        answer_poll(queues, poll);
    for (const struct le *le = list_head(&queues->seats); le;) {
        struct seat *seat = le->data;

        le = le->next;
        watch_seat(queues, seat, now_ms);
    }
    for (const struct le *le = list_head(&queues->tickets); le; le = le->next) {
        struct queue_ticket *ticket = le->data;

        if (ticket->typed_ms && now_ms >= ticket->typed_ms + TYPING_MS) {
            ticket->typed_ms = 0;
            queues_note_change(queues);
        }
    }
    if (!list_isempty(&queues->seats))
        tmr_start(&queues->watch, WATCH_INTERVAL_MS, watch, queues);
}

/* Any request is a sign of life. NULL for want of memory. */
static struct seat *take_seat(struct queues *queues, const struct session *session)
{
    struct seat *seat = find_seat(queues, session);

    if (!seat || seat->session.paused != session->paused)
        queues_note_change(queues);
    if (!seat) {
        seat = mem_zalloc(sizeof(*seat), NULL);
        if (!seat)
            return NULL;
        list_append(&queues->seats, &seat->le, seat);
    }
    seat->session = *session;
    seat->asked_ms = clock_monotonic_ms();
    if (!tmr_isrunning(&queues->watch))
        tmr_start(&queues->watch, WATCH_INTERVAL_MS, watch, queues);
    return seat;
}

static void take_poll(struct queues *queues, struct command *poll)
{
    poll->console.held_since_ms = clock_monotonic_ms();
    if (poll->console.version == queues->version)
        list_append(&queues->polls, &poll->le, poll);
    else
        answer_poll(queues, poll);
}

static void drop_outdated_map(struct queues *queues)
{
    if (queues->map && console_map_is_outdated(queues->map, queues->config))
        queues->map = mem_deref(queues->map);
}

static void send_map(struct queues *queues, struct command *command)
{
    drop_outdated_map(queues);
    if (queues->map || console_map_alloc(&queues->map, queues->config) == 0)
        console_map_take_command(queues->map, command);
    else
        command_fail(command, 503, "gateway-error", "Out of memory.");
}

void queues_take_command(struct queues *queues, struct command *command)
{
    const struct console_request *request = &command->console;
    struct seat *seat = NULL;

    if (request->action == CONSOLE_MAP) {
        send_map(queues, command);
    } else if (request->action == CONSOLE_LEAVE) {
        if ((seat = find_seat(queues, &request->session)))
            vacate(queues, seat, "the call taker has logged out");
        command_succeed(command, 200, json_object());
    } else if (!(seat = take_seat(queues, &request->session))) {
        command_fail(command, 503, "gateway-error", "Out of memory.");
    } else if (request->action == CONSOLE_POLL) {
        take_poll(queues, command);
    } else if (request->action == CONSOLE_PAUSE) {
        command_succeed(command, 200, json_object());
    } else {
        ticket_take_command(queues, seat, command);
    }
}

static void destroy(void *arg)
{
    struct queues *queues = arg;

    for (struct command *poll; (poll = list_ledata(queues->polls.head));)
        command_fail(poll, 503, "stopping", "The gateway is stopping.");
    tmr_cancel(&queues->announcement);
    tmr_cancel(&queues->watch);
    list_flush(&queues->seats);
    json_decref(queues->calls);
    json_decref(queues->call_takers);
    mem_deref(queues->map);
    mem_deref(queues->engine);
    mem_deref(queues->config);
}

int queues_alloc(struct queues **queuesp, struct config *config, struct media_engine *engine,
                 const struct media_addresses *addresses)
{
    struct queues *queues = mem_zalloc(sizeof(*queues), destroy);

    if (!queues)
        return ENOMEM;
    queues->config = mem_ref(config);
    queues->engine = mem_ref(engine);
    queues->addresses = *addresses;
    queues->version = 1;
    *queuesp = queues;
    return 0;
}

void queues_reconfigure(struct queues *queues, struct config *config)
{
    mem_ref(config);
    mem_deref(queues->config);
    queues->config = config;
    drop_outdated_map(queues);
    queues_note_change(queues);
}
