/* The GML shapes of RFC 5491. */
#include <errno.h>
#include <math.h>

#include "base/libre.h"
#include "pidf/pidf.h"

bool pidf_is_shape(const xmlNode *node, enum shape_kind *kindp)
{
    for (int kind = 0; kind < SHAPE_KIND_COUNT; kind++) {
        if (xml_is(node, shape_descriptions[kind].element)) {
            *kindp = (enum shape_kind)kind;
            return true;
        }
    }
    return false;
}

int pidf_read_centre(struct shape *shape, const xmlNode *node, struct problem *problem)
{
    const xmlNode *pos = xml_child(node, "pos");
    double numbers[3] = {0};

    if (!pos)
        pos = xml_child(node, "coordinates");
    if (!pos)
        return problem_set(problem, EBADMSG, "has no pos");

    const size_t count = pidf_read_numbers(pos, numbers, ARRAY_SIZE(numbers));
    if (count != 2 && count != 3)
        return problem_set(problem, EBADMSG, "has a position that is not two or three numbers");
    shape->centre = (struct position){.latitude = numbers[0], .longitude = numbers[1]};
    shape->has_altitude = count == 3;
    shape->altitude_m = numbers[2];
    if (!position_is_valid(shape->centre))
        return problem_set(problem, ERANGE, "has a latitude or longitude out of range");
    return 0;
}

static int read_measures(struct shape *shape, const xmlNode *node, struct problem *problem)
{
    for (const struct measure *measure = shape_descriptions[shape->kind].measures; measure->element;
         measure++) {
        const xmlNode *child = xml_child(node, measure->element);
        const double number = pidf_read_quantity(child, measure->quantity);

        if (!child)
            return problem_set(problem, EBADMSG, "has no %s", measure->element);
        if (isnan(number))
            return problem_set(problem, EBADMSG, "has no number in range as its %s", measure->element);
        *(double *)((char *)shape + measure->offset) = number;
    }
    if (shape->inner_radius_m > shape->outer_radius_m)
        return problem_set(problem, EBADMSG, "has an innerRadius beyond its outerRadius");
    return 0;
}

int pidf_read_shape(struct shape *shape, enum shape_kind kind, const xmlNode *node, struct problem *problem)
{
    const bool has_ring = kind == SHAPE_POLYGON || kind == SHAPE_PRISM;
    struct shape read = {.kind = kind};
    struct problem cause;
    int err = has_ring ? pidf_read_ring(&read, node, &cause) : pidf_read_centre(&read, node, &cause);

    if (!err)
        err = read_measures(&read, node, &cause);
    if (err) {
        mem_deref(read.vertices);
        return problem_set(problem, err, "the %s on line %ld %s", shape_descriptions[kind].element,
                           xmlGetLineNo(node), cause.text);
    }
    *shape = read;
    return 0;
}
