#include "config/keys.h"

const struct config_key console_keys[] = {
    {"users", config_read_path, FIELD(console_config, users)},
    {0},
};

void config_check_console(struct config_reader *reader, const struct config_node *root, struct config *config)
{
    (void)reader;
    (void)root;
    (void)config;
}
