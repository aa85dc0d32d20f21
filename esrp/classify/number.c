#include "classify/number.h"

#include <ctype.h>
#include <string.h>

#include "esrp/header.h"
#include "message/syntax.h"

struct pl number_subscriber(struct pl uri)
{
    if (syntax_skip(&uri, "tel:"))
        return uri;
    if (syntax_skip(&uri, "sip:") || syntax_skip(&uri, "sips:"))
        return syntax_take(&uri, "@");
    return pl_null;
}

bool number_is_separator(char character)
{
    return character != '\0' && strchr("-.() ", character);
}

static bool append_digits(char number[NUMBER_SIZE], struct pl text)
{
    size_t length = strlen(number);

    while (text.l > 0) {
        const char character = syntax_take_unescaped(&text);

        if (number_is_separator(character))
            continue;
        if (length == NUMBER_SIZE - 1 ||
            !(isdigit((unsigned char)character) || (character == '+' && length == 0)))
            return false;
        number[length++] = character;
        number[length] = '\0';
    }
    return length > 0 && isdigit((unsigned char)number[length - 1]);
}

static bool append_subscriber(char number[NUMBER_SIZE], struct pl uri)
{
    struct pl rest = number_subscriber(uri);
    const struct pl digits = syntax_take(&rest, ";:");
    struct pl scheme = uri;

    /* sip:112 is a careless dial string, but sip:192.0.2.1 is a host. */
    if (!syntax_skip(&scheme, "tel:") && !pl_strchr(&uri, '@') && pl_strchr(&digits, '.'))
        return false;
    return digits.l > 0 && append_digits(number, digits);
}

bool number_read(char number[NUMBER_SIZE], struct pl uri)
{
    number[0] = '\0';
    return append_subscriber(number, uri);
}

bool number_read_in_context(char number[NUMBER_SIZE], struct pl uri)
{
    const struct pl subscriber = number_subscriber(uri);
    struct pl context;

    number[0] = '\0';
    return header_parameter(&context, &subscriber, "phone-context") && append_digits(number, context) &&
           number[0] == '+' && append_subscriber(number, uri);
}

bool called_number_read(char number[PHONE_NUMBER_SIZE], const struct sip_msg *invite)
{
    return number_read(number, invite->ruri);
}
