#include "cli/route_answer.h"

#include <stdio.h>
#include <string.h>

#include "cli/cli.h"

static const char *text_of(const json_t *object, const char *name)
{
    return json_string_value(json_object_get(object, name));
}

/* The destinations after the first, if each one failed in this way. */
static json_t *sequel(struct policy *policy, const struct call_facts *facts, const struct route *located,
                      const struct setback *setback)
{
    const struct destination_config destination = {
        .uri = located->uri, .name = located->name, .kind = located->kind};
    struct itinerary *itinerary = NULL;
    struct route *untraced = NULL;
    json_t *stops = json_array();

    if (route_alloc(&untraced, &destination, located->source, NULL) == 0 &&
        itinerary_alloc(&itinerary, policy, facts, untraced) == 0)
        (void)itinerary_next(itinerary, NULL);
    while (itinerary && !itinerary_is_at_end(itinerary)) {
        const double after_s = itinerary_ring_timeout_ms(itinerary) / 1000.0;
        const struct route *next = itinerary_next(itinerary, setback);

        (void)json_array_append_new(
            stops, json_pack("{s:o, s:o, s:o*}", "uri", json_from_text(next->uri), "name",
                             json_from_text(next->name), "after_s",
                             setback->kind == SETBACK_NO_ANSWER ? json_real(after_s) : NULL));
    }
    mem_deref(itinerary);
    mem_deref(untraced);
    return stops;
}

static void print_destination(const char *name, const char *uri)
{
    if (strcmp(name, uri) == 0)
        (void)fputs(uri, stdout);
    else
        (void)printf("%s <%s>", name, uri);
}

static void print_sequel(const char *opening, const json_t *stops)
{
    for (size_t i = 0; i < json_array_size(stops); i++) {
        const json_t *stop = json_array_get(stops, i);
        const json_t *after = json_object_get(stop, "after_s");

        (void)printf("%s    ", i == 0 ? opening : "");
        print_destination(text_of(stop, "name"), text_of(stop, "uri"));
        if (after)
            (void)printf(", after %g s", json_number_value(after));
        (void)putchar('\n');
    }
}

static void print_text(const json_t *answer, const struct shape *shape, const struct route_manner *manner)
{
    const json_t *steps = json_object_get(answer, "steps");

    if (shape)
        (void)printf("%.10g,%.10g -> ", shape->centre.latitude, shape->centre.longitude);
    print_destination(text_of(answer, "name"), text_of(answer, "uri"));
    (void)putchar('\n');
    for (size_t i = 0; i < json_array_size(steps); i++) {
        const json_t *step = json_array_get(steps, i);
        const json_t *took = json_object_get(step, "took_ms");

        (void)printf("  %zu. ", i + 1);
        if (manner->is_detailed)
            (void)printf("[%.1f ms] ", json_number_value(json_object_get(step, "at_ms")));
        (void)fputs(text_of(step, "text"), stdout);
        if (manner->is_detailed && took)
            (void)printf(" (took %.1f ms)", json_number_value(took));
        (void)putchar('\n');
    }
    print_sequel("  If it fails, in turn:\n", json_object_get(answer, "on_failure"));
    print_sequel("  If no one answers, in turn:\n", json_object_get(answer, "on_no_answer"));
}

int route_answer(struct policy *policy, const struct call_facts *facts, struct route *located,
                 const struct shape *shape, const struct route_manner *manner)
{
    struct itinerary *itinerary = NULL;
    const int err = itinerary_alloc(&itinerary, policy, facts, located);

    if (err)
        return err;

    json_t *answer = route_to_json(itinerary_next(itinerary, NULL));
    mem_deref(itinerary); /* or its call would count as load in what follows */
    if (manner->is_detailed) {
        (void)json_object_set_new(
            answer, "on_failure",
            sequel(policy, facts, located, &(struct setback){SETBACK_REFUSED, 486, ""}));
        (void)json_object_set_new(
            answer, "on_no_answer",
            sequel(policy, facts, located, &(struct setback){SETBACK_NO_ANSWER, 0, ""}));
    }

    /* A bad line gets no answer, so each answer says which point it is for. */
    if (manner->json && manner->repeats_point)
        (void)json_object_set_new(answer, "at",
                                  json_pack("{s:f, s:f}", "latitude", shape->centre.latitude, "longitude",
                                            shape->centre.longitude));
    if (manner->json) {
        cli_print_json(answer);
    } else {
        print_text(answer, shape, manner);
        json_decref(answer);
    }
    return 0;
}
