/* What the atlas's files share. */
#pragma once

#include "routing/atlas.h"
#include "routing/layer.h"

struct atlas {
    struct layer **layers;
    size_t layer_count;
    double snap_m;
    struct atlas *twin;
};
