/* What the parts of config_load() share: the file as a tree, and the remarks about it. */
#pragma once

#include "config/config.h"

/* docs/configuration.md lists these. */
enum {
    CONFIG_MAX_FILE_SIZE = 1024 * 1024,
    CONFIG_MAX_VALUE_SIZE = 4096,
    CONFIG_MAX_DEPTH = 16,
    CONFIG_MAX_ANCHORS = 256,
    CONFIG_MAX_NODES = 100000,
    CONFIG_MAX_LIST_ITEMS = 4096,
};

enum config_node_type {
    CONFIG_NOTHING, /* a key with nothing after it, or YAML's null */
    CONFIG_SCALAR,
    CONFIG_LIST,
    CONFIG_MAPPING,
};

struct config_node {
    enum config_node_type type;
    unsigned line;             /* 0 for a default */
    const char *written;       /* a scalar as it stands in the file, with its ${NAME} */
    struct config_node *first; /* a list's items; a mapping's keys and values in turn */
    struct config_node *next;
};

struct config_reader {
    const char *file;
    char key[128];      /* the key being read, in full: "cad.webhooks[1].url" */
    struct mbuf *owned; /* pointers to the objects that are freed with the configuration */
    config_remark_h *remarkh;
    void *arg;
    unsigned mistakes;
};

/* reader.c. A remark is about the key being read. `at` gives its line, and may be NULL. */
void config_mistake(struct config_reader *reader, const struct config_node *at, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void config_warning(struct config_reader *reader, const struct config_node *at, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Says that a scalar is not `expected`, and quotes it unless it may hold a secret. */
void config_expected(struct config_reader *reader, const struct config_node *value, const char *expected);

/* The same, in the words of a library that refused the value. */
void config_refused(struct config_reader *reader, const struct config_node *value, const char *expected,
                    const struct problem *problem);

/* For remarks after the reading: these make a key the one being read, and return the node nearest to it. */
const struct config_node *config_select(struct config_reader *reader, const struct config_node *root,
                                        const char *section, const char *key);
const struct config_node *config_select_item(struct config_reader *reader, const struct config_node *root,
                                             const char *section, const char *key, size_t index);

/* These give memory that lives as long as the configuration, or NULL after reporting its lack. */
void *config_keep(struct config_reader *reader, void *object);
void *config_alloc(struct config_reader *reader, size_t size);
char *config_printf(struct config_reader *reader, const char *format, ...); /* libre's formats */

/* document.c. NULL if the text is not YAML or is over a limit. */
const struct config_node *config_parse(struct config_reader *reader, const char *text);

/* The value of a mapping's key, or NULL. `mapping` may be NULL or any other node. */
const struct config_node *config_find(const struct config_node *mapping, const char *key);
bool config_is_merge_key(const struct config_node *name);

/* shield.c. Hides from libyaml the punctuation that belongs to a value. mem_deref() the result. */
char *config_shield(const char *text);
void config_unshield(char *scalar);

/* environment.c. A scalar's text with its ${NAME} filled in: one line, not empty. NULL after a mistake. */
char *config_text(struct config_reader *reader, const struct config_node *value);

/* oversights.c. Warns of what is allowed but seldom meant. */
void config_warn_of_oversights(struct config_reader *reader, const struct config_node *root,
                               const struct config *config);
