#include "lost/client/decoding.h"

#include <errno.h>

#include <libxml/parser.h>

#include "base/mailbox.h"
#include "base/thread.h"

enum {
    MAX_DECODINGS = 4,
};

struct decoding {
    struct lost_client *client;
    struct mailbox *mailbox;
    struct letter letter;
    struct tmr timer;
    pthread_t thread;
    bool has_thread;
    decoding_done_h *doneh;
    void *arg;

    /* The thread's, until its letter has come. */
    const char *xml;
    size_t size;
    int err;
    struct lost_response *response;
    struct problem problem;
};

static void destroy(void *arg)
{
    struct decoding *decoding = arg;

    if (decoding->has_thread)
        (void)pthread_join(decoding->thread, NULL);
    mem_deref(decoding->mailbox);
    tmr_cancel(&decoding->timer);
    mem_deref(decoding->response);
    decoding->client->decoding_count--;
}

static void deliver(void *arg)
{
    struct decoding *decoding = mem_ref(arg);

    decoding->doneh(decoding->err, decoding->response, &decoding->problem, decoding->arg);
    mem_deref(decoding);
}

/* By way of a timer, so that the mailbox is not freed from inside itself. */
static void on_letter(void *arg)
{
    struct decoding *decoding = arg;

    tmr_start(&decoding->timer, 0, deliver, decoding);
}

static void *run(void *arg)
{
    struct decoding *decoding = arg;

    decoding->err =
        lost_response_decode(&decoding->response, decoding->xml, decoding->size, &decoding->problem);
    mailbox_post(decoding->mailbox, &decoding->letter, on_letter, decoding);
    return NULL;
}

int lost_decoding_start(struct decoding **decodingp, struct lost_client *client, const char *xml, size_t size,
                        decoding_done_h *doneh, void *arg)
{
    if (client->decoding_count == MAX_DECODINGS)
        return EAGAIN;

    struct decoding *decoding = mem_zalloc(sizeof(*decoding), destroy);
    if (!decoding)
        return ENOMEM;
    *decoding = (struct decoding){.client = client, .doneh = doneh, .arg = arg, .xml = xml, .size = size};
    client->decoding_count++;
    xmlInitParser();

    int err = mailbox_alloc(&decoding->mailbox);
    if (!err)
        err = thread_start(&decoding->thread, "lost-decode", run, decoding);
    decoding->has_thread = !err;
    if (err)
        mem_deref(decoding);
    else
        *decodingp = decoding;
    return err;
}
