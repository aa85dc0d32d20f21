#include "call/web_caller.h"

#include <errno.h>
#include <string.h>

#include <openssl/crypto.h>

#include "base/clock.h"
#include "base/log.h"
#include "call/chat.h"
#include "esrp/header.h"

/* docs/web-calls.md lists these. */
enum {
    SHORTEST_SECRET = 22, /* 128 bits in base64 */
    LONGEST_SECRET = 128,

    LAST_WORDS_MS = 200,
    WATCH_INTERVAL_MS = 250,
    AWAY_WITHOUT_FLOW_MS = 2000,
    AWAY_MS = 10000, /* a text call's only sign of life is ICE's check, every 5 s or so */
};

struct web_caller {
    struct agent *agent;
    char *secret; /* NULL if the call cannot be resumed */
    struct sa flow;
    bool flow_is_lost;
    uint64_t heard_ms; /* 0 before any media */
    uint64_t answered_ms;
    bool is_away;
    bool has_hung_up;
    struct tmr watch;
};

static void destroy(void *arg)
{
    struct web_caller *web = arg;

    tmr_cancel(&web->watch);
    mem_deref(web->secret);
}

static bool read_secret(struct pl *secret, const struct sip_msg *invite)
{
    return header_first(secret, invite, WEB_RESUME_HEADER) && secret->l >= SHORTEST_SECRET &&
           secret->l <= LONGEST_SECRET;
}

int web_caller_alloc(struct call *call, struct agent *agent)
{
    struct pl value;

    call->web = mem_zalloc(sizeof(*call->web), destroy);
    if (!call->web)
        return ENOMEM;
    call->web->agent = agent;
    call->caller->asserted = false;
    call->caller->privacy = call->caller->privacy && call->caller->number; /* giving none is no such wish */
    call->facts.web = true;
    call->facts.confirmed = header_first(&value, call->invite, WEB_CONFIRMED_HEADER);
    if (call->facts.confirmed) {
        call->caller->number = mem_deref(call->caller->number);
        if (pl_strdup(&call->caller->number, &value) != 0)
            return ENOMEM;
    }
    if (read_secret(&value, call->invite) && pl_strdup(&call->web->secret, &value) != 0)
        return ENOMEM;
    return chat_alloc(call);
}

static void set_away(struct call *call, bool is_away)
{
    if (call->web->is_away == is_away)
        return;
    call->web->is_away = is_away;
    log_info(call->id, is_away ? "the browser has gone silent" : "the browser is back");
    queue_ticket_set_caller_away(call->hunt.ticket, is_away);
    journal_append(call->record, is_away ? "ng112.call.interrupted" : "ng112.call.resumed", json_object());
}

/* A closed WebSocket alone ends no call: its media may be flowing well. */
static void watch(void *arg)
{
    struct call *call = arg;
    struct web_caller *web = call->web;
    const struct media_stream *stream = leg_stream(call->caller_leg);

    if (stream)
        web->heard_ms = MAX(web->heard_ms, media_stream_counters(stream).last_heard_ms);

    const uint64_t quiet_ms = clock_monotonic_ms() - MAX(web->heard_ms, web->answered_ms);
    const uint32_t patience_ms = web->secret     ? call->board->config->web.resume_ms
                                 : web->heard_ms ? AWAY_MS
                                                 : 0;
    const bool has_audio = call->facts.media & CALL_HAS_AUDIO;
    if (web->flow_is_lost && quiet_ms >= patience_ms) {
        call_end(call, "caller-vanished");
        return;
    }
    if (web->heard_ms > 0)
        set_away(call, quiet_ms >= (web->flow_is_lost && has_audio ? AWAY_WITHOUT_FLOW_MS : AWAY_MS));
    tmr_start(&web->watch, WATCH_INTERVAL_MS, watch, call);
}

/* The caller is answered at once, since chat and location need the connection while the call still waits. */
static int take_leg(struct call *call, struct held_invite *held, const struct body *body)
{
    static const struct leg_handlers handlers = {
        .updated = call_on_caller_update, .informed = call_on_caller_info, .ended = call_on_caller_end};
    struct web_caller *web = call->web;
    struct leg *leg = NULL;
    const int err = leg_adopt(&leg, web->agent, held, body, true, NULL, &handlers, call);

    if (err) {
        leg_refuse_unadopted(held, err);
        return err;
    }
    leg_close(call->caller_leg);
    call->caller_leg = leg;
    call->caller_on_line = true;
    web->flow = held->message->src;
    web->flow_is_lost = false;
    web->answered_ms = clock_monotonic_ms();
    chat_attach(call);
    (void)leg_answer(leg, NULL);
    tmr_start(&web->watch, WATCH_INTERVAL_MS, watch, call);
    return 0;
}

int web_caller_answer(struct call *call)
{
    return take_leg(call, call->held, call->body);
}

static struct call *find_by_secret(const struct switchboard *board, const struct pl *secret)
{
    for (const struct le *le = list_head(&board->calls); le; le = le->next) {
        struct call *call = le->data;
        const char *own = call->web ? call->web->secret : NULL;

        if (str_len(own) == secret->l && CRYPTO_memcmp(own, secret->p, secret->l) == 0)
            return call;
    }
    return NULL;
}

bool web_caller_resume(struct switchboard *board, const struct sip_msg *invite)
{
    struct pl secret;
    struct call *call = read_secret(&secret, invite) ? find_by_secret(board, &secret) : NULL;
    struct held_invite *held = NULL;
    struct body *body = NULL;

    if (!call)
        return false;
    if (held_invite_alloc(&held, agent_stack(call->web->agent), invite) == 0 &&
        body_decode(&body, invite) == 0 && take_leg(call, held, body) == 0) {
        call->web->is_away = true; /* so that a quick reload is reported too */
        set_away(call, false);
        call_join_media(call);
        call_read_location(call, invite, body);
    }
    mem_deref(body);
    mem_deref(held);
    return true;
}

void web_caller_lose_flow(struct switchboard *board, const struct sa *flow)
{
    for (const struct le *le = list_head(&board->calls); le; le = le->next) {
        const struct call *call = le->data;

        if (call->web && sa_cmp(&call->web->flow, flow, SA_ALL))
            call->web->flow_is_lost = true;
    }
}

static void on_last_words_heard(void *call)
{
    call_end(call, "caller-hung-up");
}

void web_caller_hang_up(struct call *call)
{
    call->web->has_hung_up = true;
    call->web->secret = mem_deref(call->web->secret);
    tmr_cancel(&call->web->watch);
    whereabouts_stop_waiting(&call->whereabouts);
    hunt_stop(&call->hunt);
    tmr_start(&call->timer, LAST_WORDS_MS, on_last_words_heard, call);
}

bool web_caller_has_hung_up(const struct call *call)
{
    return call->web && call->web->has_hung_up;
}

bool web_caller_is_away(const struct call *call)
{
    return call->web && call->web->is_away;
}

bool web_caller_is_app(const struct call *call)
{
    return call->web && call->web->secret;
}

bool web_caller_may_return(struct call *call)
{
    if (web_caller_is_app(call))
        call->web->flow_is_lost = true;
    return web_caller_is_app(call);
}

json_t *web_caller_to_json(const struct call *call)
{
    struct pl address = PL_INIT;

    if (!call->web)
        return json_null();
    (void)header_first(&address, call->invite, WEB_SOURCE_HEADER);
    return json_pack("{s:o?, s:o?}", "address", json_from_bytes(address.p, address.l), "languages",
                     json_from_text(call->facts.languages[0] ? call->facts.languages : NULL));
}
