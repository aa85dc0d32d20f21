/* Says which key an unknown one may have been meant for. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "config/keys.h"

enum {
    LONGEST_KEY = 40
};

/* Insertions, deletions, replacements and swaps of neighbours. Neither text is over LONGEST_KEY. */
static size_t edit_distance(const char *a, const char *b)
{
    const size_t a_length = strlen(a);
    const size_t b_length = strlen(b);
    size_t cost[LONGEST_KEY + 1][LONGEST_KEY + 1] = {{0}};

    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            cost[i][j] = MIN(cost[i - 1][j], cost[i][j - 1]) + 1;
            cost[i][j] = MIN(cost[i][j], cost[i - 1][j - 1] + (a[i - 1] != b[j - 1]));
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                cost[i][j] = MIN(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    }
    return cost[a_length][b_length];
}

/* A key without its unit, or with a word added, is as near as one with a slip of the finger. */
static size_t key_distance(const char *word, const char *name)
{
    const size_t shorter = MIN(strlen(word), strlen(name));
    const size_t distance = edit_distance(word, name);

    return shorter >= 4 && strncmp(word, name, shorter) == 0 ? MIN(distance, 2) : distance;
}

static const struct config_key *nearest_key(const struct config_key *keys, const char *word)
{
    const struct config_key *nearest = keys;

    for (const struct config_key *key = keys; key->name; key++) {
        if (key_distance(word, key->name) < key_distance(word, nearest->name))
            nearest = key;
    }
    return nearest;
}

/* Finds a key that stands at the wrong depth, and writes its full name. */
static bool find_elsewhere(char *path, size_t size, const struct config_key *keys, const char *word)
{
    for (const struct config_key *key = keys; key->name; key++) {
        if (strcmp(key->name, word) == 0) {
            str_ncpy(path, word, size);
            return true;
        }
    }
    for (const struct config_key *key = keys; key->name; key++) {
        const size_t used = (size_t)snprintf(path, size, "%s.", key->name);

        if (key->keys && used < size && find_elsewhere(path + used, size - used, key->keys, word))
            return true;
    }
    return false;
}

/* Copies the part that looks like a key, in lower case. Returns what follows it. */
static const char *leading_word(char word[LONGEST_KEY + 1], const char *text)
{
    size_t length = 0;

    for (; length < LONGEST_KEY && text[length] && !strchr(":=", text[length]); length++)
        word[length] = (char)tolower((unsigned char)text[length]);
    word[length] = '\0';
    return text + length;
}

const struct config_key *config_report_unknown_key(struct config_reader *reader,
                                                   const struct config_key *keys,
                                                   const struct config_node *name)
{
    char word[LONGEST_KEY + 1];
    char elsewhere[sizeof(reader->key)];
    const char *rest = leading_word(word, name->type == CONFIG_SCALAR ? name->written : "");
    const struct config_key *nearest = nearest_key(keys, word);
    const size_t distance = key_distance(word, nearest->name);
    const bool is_close = distance <= (strlen(word) <= 4 ? 1 : MAX(2, strlen(word) / 4));

    if (distance == 0) {
        config_mistake(reader, name, "\"%s\" must be followed by a colon and a space", nearest->name);
        return nearest;
    }
    if (!is_close && find_elsewhere(elsewhere, sizeof(elsewhere), config_keys, word)) {
        config_mistake(reader, name, "unknown key \"%s\" here; did you mean %s? Check the indentation", word,
                       elsewhere);
        return NULL;
    }
    if (is_close) {
        config_mistake(reader, name, "unknown key \"%s\"; did you mean \"%s\"?", word, nearest->name);
        return nearest;
    }

    /* What has no value, or is no word, may be a secret that lost its key. */
    if (!word[0] || *rest || name->next->type == CONFIG_NOTHING || strstr(word, "whsec_"))
        config_mistake(reader, name, "unknown key; the nearest is \"%s\"", nearest->name);
    else
        config_mistake(reader, name, "unknown key \"%s\"; the nearest is \"%s\"", word, nearest->name);
    return NULL;
}
