/* Carries a tap's news from the media thread to the thread that owns the leg. Either end may go first. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/mailbox.h"

struct messenger;

/* `payload` is MODEM_PAYLOAD_SIZE bytes, or NULL. */
typedef void(messenger_h)(int event, const uint8_t *payload, void *arg);

/* The mailbox must outlive the media engine. NULL without memory. */
struct messenger *messenger_alloc(struct mailbox *mailbox, messenger_h *handler, void *arg);

/* For the tap, which releases it when it closes. */
void messenger_send(struct messenger *messenger, int event, const uint8_t *payload);
void messenger_release(struct messenger *messenger);

/* For the owner, whose handler is not called again. */
void messenger_dismiss(struct messenger *messenger);
