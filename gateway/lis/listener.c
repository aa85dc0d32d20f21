#include "lis/listener.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "base/mailbox.h"
#include "http/http.h"

enum {
    MAX_REQUEST_SIZE = 16 * 1024,
    MAX_CONNECTIONS_OF_STRANGER = 64,
    MAX_ERRANDS = 512,
    SIP_THREAD_DEADLINE_MS = 5000,
};

struct lis_listener {
    struct http_server *server;
    struct mailbox *mailbox;
    char *url;
    lis_question_h *questionh;
    void *arg;
    atomic_uint errand_count; /* in the mailbox, where those of clients that have hung up stay too */
};

/* A question on its way to the SIP thread and back. Whichever thread lets go last frees it. */
struct errand {
    struct letter letter;
    struct lis_listener *listener;
    struct lis_question question;
    struct lis_answer answer;
    atomic_bool answered;
    atomic_bool let_go;
};

static void let_go(void *arg)
{
    struct errand *errand = arg;

    if (!atomic_exchange(&errand->let_go, true))
        return;
    mem_deref(errand->answer.xml);
    free(errand);
}

static void deliver(void *arg)
{
    struct errand *errand = arg;
    struct lis_listener *listener = errand->listener;

    atomic_fetch_sub(&listener->errand_count, 1);
    if (listener->server && !atomic_load(&errand->let_go)) {
        errand->answer = listener->questionh(&errand->question, listener->arg);
        atomic_store(&errand->answered, true);
        http_server_wake(listener->server);
    }
    let_go(errand);
}

static void respond(struct http_exchange *exchange, const struct lis_answer *answer)
{
    if (answer->xml)
        http_respond(exchange, 200, answer->content_type, answer->xml, strlen(answer->xml));
    else if (answer->status == 403)
        http_respond_problem(exchange, 403,
                             "A query by identity takes a certificate, or a place in lis.trusted.");
    else if (answer->status == 404)
        http_respond_problem(exchange, 404, "This location URI has expired, or never was one.");
    else
        http_respond_problem(exchange, 503, "The server is too busy.");
}

static void resume(struct http_exchange *exchange, bool overdue, void *arg)
{
    struct errand *errand = arg;

    if (atomic_load(&errand->answered))
        respond(exchange, &errand->answer);
    else if (overdue)
        respond(exchange, &(struct lis_answer){.status = 503});
}

static void pass_on(struct lis_listener *listener, struct http_exchange *exchange,
                    const struct lis_question *question)
{
    struct errand *errand =
        atomic_load(&listener->errand_count) < MAX_ERRANDS ? calloc(1, sizeof(*errand)) : NULL;

    if (!errand) {
        respond(exchange, &(struct lis_answer){.status = 503});
        return;
    }
    errand->listener = listener;
    errand->question = *question;
    atomic_fetch_add(&listener->errand_count, 1);
    http_defer(exchange, &(struct http_work){resume, let_go, errand}, SIP_THREAD_DEADLINE_MS);
    mailbox_post(listener->mailbox, &errand->letter, deliver, errand);
}

/* Returns false after responding. */
static bool read_body(struct held_request *request, struct http_exchange *exchange)
{
    const struct pl body = http_body(exchange);
    struct lis_answer answer = {.status = 503, .content_type = HELD_TYPE};
    struct problem problem;
    const int err = held_request_read(request, body.p, body.l, &problem);

    if (!err)
        return true;

    /* The parser's words may quote bytes that are no UTF-8. */
    for (char *at = problem.text; *at; at++)
        *at = (unsigned char)*at > '~' ? '?' : *at;
    (void)held_error_write(&answer.xml, err == ENOTSUP ? "unsupportedMessage" : "xmlError", problem.text);
    respond(exchange, &answer);
    mem_deref(answer.xml);
    return false;
}

/* RFC 6753 §3.2: a GET asks for a location of any kind, and may prefer it without HELD around it. */
static void read_get(struct lis_question *question, const struct http_exchange *exchange)
{
    const char *accepted = http_header(exchange, HTTP_HEADER_ACCEPT);

    question->request.types = HELD_GEODETIC | HELD_CIVIC;
    question->wants_bare_pidf =
        strcasestr(accepted, "application/pidf+xml") && !strcasestr(accepted, HELD_TYPE);
}

static void on_request(struct http_exchange *exchange, void *listener)
{
    struct lis_question question = {.peer = *http_peer(exchange),
                                    .certified = http_peer_is_certified(exchange)};
    const size_t prefix_length = strlen(LIS_LOCATION_PATH);
    const char *path = http_path(exchange);
    const bool is_uri = strncmp(path, LIS_LOCATION_PATH, prefix_length) == 0 &&
                        strlen(path) == prefix_length + LIS_TOKEN_SIZE - 1;

    if (is_uri)
        str_ncpy(question.token, path + prefix_length, sizeof(question.token));
    if (!is_uri && strcmp(path, LIS_QUERY_PATH) != 0) {
        http_respond_problem(exchange, 404, "That is no location URI. Queries go to " LIS_QUERY_PATH ".");
    } else if (is_uri && strcmp(http_method(exchange), "GET") == 0) {
        read_get(&question, exchange);
        pass_on(listener, exchange, &question);
    } else if (strcmp(http_method(exchange), "POST") != 0) {
        http_set_header(exchange, "Allow", is_uri ? "GET, HEAD, POST" : "POST");
        http_respond_problem(exchange, 405, "A HELD request is a POST.");
    } else if (read_body(&question.request, exchange)) {
        pass_on(listener, exchange, &question);
    }
}

/* A certificate is for a name, and a wildcard is no address to give out. */
static int make_url(struct lis_listener *listener, const struct config *config)
{
    const struct sa *address = http_server_address(listener->server);
    const bool secure = http_server_has_tls(listener->server);
    const char *given = config->lis.url;
    char *url = NULL;
    int err = 0;

    if (given)
        err = re_sdprintf(&url, "%b", given, strlen(given) - (given[strlen(given) - 1] == '/' ? 1 : 0));
    else if (secure || sa_is_any(address))
        err = re_sdprintf(&url, "%s://%s:%u", secure ? "https" : "http", config->node, sa_port(address));
    else
        err = re_sdprintf(&url, "http://%J", address);
    if (!err) {
        mem_deref(listener->url);
        listener->url = url;
    }
    return err;
}

static enum http_client_certificates certificates_for(const struct lis_config *lis)
{
    if (lis->require_certificate)
        return HTTP_CERTIFICATES_REQUIRED;
    return lis->accept_certificate ? HTTP_CERTIFICATES_OPTIONAL : HTTP_CERTIFICATES_OFF;
}

static void destroy(void *arg)
{
    struct lis_listener *listener = arg;

    listener->server = mem_deref(listener->server);
    mem_deref(listener->mailbox);
    mem_deref(listener->url);
}

int lis_listener_open(struct lis_listener **listenerp, const struct config *config, lis_question_h *questionh,
                      void *arg, struct problem *problem)
{
    struct lis_listener *listener = mem_zalloc(sizeof(*listener), destroy);
    const struct http_options options = {.address = config->lis.listen,
                                         .thread_name = "lis",
                                         .requesth = on_request,
                                         .arg = listener,
                                         .credentials = config->lis.tls ? config->tls.credentials : NULL,
                                         .client_certificates = certificates_for(&config->lis),
                                         .max_body_size = MAX_REQUEST_SIZE,
                                         .keeps_alive_for_post = true,
                                         .max_connections_of_stranger = MAX_CONNECTIONS_OF_STRANGER};
    struct problem cause = {"out of memory"};
    int err = listener ? mailbox_alloc(&listener->mailbox) : ENOMEM;

    if (!err) {
        listener->questionh = questionh;
        listener->arg = arg;
        err = http_server_open(&listener->server, &options, &cause);
    }
    if (!err)
        err = make_url(listener, config);
    if (err) {
        mem_deref(listener);
        return problem_set(problem, err, "lis.listen: %s", cause.text);
    }
    log_info(NULL, "the LIS listens on lis:%J, as %s", http_server_address(listener->server), listener->url);
    *listenerp = listener;
    return 0;
}

void lis_listener_reconfigure(struct lis_listener *listener, const struct config *config)
{
    (void)make_url(listener, config);
    if (http_server_has_tls(listener->server) &&
        http_server_set_credentials(listener->server, config->tls.credentials,
                                    certificates_for(&config->lis)) != 0)
        log_warning(NULL, "the LIS keeps its former certificates");
}

const char *lis_listener_url(const struct lis_listener *listener)
{
    return listener->url;
}
