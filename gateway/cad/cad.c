#include "cad/cad.h"

#include <errno.h>
#include <string.h>

#include <curl/curl.h>

#include "cad/webhook.h"

struct cad {
    size_t webhook_count;
    struct webhook *webhooks[];
};

static void destroy(void *arg)
{
    struct cad *cad = arg;

    /* All at once, so that their last deliveries overlap. */
    for (size_t i = 0; i < cad->webhook_count; i++)
        webhook_wind_down(cad->webhooks[i]);
    for (size_t i = 0; i < cad->webhook_count; i++)
        mem_deref(cad->webhooks[i]);
    curl_global_cleanup();
}

int cad_start(struct cad **cadp, const struct cad_config *config, struct journal *journal,
              struct problem *problem)
{
    if (curl_global_init(CURL_GLOBAL_DEFAULT) != CURLE_OK)
        return problem_set(problem, EIO, "cannot start libcurl");

    struct cad *cad = mem_zalloc(sizeof(*cad) + config->webhook_count * sizeof(struct webhook *), destroy);
    if (!cad) {
        curl_global_cleanup();
        return problem_set(problem, ENOMEM, "out of memory");
    }
    for (size_t i = 0; i < config->webhook_count; i++) {
        const int err = webhook_start(&cad->webhooks[i], &config->webhooks[i], journal, i);

        if (err) {
            mem_deref(cad);
            return problem_set(problem, err, "cannot start webhook %s: %s", config->webhooks[i].name,
                               strerror(err));
        }
        cad->webhook_count++;
    }
    *cadp = cad;
    return 0;
}

size_t cad_webhook_count(const struct cad *cad)
{
    return cad->webhook_count;
}

void cad_get_webhook_status(struct cad *cad, size_t index, struct webhook_status *status)
{
    webhook_get_status(cad->webhooks[index], status);
}
