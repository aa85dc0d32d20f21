#include "inband/messenger.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "ecall/modem.h"

struct messenger {
    atomic_uint references; /* the owner's, the tap's, and one for each note under way */
    struct mailbox *mailbox;
    messenger_h *handler;
    void *arg;
};

struct note {
    struct letter letter;
    struct messenger *messenger;
    int event;
    bool has_payload;
    uint8_t payload[MODEM_PAYLOAD_SIZE];
};

struct messenger *messenger_alloc(struct mailbox *mailbox, messenger_h *handler, void *arg)
{
    struct messenger *messenger = malloc(sizeof(*messenger));

    if (messenger)
        *messenger = (struct messenger){2, mailbox, handler, arg};
    return messenger;
}

void messenger_release(struct messenger *messenger)
{
    if (atomic_fetch_sub(&messenger->references, 1) == 1)
        free(messenger);
}

void messenger_dismiss(struct messenger *messenger)
{
    messenger->handler = NULL;
    messenger_release(messenger);
}

static void deliver(void *arg)
{
    struct note *note = arg;
    struct messenger *messenger = note->messenger;

    if (messenger->handler)
        messenger->handler(note->event, note->has_payload ? note->payload : NULL, messenger->arg);
    messenger_release(messenger);
    free(note);
}

/* A note for which there is no memory is lost. Its owner has a deadline, and acknowledges nothing unseen. */
void messenger_send(struct messenger *messenger, int event, const uint8_t *payload)
{
    struct note *note = malloc(sizeof(*note));

    if (!note)
        return;
    *note = (struct note){.messenger = messenger, .event = event, .has_payload = payload != NULL};
    if (payload)
        memcpy(note->payload, payload, sizeof(note->payload));
    atomic_fetch_add(&messenger->references, 1);
    mailbox_post(messenger->mailbox, &note->letter, deliver, note);
}
