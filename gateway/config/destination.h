/* Where a call can be sent. */
#pragma once

enum destination_kind {
    DESTINATION_PBX,
    DESTINATION_NG112,
    DESTINATION_CONSOLE,
};

struct destination_config {
    const char *uri;  /* NULL where a destination is optional and was left out */
    const char *name; /* NULL if left out */
    enum destination_kind kind;
};

/* Why calls cannot be sent to this URI, or NULL if they can. For a template that has been filled in. */
const char *config_check_destination_uri(const char *uri);

/* "pbx", "ng112" or "console". */
const char *destination_kind_name(enum destination_kind kind);

struct config;
struct config_key;
struct config_node;
struct config_reader;

/* Reads a struct destination_config. Only the console needs no `uri`. */
void config_read_destination(struct config_reader *reader, const struct config_key *key,
                             const struct config_node *value, void *field);
void config_require_uri(struct config_reader *reader, const struct config_node *mapping,
                        const struct destination_config *destination);

/* Once the node is known: a console without a URI gets sip:console@NODE. */
void config_name_consoles(struct config_reader *reader, struct config *config);
