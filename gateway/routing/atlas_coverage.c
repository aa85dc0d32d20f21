#include "routing/atlas_coverage.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>

#include "ecrf/location_xml.h"
#include "ecrf/service.h"
#include "routing/atlas_private.h"

size_t atlas_layer_count(const struct atlas *atlas)
{
    return atlas->layer_count;
}

const char *atlas_layer_service(const struct atlas *atlas, size_t layer)
{
    return atlas->layers[layer]->service;
}

bool atlas_layer_holds(struct atlas *atlas, size_t layer, const struct location *location)
{
    struct atlas alone = {.layers = &atlas->layers[layer], .layer_count = 1};
    struct atlas_match match;

    return atlas_find(&alone, alone.layers[0]->service, &(struct route_place){.location = location}, NULL,
                      &match);
}

/* Whether the layer's service is tried before the one that matched. */
static bool serves_earlier(const struct layer *layer, const struct service_chain *services,
                           const struct atlas_match *match)
{
    for (size_t i = 0; i < services->count && strcmp(services->urns[i], match->service) != 0; i++) {
        if (strcmp(services->urns[i], layer->service) == 0)
            return true;
    }
    return false;
}

int atlas_contour(struct contour **contourp, struct atlas *atlas, const char *service_urn,
                  const struct atlas_match *match, struct position position, size_t max_vertices)
{
    struct boundaries **earlier = mem_zalloc(atlas->layer_count * sizeof(void *), NULL);
    struct contour_question question = {.boundaries = atlas->layers[match->layer]->boundaries,
                                        .area = match->area,
                                        .position = position,
                                        .earlier = earlier,
                                        .max_vertices = max_vertices};
    struct service_chain services;

    if (!earlier)
        return ENOMEM;
    service_chain_of(&services, service_urn);
    for (size_t i = 0; i < atlas->layer_count; i++) {
        const struct layer *layer = atlas->layers[i];

        if (layer->boundaries && (serves_earlier(layer, &services, match) ||
                                  (i < match->layer && strcmp(layer->service, match->service) == 0)))
            earlier[question.earlier_count++] = layer->boundaries;
    }

    const int err = question.boundaries ? contour_make(contourp, &question) : ENOENT;
    mem_deref(earlier);
    return err;
}

/* Adds to `elements` what it takes to shut a rival's addresses out. 0 if the address has nothing that does.
 */
static civic_set shut_out(civic_set elements, const struct civic_area *rival,
                          const struct civic_address *address)
{
    const civic_set conflicts = civic_area_conflicts(rival, address);

    if (!rival->elements || (conflicts & elements))
        return elements;
    return conflicts ? elements | (conflicts & -conflicts) : 0;
}

static civic_set deciding_elements(const struct atlas *atlas, const struct service_chain *services,
                                   const struct atlas_match *match, const struct civic_address *address)
{
    civic_set elements = match->civic_elements;

    for (size_t i = 0; i < atlas->layer_count; i++) {
        const struct layer *layer = atlas->layers[i];
        const bool is_earlier = serves_earlier(layer, services, match);
        const bool is_peer = strcmp(layer->service, match->service) == 0;

        for (size_t n = 0; elements && n < layer->area_count * layer->addresses_each; n++) {
            const struct civic_area *other = &layer->addresses[n];
            const bool is_own = i == match->layer && n / layer->addresses_each == match->area;

            /* A peer with just the same elements either conflicts in them, or has lost by its order. */
            if (is_earlier || (is_peer && !is_own && other->elements > match->civic_elements))
                elements = shut_out(elements, other, address);
        }
    }
    return elements;
}

/* Any other country could not be written, and the boundary would then be wider than meant. */
static bool is_country_code(const char *text)
{
    return strlen(text) == 2 && isalpha((unsigned char)text[0]) && isalpha((unsigned char)text[1]);
}

json_t *atlas_civic_boundary(const struct atlas *atlas, const char *service_urn,
                             const struct atlas_match *match, const json_t *civic)
{
    struct civic_address *address = civic_address_alloc(civic);
    struct service_chain services;

    service_chain_of(&services, service_urn);

    const civic_set elements = address ? deciding_elements(atlas, &services, match, address) : 0;
    json_t *boundary = elements ? json_object() : NULL;
    for (unsigned i = 0; boundary && i < CIVIC_ELEMENT_COUNT; i++) {
        const char *value = json_string_value(json_object_get(civic, civic_elements[i]));

        if ((elements & 1U << i) && ((i == CIVIC_COUNTRY && !is_country_code(value)) ||
                                     json_object_set_new(boundary, civic_elements[i], json_string(value)))) {
            json_decref(boundary);
            boundary = NULL;
        }
    }
    mem_deref(address);
    return boundary;
}
