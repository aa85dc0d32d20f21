/* Who may come in. The connection decides that, and nothing inside a message does. */
#pragma once

#include "config/config.h"

enum door_role {
    DOOR_STRANGER,
    DOOR_TRUNK, /* or a peer ESInet */
    DOOR_PHONE_SYSTEM,
};

enum door_role door_role_of(const struct sip_config *config, const struct sip_msg *request);

/* Gives the stack the TLS settings of `config`, at start and after a reload. */
int door_configure_stack(struct sip_stack *stack, const struct config *config);
