/*
 * Hands work to the thread of one libre loop. Posting never waits, where libre's mqueue stops at a full pipe.
 * Letters are delivered in order.
 */
#pragma once

struct mailbox;

/* Embedded by the sender in whatever it wants to pass, so that posting cannot fail. */
struct letter {
    struct letter *next;
    void (*deliver)(void *arg);
    void *arg;
};

/* On the receiving thread. mem_deref() there, once no one posts any more, delivers what is left. */
int mailbox_alloc(struct mailbox **mailboxp);

/* From any thread. The letter must live until `deliver` is called, which may free or post it again. */
void mailbox_post(struct mailbox *mailbox, struct letter *letter, void (*deliver)(void *arg), void *arg);
