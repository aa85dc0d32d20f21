/* A location as a PIDF-LO (RFC 4119). */
#include <math.h>

#include "base/clock.h"
#include "base/libre.h"
#include "ecrf/location_xml.h"
#include "location/compose.h"
#include "location/private.h"
#include "pidf/pidf.h"

static xmlNode *add_number(struct composer *composer, xmlNode *parent, const char *name, double number)
{
    char text[PIDF_NUMBER_SIZE];

    return isfinite(number) ? compose_child(composer, parent, name, pidf_format_number(text, number)) : NULL;
}

static void add_confidence(struct composer *composer, xmlNode *info, const struct location *location)
{
    /* RFC 7459 allows neither 0 nor 100. */
    if (isfinite(location->confidence_percent)) {
        const double percent = fmin(fmax(location->confidence_percent, 0.001), 99.999);

        (void)compose_in(composer, add_number(composer, info, "confidence", percent), "con",
                         "urn:ietf:params:xml:ns:geopriv:conf");
    }
}

static void add_motion(struct composer *composer, xmlNode *info, const struct location *location)
{
    if (isnan(location->speed_mps) && isnan(location->heading_deg))
        return;

    xmlNode *dynamic = compose_in(composer, compose_child(composer, info, "Dynamic", NULL), "dyn",
                                  "urn:ietf:params:xml:ns:pidf:geopriv10:dynamic");
    (void)add_number(composer, dynamic, "speed", location->speed_mps);
    (void)add_number(composer, dynamic, "heading", location->heading_deg);
}

void pidf_fill_presence(struct composer *composer, xmlNode *presence, const struct location *location,
                        const char *entity, unsigned parts)
{
    char *uri = compose_uri(composer, entity);
    char time[CLOCK_TEXT_SIZE];

    (void)compose_in(composer, presence, NULL, "urn:ietf:params:xml:ns:pidf");
    compose_attribute(composer, presence, "entity", uri);
    mem_deref(uri);

    /* A tuple, since a device would need an identifier that we do not have. */
    xmlNode *tuple = compose_child(composer, presence, "tuple", NULL);
    xmlNode *status = compose_child(composer, tuple, "status", NULL);
    xmlNode *geopriv = compose_in(composer, compose_child(composer, status, "geopriv", NULL), "gp",
                                  "urn:ietf:params:xml:ns:pidf:geopriv10");
    xmlNode *info = compose_child(composer, geopriv, "location-info", NULL);

    compose_attribute(composer, tuple, "id", "location");
    if (location->has_shape && (parts & PIDF_SHAPE) && !composer->err)
        composer->err = xml_add_shape(info, &location->shape, false);
    if (!location->has_shape || (parts & PIDF_SHAPE))
        add_confidence(composer, info, location);
    if (location->civic && (parts & PIDF_CIVIC) && !composer->err)
        composer->err = xml_add_civic(info, location->civic);
    add_motion(composer, info, location);
    (void)compose_child(composer, geopriv, "usage-rules", NULL);
    if (location->method)
        (void)compose_child(composer, geopriv, "method", location->method);
    if (location->unix_ms)
        (void)compose_child(composer, tuple, "timestamp", clock_format(time, location->unix_ms));
}

int location_to_pidf(char **xmlp, const struct location *location, const char *entity)
{
    struct composer composer = {0};
    xmlNode *presence = compose_root(&composer, "presence");

    pidf_fill_presence(&composer, presence, location, entity, PIDF_SHAPE | PIDF_CIVIC);
    return compose_finish(&composer, presence, xmlp);
}
