#include "config/keys.h"

const struct config_key lost_client_keys[] = {
    {.name = "pending"},
    {0},
};

void config_read_lost_source(struct config_reader *reader, const struct config_key *key,
                             const struct config_node *value, void *field)
{
    (void)key;
    (void)field;
    config_mistake(reader, value, "not available in this version");
}

void config_check_lost_client(struct config_reader *reader, const struct config_node *root,
                              struct config *config)
{
    (void)reader;
    (void)root;
    (void)config;
}
