#include "routing/layer.h"

#include <errno.h>
#include <string.h>

#include "ecrf/service.h"
#include "routing/template.h"

enum {
    MAX_FEATURES_NAMED = 3, /* a misspelt {x} is missing from every feature */
};

struct listener {
    config_remark_h *remarkh;
    void *arg;
};

static void remark(const struct listener *listener, bool is_mistake, const char *format, ...)
{
    char *text = NULL;
    va_list arguments;

    va_start(arguments, format);
    (void)re_vsdprintf(&text, format, arguments);
    va_end(arguments);
    if (text && listener->remarkh)
        listener->remarkh(is_mistake, text, listener->arg);
    mem_deref(text);
}

static void pass_warning(const char *text, void *arg)
{
    remark(arg, false, "%s", text);
}

static void destroy(void *arg)
{
    struct layer *layer = arg;

    for (size_t i = 0; layer->destinations && i < boundaries_count(layer->boundaries); i++) {
        mem_deref(layer->destinations[i].uri);
        mem_deref(layer->destinations[i].name);
    }
    mem_deref(layer->destinations);
    mem_deref(layer->boundaries);
    mem_deref(layer->file_name);
    mem_deref(layer->service);
}

static int fill_destination(struct area_destination *destination, const struct destination_config *templates,
                            json_t *properties, struct problem *problem)
{
    int err = template_fill_uri(&destination->uri, templates->uri, properties, problem);

    if (err)
        return err;
    if (templates->name)
        err = template_fill_name(&destination->name, templates->name, properties, problem);
    else
        (void)template_fill_name(&destination->name, "{name}", properties, problem);

    if (!str_isset(destination->name)) {
        mem_deref(destination->name);
        destination->name = mem_ref(destination->uri);
    }
    return err;
}

static int fill_destinations(struct layer *layer, const struct boundaries_config *config,
                             const struct listener *listener)
{
    const size_t count = boundaries_count(layer->boundaries);
    size_t failures = 0;

    layer->destinations = mem_zalloc(count * sizeof(*layer->destinations), NULL);
    if (!layer->destinations)
        return ENOMEM;
    for (size_t i = 0; i < count; i++) {
        const struct area *area = boundaries_area(layer->boundaries, i);
        struct problem problem;

        if (fill_destination(&layer->destinations[i], &config->destination, area->properties, &problem) == 0)
            continue;
        if (++failures <= MAX_FEATURES_NAMED)
            remark(listener, true, "%s: %s %s (for line %u of the configuration)", config->file, area->label,
                   problem.text, config->line);
    }
    if (failures > MAX_FEATURES_NAMED)
        remark(listener, true, "%s: and %zu more of its features cannot fill in the name or uri",
               config->file, failures - MAX_FEATURES_NAMED);
    return failures ? EINVAL : 0;
}

int layer_alloc(struct layer **layerp, const struct boundaries_config *config, struct boundaries *loaded,
                config_remark_h *remarkh, void *arg)
{
    struct listener listener = {remarkh, arg};
    struct layer *layer = mem_zalloc(sizeof(*layer), destroy);
    const char *slash = strrchr(config->file, '/');
    struct service_chain chain;
    struct problem problem;
    int err = 0;

    if (!layer)
        return ENOMEM;
    layer->kind = config->destination.kind;
    layer->boundaries = mem_ref(loaded);
    if (!loaded &&
        boundaries_load(&layer->boundaries, config->file, pass_warning, &listener, &problem) != 0) {
        remark(&listener, true, "%s (named on line %u of the configuration)", problem.text, config->line);
        err = EINVAL;
        goto out;
    }

    /* Spelt as a call's service will be. */
    service_chain_of(&chain, config->service);
    err = str_dup(&layer->service, chain.urns[0]);
    if (!err)
        err = str_dup(&layer->file_name, slash ? slash + 1 : config->file);
    if (!err)
        err = fill_destinations(layer, config, &listener);

out:
    if (err)
        mem_deref(layer);
    else
        *layerp = layer;
    return err;
}
