#include "config/keys.h"

const struct config_key sip_tls_keys[] = {
    {.name = "pending"},
    {0},
};

void config_check_sip_tls(struct config_reader *reader, const struct config_node *root, struct config *config)
{
    (void)reader;
    (void)root;
    (void)config;
}
