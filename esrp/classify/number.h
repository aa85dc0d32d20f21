/* Telephone numbers in sip: and tel: URIs (RFC 3261 §19.1.6, RFC 3966). */
#pragma once

#include "esrp/classify.h"

enum {
    NUMBER_SIZE = PHONE_NUMBER_SIZE,
};

/* The user part of a sip: or sips: URI, or all of a tel: URI, with its parameters. Else empty. */
struct pl number_subscriber(struct pl uri);

/* Digits with an optional +, without separators and escapes. Returns false if the URI holds no number. */
bool number_read(char number[NUMBER_SIZE], struct pl uri);

/* A local number with the digits of its phone-context before it. Returns false without such a context. */
bool number_read_in_context(char number[NUMBER_SIZE], struct pl uri);

bool number_is_separator(char character);
