/* ${NAME} is filled in after parsing, so what the environment holds can never become YAML. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "config/reader.h"

struct expansion {
    struct config_reader *reader;
    const struct config_node *value;
    char text[CONFIG_MAX_VALUE_SIZE];
    size_t size; /* may pass the size of `text`, which is then incomplete */
};

static void append(struct expansion *expansion, const char *text, size_t size)
{
    if (expansion->size + size <= sizeof(expansion->text))
        memcpy(expansion->text + expansion->size, text, size);
    expansion->size += size;
}

/* A secret that was read from a file often brings that file's last line end along. */
static size_t without_line_end(const char *text)
{
    size_t size = strlen(text);

    while (size > 0 && (text[size - 1] == '\n' || text[size - 1] == '\r'))
        size--;
    return size;
}

/* `start` is just after the "${". Returns what follows the variable. */
static const char *append_variable(struct expansion *expansion, const char *start)
{
    char name[128];
    size_t length = 0;

    while (length < sizeof(name) - 1 && (isalnum((unsigned char)start[length]) || start[length] == '_'))
        length++;
    if (length == 0 || start[length] != '}') {
        config_mistake(expansion->reader, expansion->value,
                       "${ must be followed by a variable's name and }; write $${ for the two characters");
        return start;
    }
    str_ncpy(name, start, length + 1);

    const char *content = getenv(name);
    if (content)
        append(expansion, content, without_line_end(content));
    else
        config_mistake(expansion->reader, expansion->value, "the environment variable %s is not set", name);
    return start + length + 1;
}

static void expand(struct expansion *expansion)
{
    const char *at = expansion->value->written;
    const char *end = at + without_line_end(at);

    while (at < end) {
        if (strncmp(at, "$${", 3) == 0) {
            append(expansion, "${", 2);
            at += 3;
        } else if (strncmp(at, "${", 2) == 0) {
            at = append_variable(expansion, at + 2);
        } else {
            append(expansion, at++, 1);
        }
    }
}

/* Values go into SIP headers, HTTP headers and JSON. */
static bool is_one_line_of_text(const char *text, size_t size)
{
    for (size_t at = 0, length; at < size; at += length) {
        length = text_utf8_length(text + at, size - at);
        if (length == 0 || iscntrl((unsigned char)text[at]))
            return false;
    }
    return true;
}

static const char *not_a_scalar(enum config_node_type type)
{
    if (type == CONFIG_LIST)
        return "takes one value, not a list";
    if (type == CONFIG_MAPPING)
        return "takes a value, not keys; a value that begins with { or holds \": \" needs quotes";
    return "has no value";
}

char *config_text(struct config_reader *reader, const struct config_node *value)
{
    struct expansion expansion = {.reader = reader, .value = value};
    const unsigned mistakes_before = reader->mistakes;

    if (value->type != CONFIG_SCALAR) {
        config_mistake(reader, value, "%s", not_a_scalar(value->type));
        return NULL;
    }
    expand(&expansion);
    if (reader->mistakes > mistakes_before)
        return NULL;

    if (expansion.size == 0 && value->written[0] == '$')
        config_mistake(reader, value, "the environment variable in %s is empty", value->written);
    else if (expansion.size == 0)
        config_mistake(reader, value, "is empty");
    else if (expansion.size > sizeof(expansion.text))
        config_mistake(reader, value, "is longer than %d bytes", CONFIG_MAX_VALUE_SIZE);
    else if (!is_one_line_of_text(expansion.text, expansion.size))
        config_mistake(reader, value, "must be one line of UTF-8 text, without tabs or control characters");
    else
        return config_printf(reader, "%b", expansion.text, expansion.size);
    return NULL;
}
