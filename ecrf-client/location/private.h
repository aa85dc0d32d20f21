/* The inside of a location, for those who make one. */
#pragma once

#include <stdint.h>

#include "ecrf/location.h"

/* A number that was not given is NAN. */
struct location {
    bool has_shape;
    struct shape shape;
    json_t *civic; /* RFC 5139's element names and their values, or NULL */
    char *method;
    double confidence_percent;
    double speed_mps;
    double heading_deg;
    int64_t unix_ms; /* 0 if not given */
};

/* An empty one, or NULL. */
struct location *location_alloc(void);
