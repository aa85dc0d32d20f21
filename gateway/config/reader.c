#include "config/reader.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum {
    LONGEST_QUOTE = 80
};

static void remark(struct config_reader *reader, bool is_mistake, const struct config_node *at,
                   const char *format, va_list arguments)
{
    char line[16] = "";
    char cause[1024];
    char text[8192];

    if (at && at->line)
        (void)snprintf(line, sizeof(line), ":%u", at->line);
    (void)vsnprintf(cause, sizeof(cause), format, arguments);
    (void)snprintf(text, sizeof(text), "%s%s: %s%s%s", reader->file, line, reader->key,
                   reader->key[0] ? ": " : "", cause);
    reader->mistakes += is_mistake;
    if (reader->remarkh)
        reader->remarkh(is_mistake, text, reader->arg);
}

void config_mistake(struct config_reader *reader, const struct config_node *at, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    remark(reader, true, at, format, arguments);
    va_end(arguments);
}

void config_warning(struct config_reader *reader, const struct config_node *at, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    remark(reader, false, at, format, arguments);
    va_end(arguments);
}

/* A secret can end up under the wrong key, by a slip of indentation or of the clipboard. */
static bool may_be_quoted(const char *text)
{
    const char *scheme_end = strchr(text, ':');
    const char *password = scheme_end ? strchr(scheme_end + 1, ':') : NULL;

    if (password && strchr(password, '@'))
        return false;
    return strlen(text) <= LONGEST_QUOTE && !strchr(text, '?') && !strcasestr(text, "whsec_");
}

void config_expected(struct config_reader *reader, const struct config_node *value, const char *expected)
{
    if (may_be_quoted(value->written))
        config_mistake(reader, value, "\"%s\" is not %s", value->written, expected);
    else
        config_mistake(reader, value, "this is not %s", expected);
}

void config_refused(struct config_reader *reader, const struct config_node *value, const char *expected,
                    const struct problem *problem)
{
    /* The library would quote what the environment holds. */
    if (strstr(value->written, "${") || !may_be_quoted(value->written))
        config_expected(reader, value, expected);
    else
        config_mistake(reader, value, "%s", problem->text);
}

const struct config_node *config_select(struct config_reader *reader, const struct config_node *root,
                                        const char *section, const char *key)
{
    const struct config_node *mapping = config_find(root, section);
    const struct config_node *value = config_find(mapping, key);

    (void)snprintf(reader->key, sizeof(reader->key), "%s.%s", section, key);
    return value ? value : mapping;
}

const struct config_node *config_select_item(struct config_reader *reader, const struct config_node *root,
                                             const char *section, const char *key, size_t index)
{
    const struct config_node *node = config_select(reader, root, section, key);

    if (!node || node->type != CONFIG_LIST)
        return node;
    (void)snprintf(reader->key, sizeof(reader->key), "%s.%s[%zu]", section, key, index);
    for (node = node->first; node && index > 0; index--)
        node = node->next;
    return node;
}

void *config_keep(struct config_reader *reader, void *object)
{
    if (object && mbuf_write_mem(reader->owned, (const uint8_t *)&object, sizeof(object)) == 0)
        return object;
    config_mistake(reader, NULL, "out of memory");
    return mem_deref(object);
}

void *config_alloc(struct config_reader *reader, size_t size)
{
    return config_keep(reader, mem_zalloc(size, NULL));
}

char *config_printf(struct config_reader *reader, const char *format, ...)
{
    char *text = NULL;
    va_list arguments;

    va_start(arguments, format);
    (void)re_vsdprintf(&text, format, arguments);
    va_end(arguments);
    return config_keep(reader, text);
}
