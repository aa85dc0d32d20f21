/* Sends a client to another server, or asks that server for it (RFC 5222 §6). */
#include <errno.h>
#include <string.h>

#include <curl/curl.h>

#include "base/clock.h"
#include "lost_server/inquiry.h"

static void refuse_for(struct inquiry *inquiry, int err)
{
    if (err == ETIMEDOUT)
        inquiry_refuse(inquiry, LOST_SERVER_TIMEOUT, "the server for this location did not answer in time");
    else if (err == ELOOP)
        inquiry_refuse(inquiry, LOST_LOOP, "the request has already been where it would go next");
    else if (err == ENOMEM)
        inquiry_refuse(inquiry, LOST_INTERNAL_ERROR, "out of memory");
    else
        inquiry_refuse(inquiry, LOST_SERVER_ERROR, "the server for this location gave no usable answer");
}

static void on_result(const struct lost_result *result, void *arg)
{
    struct inquiry *inquiry = arg;

    if (result->err && inquiry_try_last_resort(inquiry))
        return;
    if (result->response)
        inquiry_relay(inquiry, result->response);
    else
        refuse_for(inquiry, result->err);
}

/* With our certificate we would fetch what a stranger is not meant to see. */
static bool may_recurse(const struct inquiry *inquiry, enum lost_recursion needed)
{
    return inquiry->request->recursive && inquiry->edition->recursion >= needed && !inquiry->border_only;
}

static void recurse(struct inquiry *inquiry, const char *const *servers, size_t count)
{
    const struct lost_question question = {.servers = servers,
                                           .server_count = count,
                                           .deadline_ms =
                                               clock_monotonic_ms() + inquiry->edition->deadline_ms};
    struct lost_request request = *inquiry->request;
    int err = ELOOP;

    /* A key would have to be taken to a server that the client may not be able to reach. */
    request.boundary_by_value = true;
    if (request.path.count < LOST_MAX_VIAS) {
        request.path.vias[request.path.count++] = inquiry->edition->source;
        err = lost_ask(&inquiry->query, inquiry->desk->client, &question, &request, on_result, inquiry);
    }
    if (err)
        refuse_for(inquiry, err);
    else
        list_append(&inquiry->desk->waiting, &inquiry->link, inquiry);
}

static bool has_been_asked(const struct inquiry *inquiry, const char *domain)
{
    return lost_path_has(&inquiry->request->path, domain) ||
           str_casecmp(domain, inquiry->edition->source) == 0;
}

static void redirect(struct inquiry *inquiry, const char *domain)
{
    inquiry_respond(inquiry, &(struct lost_response){.outcome = LOST_REDIRECTED,
                                                     .target = domain,
                                                     .message = "this location is served there"});
}

void referral_to_domain(struct inquiry *inquiry, const char *domain)
{
    if (has_been_asked(inquiry, domain))
        refuse_for(inquiry, ELOOP);
    else if (may_recurse(inquiry, LOST_RECURSION_ALWAYS))
        recurse(inquiry, &domain, 1);
    else
        redirect(inquiry, domain);
}

/* A redirect names a domain, so a URL's host has to stand for it. False if that is an address. */
static bool domain_of(char domain[LOST_DOMAIN_SIZE], const char *server)
{
    CURLU *url = strstr(server, "://") ? curl_url() : NULL;
    char *host = NULL;
    struct sa address;

    if (url && curl_url_set(url, CURLUPART_URL, server, 0) == CURLUE_OK)
        (void)curl_url_get(url, CURLUPART_HOST, &host, 0);
    str_ncpy(domain, host ? host : server, LOST_DOMAIN_SIZE);
    curl_free(host);
    curl_url_cleanup(url);
    return lost_is_domain(domain) && sa_set_str(&address, domain, 0) != 0;
}

bool referral_try_upstream(struct inquiry *inquiry)
{
    const struct edition *edition = inquiry->edition;
    const char *unasked[LOST_MAX_SERVERS];
    size_t count = 0;
    bool loops = false;
    char target[LOST_DOMAIN_SIZE] = "";

    for (size_t i = 0; i < edition->upstream_count; i++) {
        char domain[LOST_DOMAIN_SIZE];
        const bool has_domain = domain_of(domain, edition->upstream[i]);

        if (has_domain && has_been_asked(inquiry, domain)) {
            loops = true;
            continue;
        }
        unasked[count++] = edition->upstream[i];
        if (has_domain && (!target[0] || i == edition->first_guide))
            memcpy(target, domain, sizeof(target));
    }
    if (count > 0 && may_recurse(inquiry, LOST_RECURSION_OUTSIDE))
        recurse(inquiry, unasked, count);
    else if (target[0])
        redirect(inquiry, target);
    else if (loops && !inquiry_try_last_resort(inquiry))
        refuse_for(inquiry, ELOOP);
    else
        return loops;
    return true;
}
