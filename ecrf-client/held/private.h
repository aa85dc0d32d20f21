#pragma once

#include "ecrf/held.h"
#include "location/compose.h"

static inline xmlNode *held_compose_root(struct composer *composer, const char *name)
{
    return compose_in(composer, compose_root(composer, name), NULL, "urn:ietf:params:xml:ns:geopriv:held");
}
