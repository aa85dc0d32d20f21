#include "base/mailbox.h"

#include <errno.h>
#include <pthread.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/libre.h"

struct mailbox {
    pthread_mutex_t lock;
    struct letter *first;
    struct letter *last;
    int bell;
};

/* Returns whether there was anything to deliver. */
static bool deliver_waiting(struct mailbox *mailbox)
{
    pthread_mutex_lock(&mailbox->lock);
    struct letter *letter = mailbox->first;
    mailbox->first = mailbox->last = NULL;
    pthread_mutex_unlock(&mailbox->lock);

    const bool any = letter != NULL;
    while (letter) {
        struct letter *next = letter->next;

        letter->deliver(letter->arg);
        letter = next;
    }
    return any;
}

static void on_bell(int flags, void *arg)
{
    struct mailbox *mailbox = arg;
    eventfd_t rings;

    (void)flags;
    (void)eventfd_read(mailbox->bell, &rings);
    (void)deliver_waiting(mailbox);
}

static void destroy(void *arg)
{
    struct mailbox *mailbox = arg;

    while (deliver_waiting(mailbox))
        continue;
    if (mailbox->bell >= 0) {
        fd_close(mailbox->bell);
        (void)close(mailbox->bell);
    }
    pthread_mutex_destroy(&mailbox->lock);
}

int mailbox_alloc(struct mailbox **mailboxp)
{
    struct mailbox *mailbox = mem_zalloc(sizeof(*mailbox), destroy);

    if (!mailbox)
        return ENOMEM;
    pthread_mutex_init(&mailbox->lock, NULL);
    mailbox->bell = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);

    const int err = mailbox->bell < 0 ? errno : fd_listen(mailbox->bell, FD_READ, on_bell, mailbox);
    if (err)
        mem_deref(mailbox);
    else
        *mailboxp = mailbox;
    return err;
}

void mailbox_post(struct mailbox *mailbox, struct letter *letter, void (*deliver)(void *arg), void *arg)
{
    *letter = (struct letter){.deliver = deliver, .arg = arg};

    /* The bell rings under the lock: once a letter can be delivered, its receiver may free the mailbox. */
    pthread_mutex_lock(&mailbox->lock);
    if (mailbox->last) {
        mailbox->last->next = letter;
    } else {
        mailbox->first = letter;
        (void)eventfd_write(mailbox->bell, 1);
    }
    mailbox->last = letter;
    pthread_mutex_unlock(&mailbox->lock);
}
