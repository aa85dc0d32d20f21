#include "call/door.h"

enum door_role door_role_of(const struct sip_config *config, const struct sip_msg *request)
{
    if (networks_contain(config->phone_systems, &request->src))
        return DOOR_PHONE_SYSTEM;
    return networks_contain(config->trusted, &request->src) ? DOOR_TRUNK : DOOR_STRANGER;
}

int door_configure_stack(struct sip_stack *stack, const struct config *config)
{
    const struct sip_tls_options options = {.credentials = config->tls.credentials};

    return sip_stack_set_tls(stack, &options);
}
