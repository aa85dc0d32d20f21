#include "demo/story.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "demo/esinet.h"

void story_line(const char *party, const char *format, ...)
{
    char text[512] = "";
    va_list arguments;

    va_start(arguments, format);
    (void)vsnprintf(text, sizeof(text), format, arguments);
    va_end(arguments);

    /* A caller's text must not steer the terminal. */
    for (char *at = text; *at; at++) {
        if ((unsigned char)*at < ' ')
            *at = '?';
    }
    (void)printf("  %-7s%s\n", party, text);
    (void)fflush(stdout);
}

static const char *text_of(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));

    return text ? text : "unknown";
}

static void tell_msd(const char *cad, const json_t *data)
{
    const json_t *msd = json_object_get(data, "msd");
    const json_t *occupants = json_object_get(msd, "occupants");
    char people[32] = "occupants unknown";

    if (json_is_integer(occupants))
        (void)snprintf(people, sizeof(people), "%d on board", (int)json_integer_value(occupants));
    story_line(cad, "vehicle %s, category %s, %s%s", text_of(msd, "vin"), text_of(msd, "vehicle_type"),
               people, strcmp(text_of(data, "transport"), "inband") == 0 ? ", by modem" : "");
}

static void tell_location(const char *cad, const json_t *data)
{
    const json_t *location = json_object_get(data, "location");
    const json_t *radius_m = json_object_get(location, "radius_m");
    const char *source = text_of(data, "source");
    char within[32] = "";

    if (!json_is_number(json_object_get(location, "latitude")))
        return;
    if (json_is_number(radius_m))
        (void)snprintf(within, sizeof(within), ", within %.0f m", json_number_value(radius_m));
    story_line(cad, "position %.4f,%.4f%s, from the %s",
               json_number_value(json_object_get(location, "latitude")),
               json_number_value(json_object_get(location, "longitude")), within,
               strcmp(source, "msd") == 0       ? "vehicle"
               : strcmp(source, "browser") == 0 ? "browser"
                                                : "network");
}

/* The way is worth telling where it crosses the border. */
static void tell_route(const char *cad, const json_t *data)
{
    const json_t *step = NULL;
    size_t index = 0;

    if (strcmp(text_of(data, "source"), "forest-guide") == 0) {
        json_array_foreach (json_object_get(data, "steps"), index, step) {
            story_line("route", "%s", text_of(step, "text"));
        }
    }
    if (strcmp(text_of(data, "name"), text_of(data, "uri")) == 0)
        story_line(cad, "routed to %s", text_of(data, "uri"));
    else
        story_line(cad, "routed to %s, %s", text_of(data, "name"), text_of(data, "uri"));
}

static void tell_event(const char *cad, const json_t *event)
{
    const char *type = text_of(event, "type");
    const json_t *data = json_object_get(event, "data");

    if (strcmp(type, "ng112.call.started") == 0)
        story_line(cad, "%s from %s", text_of(data, "service"),
                   text_of(json_object_get(data, "caller"), "number"));
    else if (strcmp(type, "ng112.msd.received") == 0)
        tell_msd(cad, data);
    else if (strcmp(type, "ng112.msd.failed") == 0)
        story_line(cad, "no MSD: %s", text_of(data, "reason"));
    else if (strcmp(type, "ng112.location.updated") == 0)
        tell_location(cad, data);
    else if (strcmp(type, "ng112.call.routed") == 0)
        tell_route(cad, data);
    else if (strcmp(type, "ng112.message.received") == 0)
        story_line(cad, "the caller writes: %s", text_of(data, "text"));
    else if (strcmp(type, "ng112.call.ended") == 0)
        story_line(cad, "ended: %s", text_of(data, "reason"));
}

/* Each gateway delivers at its own pace, but the story follows the call. */
void story_event(struct story *story, const json_t *event)
{
    const char *type = text_of(event, "type");
    const bool is_end = strcmp(type, "ng112.call.ended") == 0;
    const json_t *early = NULL;
    size_t index = 0;

    if (strstr(text_of(event, "source"), DEMO_AUSTRIAN_NODE)) {
        if (!story->early)
            story->early = json_array();
        (void)json_array_append_new(story->early, json_deep_copy(event));
    } else {
        tell_event("CAD", event);
        story->is_routed = strcmp(type, "ng112.call.routed") == 0 || (story->is_routed && !is_end);
    }
    if (!story->is_routed && !is_end)
        return;
    json_array_foreach (story->early, index, early) {
        tell_event("CAD AT", early);
    }
    (void)json_array_clear(story->early);
}
