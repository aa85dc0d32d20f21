/*
 * What a browser and the gateway tell each other on the data channel: chat, typing, positions, and how the
 * call stands. It ends here, so the CAD has it whoever has the audio. docs/web-calls.md has the frames.
 */
#pragma once

#include "call/call.h"

/* Sets `call->chat`, which is freed with mem_deref(). */
int chat_alloc(struct call *call);

/* The caller has a new leg. */
void chat_attach(struct call *call);

/* Whether frames may be on their way. */
bool chat_is_open(const struct call *call);

/* Each does nothing for a call without chat. The first takes what the caller has sent, and stops listening.
 */
void chat_detach(struct call *call);
void chat_tell_state(struct call *call);
void chat_tell_typing(struct call *call);

/* Conclude a COMMAND_SEND_MESSAGE for any call, and a COMMAND_LOCATE for one with chat. */
void chat_send_message(struct call *call, struct command *command);
void chat_request_location(struct call *call, struct command *command);
