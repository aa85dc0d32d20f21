#include "config/keys.h"

void config_read_known_destination(struct config_reader *reader, const struct config_key *key,
                                   const struct config_node *value, void *field)
{
    (void)key;
    (void)field;
    config_mistake(reader, value, "not available in this version");
}

void config_read_rule(struct config_reader *reader, const struct config_key *key,
                      const struct config_node *value, void *field)
{
    (void)key;
    (void)field;
    config_mistake(reader, value, "not available in this version");
}

void config_check_policy(struct config_reader *reader, const struct config_node *root, struct config *config)
{
    (void)reader;
    (void)root;
    (void)config;
}
