/* What the console shows. The two lists are made once for all polls, and never change afterwards. */
#include "base/clock.h"
#include "queue/private.h"
#include "web/turn.h"

static json_t *ticket_to_json(const struct queue_ticket *ticket)
{
    const char *state = ticket->is_taken ? "taken" : ticket->seat ? "claimed" : "waiting";
    char since[CLOCK_TEXT_SIZE];

    return json_pack("{s:s, s:s, s:o, s:s, s:s, s:s?, s:s?, s:b, s:b, s:b, s:b}", "id", ticket->call_id,
                     "class", ticket->class, "destination", json_from_text(ticket->destination), "since",
                     clock_format(since, ticket->since_unix_ms), "state", state, "call_taker",
                     ticket->seat ? ticket->seat->session.name : NULL, "reserved_for",
                     queues_hold_reservation(ticket->queues, ticket) ? ticket->reserved_for : NULL, "audio",
                     ticket->has_audio, "video", ticket->has_video, "caller_typing", ticket->typed_ms != 0,
                     "caller_away", ticket->caller_is_away);
}

static json_t *seat_to_json(const struct seat *seat)
{
    return json_pack("{s:s, s:b, s:s?}", "name", seat->session.name, "paused", seat->session.paused, "call",
                     seat->ticket ? seat->ticket->call_id : NULL);
}

static void make_lists(struct queues *queues)
{
    const struct le *le;

    json_decref(queues->call_takers);
    queues->calls = json_array();
    queues->call_takers = json_array();
    LIST_FOREACH (&queues->tickets, le)
        (void)json_array_append_new(queues->calls, ticket_to_json(le->data));
    LIST_FOREACH (&queues->seats, le)
        (void)json_array_append_new(queues->call_takers, seat_to_json(le->data));
}

static json_t *settings_to_json(const struct config *config)
{
    const struct tiles_config *tiles = &config->console.tiles;

    return json_pack("{s:o?, s:o}", "tiles",
                     tiles->url ? json_pack("{s:o, s:o}", "url", json_from_text(tiles->url), "attribution",
                                            json_from_text(tiles->attribution ? tiles->attribution : ""))
                                : NULL,
                     "ice_servers", turn_ice_servers(&config->web.turn));
}

json_t *queues_state_for(struct queues *queues, const struct seat *seat)
{
    char now[CLOCK_TEXT_SIZE];

    if (!queues->calls)
        make_lists(queues);
    return json_pack("{s:I, s:s, s:o, s:O, s:O, s:o}", "version", (json_int_t)queues->version, "now",
                     clock_format(now, clock_unix_ms()), "me", seat_to_json(seat), "calls", queues->calls,
                     "call_takers", queues->call_takers, "settings", settings_to_json(queues->config));
}
