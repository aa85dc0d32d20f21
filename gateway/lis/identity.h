/* One spelling for each subscriber, so that a call, a PUBLISH and a HELD query find each other. */
#pragma once

#include "base/libre.h"

enum {
    IDENTITY_SIZE = 256,
};

/*
 * A subscriber's number gives its digits, whatever the URI's scheme and host. A short or local number means
 * someone else in each domain, and so gives "user@host" as any other name does. False if the URI names no
 * one.
 */
bool identity_from_uri(char identity[IDENTITY_SIZE], const struct pl *uri);

bool identity_is_number(const char *identity);
