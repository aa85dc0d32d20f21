#include "call/door.h"

static bool is_certified_peer(const struct sip_tls_config *tls, const struct sip_msg *request)
{
    for (size_t i = 0; i < tls->peer_count; i++) {
        if (sip_peer_is_certified_as(request, tls->peers[i]))
            return true;
    }
    return false;
}

/* A phone system stays one, or a wildcard among the peers would turn its callbacks into emergency calls. */
enum door_role door_role_of(const struct sip_config *config, const struct sip_msg *request)
{
    if (networks_contain(config->phone_systems, &request->src))
        return DOOR_PHONE_SYSTEM;
    if (networks_contain(config->trusted, &request->src) || is_certified_peer(&config->tls, request))
        return DOOR_TRUNK;
    return DOOR_STRANGER;
}

int door_configure_stack(struct sip_stack *stack, const struct config *config)
{
    const struct sip_tls_options options = {.credentials = config->tls.credentials,
                                            .client_certificates = config->sip.tls.client_certificates,
                                            .allow_clear_fallback = config->sip.tls.allow_clear_fallback};

    return sip_stack_set_tls(stack, &options);
}
