#include "simulator/cad.h"

#include <errno.h>
#include <stdlib.h>

#include "base/mailbox.h"
#include "http/http.h"

struct test_cad {
    struct http_server *server;
    struct mailbox *mailbox;
    test_cad_event_h *eventh;
    void *arg;
};

struct arrival {
    struct letter letter;
    struct test_cad *cad;
    json_t *event;
};

static void deliver(void *arg)
{
    struct arrival *arrival = arg;

    if (arrival->cad->eventh)
        arrival->cad->eventh(arrival->event, arrival->cad->arg);
    json_decref(arrival->event);
    free(arrival);
}

static void on_request(struct http_exchange *exchange, void *arg)
{
    struct test_cad *cad = arg;
    const struct pl body = http_body(exchange);
    json_t *event = json_loadb(body.p, body.l, 0, NULL);
    struct arrival *arrival = event ? malloc(sizeof(*arrival)) : NULL;

    if (!arrival) {
        json_decref(event);
        http_respond_problem(exchange, 400, "This address takes events as JSON.");
        return;
    }
    *arrival = (struct arrival){.cad = cad, .event = event};
    mailbox_post(cad->mailbox, &arrival->letter, deliver, arrival);
    http_respond(exchange, 200, "text/plain", "", 0);
}

static void destroy(void *arg)
{
    struct test_cad *cad = arg;

    mem_deref(cad->server);
    cad->eventh = NULL;
    mem_deref(cad->mailbox);
}

int test_cad_start(struct test_cad **cadp, test_cad_event_h *eventh, void *arg, struct problem *problem)
{
    struct test_cad *cad = mem_zalloc(sizeof(*cad), destroy);
    struct sa loopback;

    if (!cad || mailbox_alloc(&cad->mailbox) != 0) {
        mem_deref(cad);
        return problem_set(problem, ENOMEM, "out of memory");
    }
    cad->eventh = eventh;
    cad->arg = arg;
    sa_set_in(&loopback, INADDR_LOOPBACK, 0);

    const int err = http_server_start(&cad->server, &loopback, on_request, cad, problem);
    if (err)
        mem_deref(cad);
    else
        *cadp = cad;
    return err;
}

const struct sa *test_cad_address(const struct test_cad *cad)
{
    return http_server_address(cad->server);
}
