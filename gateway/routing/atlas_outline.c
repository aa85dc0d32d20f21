#include "routing/atlas_outline.h"

#include "ecrf/outline.h"
#include "routing/atlas_private.h"

enum {
    WANTED_VERTICES = 60000, /* about 1 MB of text */
    MAX_COARSENINGS = 6,
};

#define FINEST_TOLERANCE_DEG 0.0002 /* some 20 m */

static bool is_drawn_already(const struct atlas *atlas, size_t index)
{
    for (size_t i = 0; i < index; i++) {
        if (atlas->layers[i]->boundaries == atlas->layers[index]->boundaries)
            return true;
    }
    return false;
}

static size_t add_layer(json_t *features, const struct layer *layer, double tolerance_deg)
{
    size_t vertices = 0;

    for (size_t area = 0; area < layer->area_count; area++) {
        json_t *geometry = boundaries_outline(layer->boundaries, area, tolerance_deg, &vertices);

        (void)json_array_append_new(
            features, json_pack("{s:s, s:{s:o}, s:o}", "type", "Feature", "properties", "name",
                                json_from_text(layer->destinations[area].name), "geometry", geometry));
    }
    return vertices;
}

/* Returns the number of vertices. Without `features` it only counts. */
static size_t add_layers(json_t *features, const struct atlas *atlas, double tolerance_deg)
{
    size_t vertices = 0;

    for (size_t i = 0; i < atlas->layer_count; i++) {
        if (atlas->layers[i]->boundaries && !is_drawn_already(atlas, i))
            vertices += add_layer(features, atlas->layers[i], tolerance_deg);
    }
    return vertices;
}

json_t *atlas_outline(struct atlas *atlas)
{
    json_t *features = json_array();
    double tolerance_deg = FINEST_TOLERANCE_DEG;

    for (unsigned i = 0; i < MAX_COARSENINGS && add_layers(NULL, atlas, tolerance_deg) > WANTED_VERTICES; i++)
        tolerance_deg *= 3;
    (void)add_layers(features, atlas, tolerance_deg);
    return json_pack("{s:s, s:o}", "type", "FeatureCollection", "features", features);
}
