/* The tables that say which keys there are, and the functions that read their values. */
#pragma once

#include <stddef.h>

#include "config/reader.h"

enum {
    CONFIG_MAX_TABLE_KEYS = 32
};

struct config_key;

/* Stores `value` in `field`, or reports why not. */
typedef void(config_read_h)(struct config_reader *reader, const struct config_key *key,
                            const struct config_node *value, void *field);

/* A table ends with a key that has no name. */
struct config_key {
    const char *name;
    config_read_h *read; /* NULL: not available in this version */
    size_t offset;       /* of the field, in the struct that the table fills */
    const char *preset;  /* the default, as one would write it */
    bool required;
    bool section;   /* a mapping whose defaults hold even if it is left out */
    bool shorthand; /* a plain value in place of the whole mapping is this key's */

    bool list;        /* `read` is called for each item, or for a single value */
    size_t item_size; /* if not 0, the field points to an array, and each item gets an element */
    size_t count_offset;

    const struct config_key *keys; /* of a mapping */
    double minimum;                /* of a number */
    double maximum;
};

#define FIELD(type, member) .offset = offsetof(struct type, member)
#define ARRAY(type, member, count, item_type)                                                                \
    FIELD(type, member), .list = true, .item_size = sizeof(item_type),                                       \
                         .count_offset = offsetof(struct type, count)
#define SECTION(member, table) config_read_mapping, FIELD(config, member), .section = true, .keys = (table)
#define RANGE(lowest, highest) .minimum = (lowest), .maximum = (highest)

/* keys.c: the file's top level, which fills a struct config. */
extern const struct config_key config_keys[];

/* Judges what no single key can, once all are read. */
typedef void(config_check_h)(struct config_reader *reader, const struct config_node *root,
                             struct config *config);

/* mapping.c. Fills `target` from a mapping. Returns whether all went well. */
bool config_read_keys(struct config_reader *reader, const struct config_key *keys,
                      const struct config_node *value, void *target);
config_read_h config_read_mapping;

/* suggest.c. Reports a key that `keys` lacks. Returns the key that was surely meant, or NULL. */
const struct config_key *config_report_unknown_key(struct config_reader *reader,
                                                   const struct config_key *keys,
                                                   const struct config_node *name);

/* values.c, with the type of each one's field. */
config_read_h config_read_text;      /* const char * */
config_read_h config_read_path;      /* const char * */
config_read_h config_read_token;     /* const char * */
config_read_h config_read_switch;    /* bool */
config_read_h config_read_number;    /* double */
config_read_h config_read_seconds;   /* uint32_t, in milliseconds */
config_read_h config_read_log_level; /* enum log_level */

/* addresses.c */
config_read_h config_read_node_name;        /* const char * */
config_read_h config_read_sip_listener;     /* struct sip_listen_address */
config_read_h config_read_http_listener;    /* struct sa */
config_read_h config_read_network;          /* struct networks * */
config_read_h config_read_optional_network; /* struct networks *, which stays NULL without any */
config_read_h config_read_address;          /* struct sa */
config_read_h config_read_media_address;    /* struct media_config */
config_read_h config_read_media_ports;      /* struct media_config */
const char *config_own_host_name(struct config_reader *reader);
bool config_is_host_name(const struct pl *name); /* or an IPv4 address */
bool config_parse_port(uint16_t *port, const struct pl *digits);

/* destination.c */
config_read_h config_read_uri;          /* const char * */
config_read_h config_read_uri_template; /* const char * */
config_read_h config_read_kind;         /* enum destination_kind */

/* services.c */
config_read_h config_read_service;     /* const char * */
config_read_h config_read_number_rule; /* struct number_plan * */

/* registry.c */
config_read_h config_read_registry_url; /* const char * */

/* webhooks.c */
config_read_h config_read_http_url;       /* const char * */
config_read_h config_read_webhook_secret; /* struct webhook_config */
void config_name_webhooks(struct config_reader *reader, const struct config_node *root,
                          struct cad_config *cad);

/* Each of these is in the file that has its struct's header. */
config_read_h config_read_boundaries;        /* struct boundaries_config */
config_read_h config_read_dns_server;        /* struct sa */
config_read_h config_read_lost_source;       /* struct lost_source_config */
config_read_h config_read_known_destination; /* struct known_destination_config */
config_read_h config_read_rule;              /* struct rule_config */
extern const struct config_key web_keys[], console_keys[], tls_keys[], sip_tls_keys[], lost_client_keys[],
    lost_server_keys[], location_keys[], lis_keys[];
config_check_h config_check_web, config_check_console, config_check_network, config_check_sip_tls,
    config_check_lost_client, config_check_lost_server, config_check_location, config_check_policy;
