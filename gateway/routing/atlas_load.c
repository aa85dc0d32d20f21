/* Reads the layers, and makes the LoST server's copy of them. */
#include <errno.h>
#include <string.h>

#include "routing/atlas_private.h"

static void destroy(void *arg)
{
    struct atlas *atlas = arg;

    for (size_t i = 0; i < atlas->layer_count; i++)
        mem_deref(atlas->layers[i]);
    mem_deref(atlas->layers);
    mem_deref(atlas->twin);
}

static int alloc_empty(struct atlas **atlasp, const struct routing_config *config)
{
    struct atlas *atlas = mem_zalloc(sizeof(*atlas), destroy);

    if (atlas)
        atlas->layers = mem_zalloc(config->boundaries_count * sizeof(void *), NULL);
    if (!atlas || !atlas->layers) {
        mem_deref(atlas);
        return ENOMEM;
    }
    atlas->layer_count = config->boundaries_count;
    atlas->snap_m = config->snap_m;
    *atlasp = atlas;
    return 0;
}

/* A file that serves several services is held once. */
static struct boundaries *loaded_before(const struct atlas *atlas, const struct routing_config *config,
                                        size_t index)
{
    for (size_t i = 0; i < index; i++) {
        if (atlas->layers[i] && str_cmp(config->boundaries[i].file, config->boundaries[index].file) == 0)
            return atlas->layers[i]->boundaries;
    }
    return NULL;
}

/* Goes on after a mistake, so that one run reports them all. */
static int load_layers(struct atlas *atlas, const struct routing_config *config, config_remark_h *remarkh,
                       void *arg)
{
    int first_err = 0;

    for (size_t i = 0; i < atlas->layer_count; i++) {
        const int err = layer_alloc(&atlas->layers[i], &config->boundaries[i],
                                    loaded_before(atlas, config, i), remarkh, arg);

        first_err = first_err ? first_err : err;
    }
    return first_err;
}

/* From memory, since a file may have changed since it was read. */
static int make_twin(struct atlas *atlas, const struct routing_config *config)
{
    int err = alloc_empty(&atlas->twin, config);

    for (size_t i = 0; !err && i < atlas->layer_count; i++) {
        struct boundaries *copy = mem_ref(loaded_before(atlas->twin, config, i));

        if (!copy && atlas->layers[i]->boundaries)
            err = boundaries_copy(&copy, atlas->layers[i]->boundaries);
        if (!err)
            err = layer_alloc(&atlas->twin->layers[i], &config->boundaries[i], copy, NULL, NULL);
        mem_deref(copy);
    }
    return err;
}

static void drop_properties(struct atlas *atlas)
{
    for (size_t i = 0; atlas && i < atlas->layer_count; i++) {
        if (atlas->layers[i]->boundaries)
            boundaries_drop_properties(atlas->layers[i]->boundaries);
    }
}

int atlas_load(struct atlas **atlasp, const struct config *config, config_remark_h *remarkh, void *arg)
{
    struct atlas *atlas = NULL;
    int err = alloc_empty(&atlas, &config->routing);

    if (!err)
        err = load_layers(atlas, &config->routing, remarkh, arg);
    if (!err && sa_af(&config->lost_server.listen) != AF_UNSPEC)
        err = make_twin(atlas, &config->routing);
    if (err) {
        mem_deref(atlas);
        return err;
    }
    drop_properties(atlas->twin);
    drop_properties(atlas);
    *atlasp = atlas;
    return 0;
}

struct atlas *atlas_take_twin(struct atlas *atlas)
{
    struct atlas *twin = atlas->twin;

    atlas->twin = NULL;
    return twin;
}

bool atlas_is_empty(const struct atlas *atlas)
{
    return atlas->layer_count == 0;
}
