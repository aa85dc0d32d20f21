#include "lis/identity.h"

#include <ctype.h>
#include <string.h>

#include "esrp/classify.h"

enum {
    SHORTEST_SUBSCRIBER_NUMBER = 7,
};

static bool read_number(char identity[IDENTITY_SIZE], const char *uri)
{
    char number[PHONE_NUMBER_SIZE];

    if (!called_number_read(number, &(struct sip_msg){.ruri = {uri, strlen(uri)}}))
        return false;

    const char *digits = number + (number[0] == '+' ? 1 : strncmp(number, "00", 2) == 0 ? 2 : 0);
    if (strlen(digits) < SHORTEST_SUBSCRIBER_NUMBER ||
        (digits == number && strcasestr(uri, "phone-context=")))
        return false;
    str_ncpy(identity, digits, IDENTITY_SIZE);
    return true;
}

static bool read_name(char identity[IDENTITY_SIZE], const char *uri)
{
    const char *colon = strchr(uri, ':');
    const char *at = colon ? strchr(colon, '@') : NULL;

    if (!at || at == colon + 1)
        return false;

    const size_t user_length = (size_t)(at - colon - 1);
    const size_t host_length = at[1] == '[' ? strcspn(at, "]") + 1 : strcspn(at, ":;?");
    str_ncpy(identity, colon + 1, user_length + host_length + 1);
    for (char *letter = identity + user_length; *letter; letter++)
        *letter = (char)tolower((unsigned char)*letter);
    return true;
}

bool identity_from_uri(char identity[IDENTITY_SIZE], const struct pl *uri)
{
    char text[IDENTITY_SIZE];

    return uri->l < sizeof(text) && pl_strcpy(uri, text, sizeof(text)) == 0 &&
           (read_number(identity, text) || read_name(identity, text));
}

bool identity_is_number(const char *identity)
{
    return identity && identity[0] && !strchr(identity, '@');
}
