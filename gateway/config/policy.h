/* The keys routing.destinations and routing.policy. */
#pragma once

#include "base/libre.h"
#include "config/destination.h"

struct known_destination_config {
    struct destination_config destination;
};

struct rule_config {
    const char *name;
};

struct policy_config {
    struct known_destination_config *destinations;
    size_t destination_count;
    struct rule_config *rules;
    size_t rule_count;
};
