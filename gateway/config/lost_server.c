#include "config/keys.h"

const struct config_key lost_server_keys[] = {
    {.name = "pending"},
    {0},
};

void config_check_lost_server(struct config_reader *reader, const struct config_node *root,
                              struct config *config)
{
    (void)reader;
    (void)root;
    (void)config;
}
