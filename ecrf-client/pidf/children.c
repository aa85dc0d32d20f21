/* A location that stands bare in other XML. Unlike a caller's PIDF-LO, its sender can be told what is wrong.
 */
#include <errno.h>
#include <string.h>

#include "base/libre.h"
#include "ecrf/location_xml.h"
#include "location/private.h"
#include "pidf/pidf.h"

/* The code is what counts: senders spell what comes before it in many ways. */
static bool is_on_wgs84(const xmlNode *shape)
{
    xmlChar *name = xmlGetProp(shape, BAD_CAST "srsName");
    const char *code = name ? (const char *)name : "4326";

    for (const char *at = code; *at; at++) {
        if (strchr(":/#", *at))
            code = at + 1;
    }

    const bool known = strcmp(code, "4326") == 0 || strcmp(code, "4979") == 0;
    xmlFree(name);
    return known;
}

static int read_shape(struct location *location, enum shape_kind kind, const xmlNode *node,
                      struct problem *problem)
{
    if (!is_on_wgs84(node))
        return problem_set(problem, EPROTONOSUPPORT, "the srsName is neither EPSG 4326 nor EPSG 4979");

    const int err = pidf_read_shape(&location->shape, kind, node, problem);
    location->has_shape = err == 0;
    return err;
}

int location_from_children(struct location **locationp, const xmlNode *parent, struct problem *problem)
{
    struct location *location = location_alloc();
    enum shape_kind kind = SHAPE_POINT;
    int err = ENOENT;

    if (!location)
        return problem_set(problem, ENOMEM, "out of memory");
    for (const xmlNode *child = parent ? parent->children : NULL; child; child = child->next) {
        if (!location->has_shape && pidf_is_shape(child, &kind))
            err = read_shape(location, kind, child, problem);
        else if (!location->civic && xml_is(child, "civicAddress"))
            location->civic = pidf_read_civic(child);
    }
    if (location->has_shape || location->civic) {
        *locationp = location;
        return 0;
    }
    mem_deref(location);
    return err == ENOENT ? problem_set(problem, err, "the location holds no shape and no civic address")
                         : err;
}
