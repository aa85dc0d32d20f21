#include "lost/client/decoding.h"

#include <errno.h>

#include <libxml/parser.h>

#include "base/mailbox.h"
#include "base/thread.h"

struct decoding {
    struct le le;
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

static void start_waiting(struct lost_client *client);

static void destroy(void *arg)
{
    struct decoding *decoding = arg;

    if (decoding->has_thread)
        (void)pthread_join(decoding->thread, NULL);
    mem_deref(decoding->mailbox);
    tmr_cancel(&decoding->timer);
    mem_deref(decoding->response);
    list_unlink(&decoding->le);
}

static void deliver(void *arg)
{
    struct decoding *decoding = mem_ref(arg);

    list_unlink(&decoding->le);
    start_waiting(decoding->client);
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

static void launch(struct decoding *decoding)
{
    int err = mailbox_alloc(&decoding->mailbox);

    xmlInitParser();
    if (!err)
        err = thread_start(&decoding->thread, "lost-decode", run, decoding);
    decoding->has_thread = !err;
    if (err) {
        decoding->err = problem_set(&decoding->problem, err, "no thread can be started to read the answer");
        tmr_start(&decoding->timer, 0, deliver, decoding);
    }
}

static void start_waiting(struct lost_client *client)
{
    while (client->waiting_decodings.head && list_count(&client->decodings) < DECODING_MAX_THREADS) {
        struct decoding *decoding = client->waiting_decodings.head->data;

        list_unlink(&decoding->le);
        list_append(&client->decodings, &decoding->le, decoding);
        launch(decoding);
    }
}

int lost_decoding_start(struct decoding **decodingp, struct lost_client *client, const char *xml, size_t size,
                        bool is_urgent, decoding_done_h *doneh, void *arg)
{
    struct decoding *decoding = mem_zalloc(sizeof(*decoding), destroy);

    if (!decoding)
        return ENOMEM;
    *decoding = (struct decoding){.client = client, .doneh = doneh, .arg = arg, .xml = xml, .size = size};

    /* Of the calls that wait, the newest has the best chance to meet its deadline. */
    (is_urgent ? list_prepend : list_append)(&client->waiting_decodings, &decoding->le, decoding);
    start_waiting(client);
    *decodingp = decoding;
    return 0;
}
