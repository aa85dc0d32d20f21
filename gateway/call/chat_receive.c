/* What a browser sends on the data channel. All of it is a stranger's word. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "call/chat_private.h"
#include "media/stream_video.h"

/* A message's receipt, which waits for the disk: what we acknowledge, we keep. */
struct receipt {
    struct le le;
    struct call *call;
    struct journal_wait *wait;
    json_t *id;
};

static void destroy_receipt(void *arg)
{
    struct receipt *receipt = arg;

    list_unlink(&receipt->le);
    mem_deref(receipt->wait);
    json_decref(receipt->id);
}

static void on_stored(bool stored, void *arg)
{
    struct receipt *receipt = arg;

    if (stored)
        chat_send(receipt->call, json_pack("{s:s, s:O}", "type", "delivered", "id", receipt->id));
    mem_deref(receipt);
}

static void acknowledge(struct call *call, json_t *id)
{
    struct receipt *receipt = mem_zalloc(sizeof(*receipt), destroy_receipt);

    if (!receipt)
        return;
    *receipt = (struct receipt){.call = call, .id = json_incref(id)};
    list_append(&call->chat->receipts, &receipt->le, receipt);
    if (journal_await(&receipt->wait, call->record, on_stored, receipt) != 0)
        mem_deref(receipt);
}

/* Each frame spends some time, of which a burst's worth may be spent in advance. */
static bool is_within_rate(struct chat *chat)
{
    const uint64_t now_ms = clock_monotonic_ms();
    const uint64_t spent_until_ms = MAX(chat->allowance_spent_until_ms, now_ms) + CHAT_FRAME_INTERVAL_MS;

    if (spent_until_ms > now_ms + (uint64_t)CHAT_BURST * CHAT_FRAME_INTERVAL_MS)
        return false;
    chat->allowance_spent_until_ms = spent_until_ms;
    return true;
}

static bool is_repeat(struct chat *chat, const json_t *id)
{
    char key[CHAT_MAX_ID_SIZE + 1] = "";

    if (!id || json_dumpb(id, key, CHAT_MAX_ID_SIZE, JSON_ONE_LINE) > CHAT_MAX_ID_SIZE)
        return false;
    if (json_object_get(chat->known_ids, key))
        return true;
    if (json_object_size(chat->known_ids) == CHAT_MAX_KNOWN_IDS)
        (void)json_object_del(chat->known_ids, json_object_iter_key(json_object_iter(chat->known_ids)));
    (void)json_object_set_new(chat->known_ids, key, json_true());
    return false;
}

/* A long text is cut into several events at the ends of characters, so that nothing of it is lost. */
static void report_text(struct call *call, const char *text, size_t size)
{
    while (size > 0) {
        size_t piece = MIN(size, MESSAGE_MAX_SIZE);

        while (piece < size && piece > MESSAGE_MAX_SIZE - 3 && (text[piece] & 0xC0) == 0x80)
            piece--;
        log_personal(call->id, "the caller writes: %b", text, piece);
        journal_append(call->record, "ng112.message.received",
                       json_pack("{s:o?}", "text", json_from_bytes(text, piece)));
        text += piece;
        size -= piece;
        if (size > 0)
            call->chat->allowance_spent_until_ms += CHAT_FRAME_INTERVAL_MS;
    }
}

static void take_message(struct call *call, const json_t *frame)
{
    const json_t *text = json_object_get(frame, "text");
    json_t *id = json_object_get(frame, "id");

    if (!is_repeat(call->chat, id))
        report_text(call, json_string_value(text), json_string_length(text));
    if (id)
        acknowledge(call, id);
}

static void take_delivery(struct call *call, const json_t *frame)
{
    json_t *undelivered = call->chat->undelivered;
    const json_t *id = json_object_get(frame, "id");

    for (size_t i = 0; i < json_array_size(undelivered); i++) {
        if (json_equal(id, json_object_get(json_array_get(undelivered, i), "id"))) {
            journal_append(call->record, "ng112.message.delivered",
                           json_pack("{s:I}", "id", json_integer_value(id)));
            (void)json_array_remove(undelivered, i);
            return;
        }
    }
}

static double number_in(const json_t *frame, const char *key)
{
    const json_t *value = json_object_get(frame, key);

    return json_is_number(value) ? json_number_value(value) : NAN;
}

static void take_location(struct call *call, const json_t *frame)
{
    static const char failure[] = "The browser has no position, or may not give it.";
    const struct location_fix fix = {{number_in(frame, "latitude"), number_in(frame, "longitude")},
                                     number_in(frame, "radius_m"),
                                     number_in(frame, "speed_mps"),
                                     number_in(frame, "heading_deg")};
    struct chat *chat = call->chat;
    json_t *update = whereabouts_read_fix(call, &fix);

    for (struct command *command; (command = list_ledata(chat->location_commands.head));) {
        if (update)
            command_succeed(command, 200, json_deep_copy(update));
        else
            command_fail(command, 502, "no-location", failure);
    }
    if (!update && chat->location_requested)
        journal_append(call->record, "ng112.location.failed",
                       json_pack("{s:s, s:s}", "reason", "unknown", "detail", failure));
    chat->location_requested = false;
    call->has_moved = call->has_moved || update;
    event_location(call, update);
}

/* A network too slow for the caller's picture has no room for the call taker's either. */
static void take_media_change(struct call *call, const json_t *frame)
{
    if (leg_stream(call->caller_leg))
        media_stream_pause_video(leg_stream(call->caller_leg),
                                 !json_is_true(json_object_get(frame, "video")));
    journal_append(call->record, "ng112.media.changed",
                   json_pack("{s:b, s:b}", "audio", json_is_true(json_object_get(frame, "audio")), "video",
                             json_is_true(json_object_get(frame, "video"))));
}

static void refuse(struct call *call, const json_t *frame)
{
    if (!call->chat->has_refused)
        log_warning(call->id, "the browser sends faster than the chat's limit, and some of it is refused");
    call->chat->has_refused = true;
    chat_send(call, json_pack("{s:s, s:O?, s:s}", "type", "refused", "id", json_object_get(frame, "id"),
                              "reason", "too-fast"));
}

void chat_receive(const char *bytes, size_t size, void *arg)
{
    struct call *call = arg;
    json_t *frame = json_loadb(bytes, size, JSON_ALLOW_NUL, NULL);
    const char *type = json_string_value(json_object_get(frame, "type"));

    if (str_cmp(type, "typing") == 0)
        queue_ticket_note_typing(call->hunt.ticket);
    else if (str_cmp(type, "delivered") == 0)
        take_delivery(call, frame);
    else if (!is_within_rate(call->chat))
        refuse(call, frame);
    else if (!type)
        report_text(call, bytes, size); /* a client that sends bare text may be calling for help */
    else if (strcmp(type, "message") == 0)
        take_message(call, frame);
    else if (strcmp(type, "location") == 0)
        take_location(call, frame);
    else if (strcmp(type, "media") == 0)
        take_media_change(call, frame);
    json_decref(frame);
}
