/* One call's way from waiting to claimed to taken, and back. */
#include <errno.h>
#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "esrp/stack.h"
#include "queue/private.h"

static void free_seat_and_media(struct queue_ticket *ticket)
{
    if (ticket->seat)
        ticket->seat->ticket = NULL;
    ticket->seat = NULL;
    ticket->is_taken = false;
    ticket->offered = mem_deref(ticket->offered);
    ticket->media = mem_deref(ticket->media);
    queues_note_change(ticket->queues);
}

static void destroy(void *arg)
{
    struct queue_ticket *ticket = arg;

    list_unlink(&ticket->le);
    free_seat_and_media(ticket);
    mem_deref(ticket->class);
    mem_deref(ticket->destination);
    mem_deref(ticket->queues);
}

/* A call that comes by overflow has waited elsewhere, and keeps that time. */
static void line_up(struct list *tickets, struct queue_ticket *ticket)
{
    struct le *before = list_tail(tickets);

    while (before && ((const struct queue_ticket *)before->data)->since_unix_ms > ticket->since_unix_ms)
        before = before->prev;
    if (before)
        list_insert_after(tickets, before, &ticket->le, ticket);
    else
        list_prepend(tickets, &ticket->le, ticket);
}

int queues_enter(struct queue_ticket **ticketp, struct queues *queues, const struct queue_entry *entry,
                 const struct queue_handlers *handlers, void *arg)
{
    struct queue_ticket *ticket = mem_zalloc(sizeof(*ticket), destroy);

    if (!ticket)
        return ENOMEM;
    *ticket = (struct queue_ticket){.queues = mem_ref(queues),
                                    .handlers = handlers,
                                    .arg = arg,
                                    .since_unix_ms = entry->since_unix_ms,
                                    .has_audio = entry->has_audio,
                                    .has_video = entry->video != NULL,
                                    .knows_unstaffed = !queues_are_staffed(queues)};
    if (str_dup(&ticket->class, entry->class) != 0 ||
        str_dup(&ticket->destination, entry->destination) != 0) {
        mem_deref(ticket);
        return ENOMEM;
    }
    if (entry->video)
        ticket->video = *entry->video;
    str_ncpy(ticket->call_id, entry->call_id, sizeof(ticket->call_id));
    str_ncpy(ticket->reserved_for, entry->reserved_for, sizeof(ticket->reserved_for));
    line_up(&queues->tickets, ticket);
    queues_note_change(queues);
    *ticketp = ticket;
    return 0;
}

struct media_stream *queue_ticket_stream(const struct queue_ticket *ticket)
{
    return ticket && ticket->media ? negotiation_stream(ticket->media) : NULL;
}

uint64_t ticket_heard_ms(const struct queue_ticket *ticket)
{
    const struct media_stream *stream = queue_ticket_stream(ticket);

    return stream ? media_stream_counters(stream).last_heard_ms : 0;
}

void queue_ticket_note_typing(struct queue_ticket *ticket)
{
    if (!ticket)
        return;
    if (!ticket->typed_ms)
        queues_note_change(ticket->queues);
    ticket->typed_ms = clock_monotonic_ms();
}

void queue_ticket_set_caller_away(struct queue_ticket *ticket, bool away)
{
    if (!ticket || ticket->caller_is_away == away)
        return;
    ticket->caller_is_away = away;
    queues_note_change(ticket->queues);
}

void ticket_return(struct queue_ticket *ticket, const char *why)
{
    const bool was_taken = ticket->is_taken;

    ticket->reserved_for[0] = '\0';
    free_seat_and_media(ticket);
    if (was_taken)
        ticket->handlers->returned(why, ticket->arg);
    else
        log_warning(ticket->call_id, "waits on: %s", why);
}

static void hand_over(struct queue_ticket *ticket)
{
    const struct session session = ticket->seat->session; /* the handler may free the ticket */

    ticket->is_taken = true;
    queues_note_change(ticket->queues);
    ticket->handlers->taken(session.name, ticket->arg);
}

/* Without media.address, media goes by the address at which the browser has reached the API. */
static int choose_addresses(struct media_addresses *addresses, const struct console_request *request)
{
    struct sa local = request->listener;

    if (sa_isset(&addresses->v4, SA_ADDR) || sa_isset(&addresses->v6, SA_ADDR))
        return 0;

    const int err = sa_isset(&local, SA_ADDR) ? 0 : sip_source_address(&local, &request->browser);
    sa_set_port(&local, 0);
    *(sa_af(&local) == AF_INET6 ? &addresses->v6 : &addresses->v4) = local;
    return err;
}

static int make_offer(struct queue_ticket *ticket, const struct console_request *request)
{
    struct media_addresses addresses = ticket->queues->addresses;
    struct negotiation *negotiation = NULL;
    int err = choose_addresses(&addresses, request);

    if (!err)
        err = negotiation_alloc(&negotiation, ticket->queues->engine, &addresses, sa_af(&request->browser));
    if (err)
        return err;
    negotiation_use_webrtc(negotiation);
    if (ticket->has_video)
        negotiation_allow_video(negotiation, &ticket->video);
    err = negotiation_make_offer(negotiation, NULL);
    if (err) {
        mem_deref(negotiation);
        return err;
    }
    mem_deref(ticket->offered);
    ticket->offered = negotiation;
    return 0;
}

static json_t *offer_to_json(const struct queue_ticket *ticket)
{
    const struct pl offer = ticket->offered ? negotiation_local(ticket->offered) : pl_null;

    return json_pack("{s:o}", "offer", json_from_bytes(offer.p, offer.l));
}

/* Whoever has the call may claim it again. Their old media goes on until the new offer is answered. */
static void claim(struct queue_ticket *ticket, struct seat *seat, struct command *command)
{
    const bool has_media = ticket->has_audio || ticket->has_video;
    int err = 0;

    if (ticket->seat && ticket->seat != seat) {
        command_fail(command, 409, "taken", "Another call taker has this call.");
    } else if (seat->ticket && seat->ticket != ticket) {
        command_fail(command, 409, "has-call", "You have a call. End it or put it back first.");
    } else if (!ticket->seat && strcmp(ticket->reserved_for, seat->session.name) != 0 &&
               queues_hold_reservation(ticket->queues, ticket)) {
        command_fail(command, 409, "reserved", "This callback is for the call taker who asked for it.");
    } else if (has_media && (err = make_offer(ticket, &command->console))) {
        log_error(ticket->call_id, "no media can be offered to the call taker: %m", err);
        command_fail(command, 503, "gateway-error", "The gateway cannot open media; its log says why.");
    } else {
        ticket->seat = seat;
        seat->ticket = ticket;
        ticket->step_ms = clock_monotonic_ms();
        queues_note_change(ticket->queues);
        command_succeed(command, 200, offer_to_json(ticket));
        if (!has_media && !ticket->is_taken)
            hand_over(ticket);
    }
}

static void take_answer(struct queue_ticket *ticket, struct command *command)
{
    const struct pl answer = {json_string_value(command->text), json_string_length(command->text)};

    if (!ticket->offered) {
        command_fail(command, 409, "not-claimed", "No offer waits for an answer. Claim the call first.");
    } else if (negotiation_take_answer(ticket->offered, &answer, &command->console.browser) != 0) {
        command_fail(command, 400, "bad-answer", "This is no usable WebRTC answer to the offer.");
    } else {
        mem_deref(ticket->media);
        ticket->media = ticket->offered;
        ticket->offered = NULL;
        ticket->step_ms = clock_monotonic_ms();
        command_succeed(command, 200, json_object());
        hand_over(ticket);
    }
}

static struct queue_ticket *find_ticket(const struct queues *queues, const char *call_id)
{
    for (const struct le *le = list_head(&queues->tickets); le; le = le->next) {
        struct queue_ticket *ticket = le->data;

        if (strcmp(ticket->call_id, call_id) == 0)
            return ticket;
    }
    return NULL;
}

void ticket_take_command(struct queues *queues, struct seat *seat, struct command *command)
{
    const enum console_action action = command->console.action;
    struct queue_ticket *ticket = find_ticket(queues, command->call_id);

    if (!ticket) {
        command_fail(command, 409, "ended", "The call has ended, or has gone to another destination.");
    } else if (action == CONSOLE_CLAIM) {
        claim(ticket, seat, command);
    } else if (ticket->seat != seat) {
        command_fail(command, 409, "not-yours", "You do not have this call.");
    } else if (action == CONSOLE_ANSWER) {
        take_answer(ticket, command);
    } else {
        command_succeed(command, 200, json_object());
        if (action == CONSOLE_RELEASE)
            ticket_return(ticket, "the call taker has put it back");
        else
            ticket->handlers->typing(ticket->arg);
    }
}
