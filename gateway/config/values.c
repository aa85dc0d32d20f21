/* Plain values: text, paths, switches and numbers. */
#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "config/keys.h"

struct choice {
    const char *word;
    int value;
};

/* `choices` ends with one that has no word. */
static const struct choice *choose(struct config_reader *reader, const struct config_node *value,
                                   const struct choice *choices, const char *expected)
{
    const char *text = config_text(reader, value);

    if (!text)
        return NULL;
    for (const struct choice *choice = choices; choice->word; choice++) {
        if (strcasecmp(text, choice->word) == 0)
            return choice;
    }
    config_expected(reader, value, expected);
    return NULL;
}

void config_read_text(struct config_reader *reader, const struct config_key *key,
                      const struct config_node *value, void *field)
{
    (void)key;
    *(const char **)field = config_text(reader, value);
}

void config_read_path(struct config_reader *reader, const struct config_key *key,
                      const struct config_node *value, void *field)
{
    const char *path = config_text(reader, value);
    const char *slash = strrchr(reader->file, '/');

    (void)key;
    if (path && path[0] != '/' && slash)
        path = config_printf(reader, "%b/%s", reader->file, (size_t)(slash - reader->file), path);
    else if (path && strcmp(path, "-") == 0) /* a file of that name, not standard input */
        path = "./-";
    *(const char **)field = path;
}

void config_read_token(struct config_reader *reader, const struct config_key *key,
                       const struct config_node *value, void *field)
{
    const char *token = config_text(reader, value);

    (void)key;
    for (const char *at = token; at && *at; at++) {
        if (!isgraph((unsigned char)*at)) {
            config_mistake(reader, value, "a token must be ASCII without spaces, to fit an HTTP header");
            return;
        }
    }
    *(const char **)field = token;
}

void config_read_switch(struct config_reader *reader, const struct config_key *key,
                        const struct config_node *value, void *field)
{
    static const struct choice words[] = {{"true", true}, {"yes", true},    {"on", true},
                                          {"1", true},    {"false", false}, {"no", false},
                                          {"off", false}, {"0", false},     {0}};
    const struct choice *choice = choose(reader, value, words, "true or false");

    (void)key;
    if (choice)
        *(bool *)field = choice->value;
}

void config_read_log_level(struct config_reader *reader, const struct config_key *key,
                           const struct config_node *value, void *field)
{
    static const struct choice levels[] = {{"debug", LOG_LEVEL_DEBUG},
                                           {"info", LOG_LEVEL_INFO},
                                           {"warning", LOG_LEVEL_WARNING},
                                           {"error", LOG_LEVEL_ERROR},
                                           {0}};
    const struct choice *choice = choose(reader, value, levels, "one of debug, info, warning and error");

    (void)key;
    if (choice)
        *(enum log_level *)field = (enum log_level)choice->value;
}

void config_read_number(struct config_reader *reader, const struct config_key *key,
                        const struct config_node *value, void *field)
{
    const char *text = config_text(reader, value);
    char expected[128];
    char *end;

    if (!text)
        return;

    const double number = strtod(text, &end);
    if (*end == '\0' && number >= key->minimum && number <= key->maximum) {
        *(double *)field = number;
        return;
    }
    (void)snprintf(expected, sizeof(expected), "a number from %g to %g%s", key->minimum, key->maximum,
                   *end ? ", written like 2 or 2.5" : "");
    config_expected(reader, value, expected);
}

void config_read_seconds(struct config_reader *reader, const struct config_key *key,
                         const struct config_node *value, void *field)
{
    double seconds = 0;

    config_read_number(reader, key, value, &seconds);
    *(uint32_t *)field = (uint32_t)lround(seconds * 1000);
}
