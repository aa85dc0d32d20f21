/* Logging in to the console, and out. */
#include <errno.h>
#include <string.h>

#include "api/console.h"
#include "console/logins.h"

enum {
    LOGIN_DEADLINE_MS = 30000,
};

static void resume(struct http_exchange *exchange, bool overdue, void *attempt)
{
    const struct login_result result = login_attempt_result(attempt);

    if (result.err == EINPROGRESS && !overdue)
        return;
    if (result.err == EACCES)
        http_set_header(exchange, "WWW-Authenticate", "Bearer realm=\"ng112\"");
    if (!result.err)
        http_respond_json(exchange, 200, json_pack("{s:s, s:s}", "token", result.token, "name", result.name));
    else if (result.err == EACCES)
        http_respond_cause(exchange, 401, "bad-login", "The name or the password is wrong.");
    else
        http_respond_cause(exchange, 503, "gateway-error",
                           "The password cannot be checked; the gateway's log says why.");
}

static void release(void *attempt)
{
    login_attempt_free(attempt);
}

static void start_attempt(struct api *api, struct http_exchange *exchange, const char *name,
                          const char *password)
{
    struct login_attempt *attempt = NULL;
    const int err = login_attempt_start(&attempt, api->console->logins, name, password, http_peer(exchange),
                                        http_peer_key(exchange));

    if (err == EAGAIN) {
        http_set_header(exchange, "Retry-After", "10");
        http_respond_cause(exchange, 429, "too-many-logins", "Too many logins have failed. Wait 10 seconds.");
    } else if (err) {
        http_respond_problem(exchange, 503, "Out of memory.");
    } else {
        http_defer(exchange, &(struct http_work){resume, release, attempt}, LOGIN_DEADLINE_MS);
    }
}

void api_log_in(struct api *api, struct http_exchange *exchange, const struct pl *id)
{
    const struct pl text = http_body(exchange);
    json_t *body = json_loadb(text.l ? text.p : "", text.l, 0, NULL); /* its error would quote the password */
    const char *name = NULL, *password = NULL;

    (void)id;
    if (json_unpack(body, "{s:s, s:s}", "name", &name, "password", &password) == 0)
        start_attempt(api, exchange, name, password);
    else
        http_respond_cause(exchange, 400, "bad-json",
                           "The body must be a JSON object with the strings \"name\" and \"password\".");
    json_decref(body);
}

void api_log_out(struct api *api, struct http_exchange *exchange, const struct pl *id)
{
    (void)id;
    logins_end(api->console->logins, &api->asker);
    http_respond_json(exchange, 200, json_object());
}
