/* The chat's life, and what we send. */
#include <errno.h>
#include <stdlib.h>

#include "call/chat_private.h"
#include "call/web_caller.h"
#include "media/chat.h"

static void destroy(void *arg)
{
    struct chat *chat = arg;

    for (struct command *command; (command = list_ledata(chat->location_commands.head));)
        command_fail(command, 409, "ended", "The call has ended.");
    list_flush(&chat->receipts);
    mem_deref(chat->stream);
    json_decref(chat->undelivered);
    json_decref(chat->known_ids);
}

int chat_alloc(struct call *call)
{
    struct chat *chat = call->chat = mem_zalloc(sizeof(*chat), destroy);

    if (!chat)
        return ENOMEM;
    chat->undelivered = json_array();
    chat->known_ids = json_object();
    return chat->undelivered && chat->known_ids ? 0 : ENOMEM;
}

void chat_send(struct call *call, json_t *frame)
{
    struct media_stream *stream = chat_is_open(call) ? leg_stream(call->caller_leg) : NULL;
    char *text = stream ? json_dumps(frame, JSON_ONE_LINE) : NULL;

    if (text)
        (void)media_stream_send_chat(stream, text);
    free(text);
    json_decref(frame);
}

void chat_tell_state(struct call *call)
{
    if (web_caller_is_app(call))
        chat_send(call, json_pack("{s:s, s:s}", "type", "state", "state",
                                  call->hunt.taken ? "connected" : "waiting"));
}

void chat_tell_typing(struct call *call)
{
    chat_send(call, json_pack("{s:s}", "type", "typing"));
}

/* Only the app confirms a message. For anyone else, the channel's own reliability has to do. */
static void send_undelivered(struct call *call, size_t first)
{
    struct chat *chat = call->chat;

    if (!chat->is_open)
        return;
    for (size_t i = first; i < json_array_size(chat->undelivered); i++)
        chat_send(call, json_incref(json_array_get(chat->undelivered, i)));
    if (!web_caller_is_app(call))
        (void)json_array_clear(chat->undelivered);
}

static void send_location_request(struct call *call)
{
    if (call->chat->location_requested)
        chat_send(call, json_pack("{s:s}", "type", "locate"));
}

static void on_opened(void *arg)
{
    struct call *call = arg;

    call->chat->is_open = true;
    chat_tell_state(call);
    send_undelivered(call, 0);
    send_location_request(call);
}

bool chat_is_open(const struct call *call)
{
    return call->chat && call->chat->is_open;
}

void chat_detach(struct call *call)
{
    struct chat *chat = call->chat;

    if (!chat || !chat->stream)
        return;
    chat->is_open = false;
    media_stream_drain_chat(chat->stream);
    chat->stream = mem_deref(chat->stream);
}

void chat_attach(struct call *call)
{
    static const struct chat_listener listener = {.opened = on_opened, .received = chat_receive};

    chat_detach(call);
    call->chat->stream = mem_ref(leg_stream(call->caller_leg));
    if (call->chat->stream)
        media_stream_listen_to_chat(call->chat->stream, call->board->desk.mailbox, &listener, call);
}

void chat_send_message(struct call *call, struct command *command)
{
    struct chat *chat = call->chat;

    if (!chat || !(call->facts.media & CALL_HAS_TEXT)) {
        command_fail(command, 409, "not-possible", "This call carries no text.");
        return;
    }
    if (web_caller_has_hung_up(call)) {
        command_fail(command, 409, "ended", "The call has ended.");
        return;
    }
    if (json_array_size(chat->undelivered) == CHAT_MAX_UNDELIVERED) {
        command_fail(command, 503, "busy", "Too many messages wait for the caller already.");
        return;
    }

    const json_int_t id = ++chat->last_id;
    const char *by = command->call_taker[0] ? command->call_taker : NULL;
    journal_append(call->record, "ng112.message.sent",
                   json_pack("{s:o, s:I, s:o?}", "text", json_deep_copy(command->text), "id", id,
                             "call_taker", json_from_text(by)));

    json_t *frame = json_pack("{s:s, s:o}", "type", "message", "text", json_deep_copy(command->text));
    if (web_caller_is_app(call))
        (void)json_object_set_new(frame, "id", json_integer(id));
    (void)json_array_append_new(chat->undelivered, frame);
    send_undelivered(call, json_array_size(chat->undelivered) - 1);
    command_succeed(command, 202, json_pack("{s:I}", "id", id));
}

void chat_request_location(struct call *call, struct command *command)
{
    struct chat *chat = call->chat;

    if (list_count(&chat->location_commands) == CHAT_MAX_LOCATION_REQUESTS) {
        command_fail(command, 503, "busy", "Too many requests wait for this call's location already.");
        return;
    }
    chat->location_requested = true;
    send_location_request(call);
    if (command->waits)
        list_append(&chat->location_commands, &command->le, command);
    else
        command_succeed(command, 202, json_pack("{s:i}", "look_ups", 1));
}
