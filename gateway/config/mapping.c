/* Reads a mapping by its table of keys. */
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "config/keys.h"

struct mapping {
    struct config_reader *reader;
    const struct config_key *keys;
    char *target;
    bool given[CONFIG_MAX_TABLE_KEYS]; /* by the index in `keys` */
    bool misspelt[CONFIG_MAX_TABLE_KEYS];
};

/* Adds to the key being read. Returns what leave_key() needs to take that back. */
static size_t enter_key(struct config_reader *reader, const char *name)
{
    const size_t length = strlen(reader->key);

    (void)snprintf(reader->key + length, sizeof(reader->key) - length, "%s%s", length ? "." : "", name);
    return length;
}

static void leave_key(struct config_reader *reader, size_t length)
{
    reader->key[length] = '\0';
}

static void read_list(const struct mapping *mapping, const struct config_key *key,
                      const struct config_node *value)
{
    struct config_reader *reader = mapping->reader;
    const size_t key_length = strlen(reader->key);
    const struct config_node *item = value->type == CONFIG_LIST ? value->first : value;
    char *field = mapping->target + key->offset;
    size_t count = 0;

    for (const struct config_node *counted = item; counted; counted = counted == value ? NULL : counted->next)
        count++;
    if (count > CONFIG_MAX_LIST_ITEMS) {
        config_mistake(reader, value, "has more than %d items", CONFIG_MAX_LIST_ITEMS);
        return;
    }
    if (key->item_size && count) {
        field = config_alloc(reader, count * key->item_size);
        if (!field)
            return;
        memcpy(mapping->target + key->offset, &field, sizeof(field));
        memcpy(mapping->target + key->count_offset, &count, sizeof(count));
    }
    for (size_t i = 0; i < count; i++, item = item->next) {
        if (value->type == CONFIG_LIST)
            (void)snprintf(reader->key + key_length, sizeof(reader->key) - key_length, "[%zu]", i);
        key->read(reader, key, item, field + i * key->item_size);
    }
}

static void read_value(const struct mapping *mapping, const struct config_key *key,
                       const struct config_node *name, const struct config_node *value)
{
    const size_t outer = enter_key(mapping->reader, key->name);

    if (!key->read)
        config_mistake(mapping->reader, name, "not available in this version");
    else if (!key->list)
        key->read(mapping->reader, key, value, mapping->target + key->offset);
    else if (value->type != CONFIG_NOTHING) /* as when every item is commented out */
        read_list(mapping, key, value);
    leave_key(mapping->reader, outer);
}

static const struct config_key *find_key(const struct config_key *keys, const struct config_node *name)
{
    for (const struct config_key *key = keys; key->name && name->type == CONFIG_SCALAR; key++) {
        if (strcasecmp(key->name, name->written) == 0)
            return key;
    }
    return NULL;
}

static void report_duplicate(const struct mapping *mapping, const struct config_key *key,
                             const struct config_node *name, const struct config_node *earlier)
{
    const size_t outer = enter_key(mapping->reader, key->name);

    config_mistake(mapping->reader, name, "duplicate key; it is already given on line %u", earlier->line);
    leave_key(mapping->reader, outer);
}

static void read_pairs(struct mapping *mapping, const struct config_node *pairs);

/* YAML's "<<: *anchor" gives the keys that the mapping itself does not. */
static void merge(struct mapping *mapping, const struct config_node *source)
{
    if (source->type == CONFIG_MAPPING) {
        read_pairs(mapping, source);
    } else if (source->type == CONFIG_LIST) {
        for (const struct config_node *item = source->first; item; item = item->next)
            merge(mapping, item);
    } else {
        config_mistake(mapping->reader, source, "<< takes the alias of a mapping");
    }
}

static void read_pairs(struct mapping *mapping, const struct config_node *pairs)
{
    const struct config_node *given_here[CONFIG_MAX_TABLE_KEYS] = {0};

    for (const struct config_node *name = pairs->first; name; name = name->next->next) {
        const struct config_key *key = find_key(mapping->keys, name);

        if (config_is_merge_key(name))
            continue;
        if (!key) {
            /* A misspelt key is one mistake, not a second one for being missing. */
            key = config_report_unknown_key(mapping->reader, mapping->keys, name);
            if (key)
                mapping->misspelt[key - mapping->keys] = true;
            continue;
        }

        const ptrdiff_t index = key - mapping->keys;
        if (given_here[index])
            report_duplicate(mapping, key, name, given_here[index]);
        else if (!mapping->given[index])
            read_value(mapping, key, name, name->next);
        mapping->given[index] = true;
        given_here[index] = name;
    }
    for (const struct config_node *name = pairs->first; name; name = name->next->next) {
        if (config_is_merge_key(name))
            merge(mapping, name->next);
    }
}

static bool read_shorthand(struct mapping *mapping, const struct config_node *value)
{
    for (const struct config_key *key = mapping->keys; key->name; key++) {
        if (key->shorthand) {
            key->read(mapping->reader, key, value, mapping->target + key->offset);
            mapping->given[key - mapping->keys] = true;
            return true;
        }
    }
    return false;
}

static void read_absent(const struct mapping *mapping, const struct config_key *key,
                        const struct config_node *parent)
{
    const struct config_node preset = {
        .type = key->preset ? CONFIG_SCALAR : CONFIG_NOTHING, .line = parent->line, .written = key->preset};

    if (key->required) {
        const size_t outer = enter_key(mapping->reader, key->name);

        config_mistake(mapping->reader, parent, "is required, and missing");
        leave_key(mapping->reader, outer);
    } else if (key->preset || key->section) {
        read_value(mapping, key, &preset, &preset);
    }
}

bool config_read_keys(struct config_reader *reader, const struct config_key *keys,
                      const struct config_node *value, void *target)
{
    struct mapping mapping = {.reader = reader, .keys = keys, .target = target};
    const unsigned mistakes_before = reader->mistakes;

    if (value->type == CONFIG_MAPPING) {
        read_pairs(&mapping, value);
    } else if (value->type == CONFIG_LIST) {
        config_mistake(reader, value, "takes keys such as \"%s: ...\", not a list", keys->name);
        return false;
    } else if (value->type == CONFIG_SCALAR && !read_shorthand(&mapping, value)) {
        config_mistake(reader, value, "takes keys such as \"%s: ...\", with a space after the colon",
                       keys->name);
        return false;
    }
    for (const struct config_key *key = keys; key->name; key++) {
        if (!mapping.given[key - keys] && !mapping.misspelt[key - keys])
            read_absent(&mapping, key, value);
    }
    return reader->mistakes == mistakes_before;
}

void config_read_mapping(struct config_reader *reader, const struct config_key *key,
                         const struct config_node *value, void *field)
{
    (void)config_read_keys(reader, key->keys, value, field);
}
