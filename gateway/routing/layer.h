/* One entry of routing.boundaries: a file's areas, the service they are for, and each area's destination. */
#pragma once

#include "config/config.h"
#include "ecrf/boundaries.h"

struct area_destination {
    char *uri; /* or else a domain */
    char *domain;
    char *name;
};

/* Freed with mem_deref(). */
struct layer {
    char *service;
    char *service_number;          /* may be NULL */
    char *file_name;               /* without its folder; NULL like `boundaries` */
    struct boundaries *boundaries; /* NULL for one area that has only addresses */
    size_t area_count;
    struct area_destination *destinations; /* by the area's index */
    enum destination_kind kind;

    struct civic_area *addresses; /* `addresses_each` for every area, in the areas' order */
    size_t addresses_each;
};

/* `loaded` is the file's areas if another layer has read them, or NULL. EINVAL after remarking a mistake. */
int layer_alloc(struct layer **layerp, const struct boundaries_config *config, struct boundaries *loaded,
                config_remark_h *remarkh, void *arg);
