/* One item of routing.boundaries. */
#pragma once

#include "config/destination.h"

struct boundaries_config {
    const char *file;
    const char *service;
    struct destination_config destination; /* its uri and name are templates */
    unsigned line;                         /* in the configuration file */
};
