#include "config/keys.h"

const struct config_key location_keys[] = {
    {.name = "pending"},
    {0},
};

const struct config_key lis_keys[] = {
    {.name = "pending"},
    {0},
};

void config_check_location(struct config_reader *reader, const struct config_node *root,
                           struct config *config)
{
    (void)reader;
    (void)root;
    (void)config;
}
