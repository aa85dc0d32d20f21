#include "routing/layer.h"

#include <errno.h>
#include <string.h>

#include "ecrf/service.h"
#include "routing/template.h"

enum {
    MAX_FEATURES_NAMED = 3, /* a misspelt {x} is missing from every feature */
};

struct loading {
    struct layer *layer;
    const struct boundaries_config *config;
    config_remark_h *remarkh;
    void *arg;
};

static void remark(const struct loading *loading, bool is_mistake, const char *format, ...)
{
    char *text = NULL;
    va_list arguments;

    va_start(arguments, format);
    (void)re_vsdprintf(&text, format, arguments);
    va_end(arguments);
    if (text && loading->remarkh)
        loading->remarkh(is_mistake, text, loading->arg);
    mem_deref(text);
}

static void remark_on_area(const struct loading *loading, bool is_mistake, size_t area, const char *text)
{
    const struct boundaries *boundaries = loading->layer->boundaries;

    remark(loading, is_mistake, "%s: %s %s (for line %u of the configuration)",
           boundaries ? loading->config->file : "routing.boundaries",
           boundaries ? boundaries_area(boundaries, area)->label : "an item without a file", text,
           loading->config->line);
}

static void pass_warning(const char *text, void *arg)
{
    remark(arg, false, "%s", text);
}

static void destroy(void *arg)
{
    struct layer *layer = arg;

    for (size_t i = 0; layer->destinations && i < layer->area_count; i++) {
        mem_deref(layer->destinations[i].uri);
        mem_deref(layer->destinations[i].domain);
        mem_deref(layer->destinations[i].name);
    }
    for (size_t i = 0; layer->addresses && i < layer->area_count * layer->addresses_each; i++)
        civic_area_clear(&layer->addresses[i]);
    mem_deref(layer->addresses);
    mem_deref(layer->destinations);
    mem_deref(layer->boundaries);
    mem_deref(layer->file_name);
    mem_deref(layer->service_number);
    mem_deref(layer->service);
}

static json_t *properties_of(const struct layer *layer, size_t area)
{
    return layer->boundaries ? boundaries_area(layer->boundaries, area)->properties : NULL;
}

static int fill_destination(struct area_destination *destination, const struct boundaries_config *config,
                            json_t *properties, struct problem *problem)
{
    const struct destination_config *templates = &config->destination;
    int err = config->domain ? template_fill_domain(&destination->domain, config->domain, properties, problem)
                             : template_fill_uri(&destination->uri, templates->uri, properties, problem);

    if (err)
        return err;
    if (templates->name)
        err = template_fill_name(&destination->name, templates->name, properties, problem);
    else
        (void)template_fill_name(&destination->name, "{name}", properties, problem);

    if (!str_isset(destination->name)) {
        mem_deref(destination->name);
        destination->name = mem_ref(config->domain ? destination->domain : destination->uri);
    }
    return err;
}

static int fill_destinations(const struct loading *loading)
{
    struct layer *layer = loading->layer;
    size_t failures = 0;

    layer->destinations = mem_zalloc(layer->area_count * sizeof(*layer->destinations), NULL);
    if (!layer->destinations)
        return ENOMEM;
    for (size_t i = 0; i < layer->area_count; i++) {
        struct problem problem;

        if (fill_destination(&layer->destinations[i], loading->config, properties_of(layer, i), &problem) &&
            ++failures <= MAX_FEATURES_NAMED)
            remark_on_area(loading, true, i, problem.text);
    }
    if (failures > MAX_FEATURES_NAMED)
        remark(loading, true, "%s: and %zu more of its features cannot fill in the name or %s",
               loading->config->file, failures - MAX_FEATURES_NAMED,
               loading->config->domain ? "domain" : "uri");
    return failures ? EINVAL : 0;
}

static struct civic_area *address_of(const struct layer *layer, size_t area, size_t alternative)
{
    return &layer->addresses[area * layer->addresses_each + alternative];
}

/* Some features may lack a second name, but a template that fits none is misspelt. */
static int fill_term(const struct loading *loading, size_t alternative, unsigned element,
                     const char *template)
{
    const struct layer *layer = loading->layer;
    struct problem problem = {"has only blanks for a civic element"};
    bool fits_any = false;

    for (size_t i = 0; i < layer->area_count; i++) {
        char *value = NULL;
        int err = template_fill_name(&value, template, properties_of(layer, i), &problem);

        if (!err)
            err = civic_area_add(address_of(layer, i, alternative), element, value);
        mem_deref(value);
        if (err == ENOMEM)
            return err;
        fits_any = fits_any || !err;
    }
    if (!fits_any)
        remark_on_area(loading, true, layer->area_count - 1, problem.text);
    return fits_any ? 0 : EINVAL;
}

static int fill_alternative(const struct loading *loading, size_t alternative)
{
    const struct civic_config *civic = &loading->config->civics[alternative];
    civic_set needed = 0;
    size_t lacking = 0;
    int err = 0;

    for (unsigned element = 0; element < CIVIC_ELEMENT_COUNT; element++) {
        for (size_t i = 0; !err && i < civic->elements[element].count; i++) {
            needed |= 1U << element;
            err = fill_term(loading, alternative, element, civic->elements[element].values[i]);
        }
    }

    /* Short of an element, it would hold far more than was meant. */
    for (size_t i = 0; !err && i < loading->layer->area_count; i++) {
        if (address_of(loading->layer, i, alternative)->elements == needed)
            continue;
        civic_area_clear(address_of(loading->layer, i, alternative));
        if (++lacking <= MAX_FEATURES_NAMED)
            remark_on_area(loading, false, i, "lacks a value for its civic boundary, which is left out");
    }
    return err;
}

static int fill_addresses(const struct loading *loading)
{
    struct layer *layer = loading->layer;
    int err = 0;

    if (loading->config->civic_count == 0)
        return 0;
    layer->addresses_each = loading->config->civic_count;
    layer->addresses =
        mem_zalloc(layer->area_count * layer->addresses_each * sizeof(*layer->addresses), NULL);
    if (!layer->addresses)
        return ENOMEM;
    for (size_t i = 0; !err && i < layer->addresses_each; i++)
        err = fill_alternative(loading, i);
    return err;
}

static int read_file(struct loading *loading)
{
    const struct boundaries_config *config = loading->config;
    struct layer *layer = loading->layer;
    const char *slash = strrchr(config->file, '/');
    struct problem problem;

    if (!layer->boundaries &&
        boundaries_load(&layer->boundaries, config->file, pass_warning, loading, &problem)) {
        remark(loading, true, "%s (named on line %u of the configuration)", problem.text, config->line);
        return EINVAL;
    }
    layer->area_count = boundaries_count(layer->boundaries);
    return str_dup(&layer->file_name, slash ? slash + 1 : config->file);
}

int layer_alloc(struct layer **layerp, const struct boundaries_config *config, struct boundaries *loaded,
                config_remark_h *remarkh, void *arg)
{
    struct layer *layer = mem_zalloc(sizeof(*layer), destroy);
    struct loading loading = {layer, config, remarkh, arg};
    struct service_chain chain;

    if (!layer)
        return ENOMEM;
    layer->kind = config->destination.kind;
    layer->boundaries = mem_ref(loaded);
    layer->area_count = 1;

    /* Spelt as a call's service will be. */
    service_chain_of(&chain, config->service);

    int err = str_dup(&layer->service, chain.urns[0]);
    if (!err && config->service_number)
        err = str_dup(&layer->service_number, config->service_number);
    if (!err && config->file)
        err = read_file(&loading);
    if (!err)
        err = fill_destinations(&loading);
    if (!err)
        err = fill_addresses(&loading);
    if (err)
        mem_deref(layer);
    else
        *layerp = layer;
    return err;
}
