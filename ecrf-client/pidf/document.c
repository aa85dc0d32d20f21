/* Finds the one location of a PIDF-LO that counts (RFC 5491 §3). */
#include <errno.h>
#include <math.h>

#include "base/libre.h"
#include "location/private.h"
#include "pidf/pidf.h"

struct search {
    struct location *found;
    struct problem first_fault; /* why the first shape was unusable; empty if none was */
    bool saw_presence;
    bool out_of_memory;
};

/* RFC 5962. A heading may be followed by an elevation. */
static void read_dynamic(struct location *location, const xmlNode *dynamic)
{
    double numbers[2];

    if (pidf_read_numbers(xml_child(dynamic, "speed"), numbers, 1) == 1 && numbers[0] >= 0)
        location->speed_mps = numbers[0];
    if (pidf_read_numbers(xml_child(dynamic, "heading"), numbers, 2) > 0 && fabs(numbers[0]) <= 360)
        location->heading_deg = numbers[0] + (numbers[0] < 0 ? 360 : 0);
}

/* RFC 7459. It may also be the word "unknown". */
static void read_confidence(struct location *location, const xmlNode *confidence)
{
    double percent = 0;

    if (pidf_read_numbers(confidence, &percent, 1) == 1 && percent >= 0 && percent <= 100)
        location->confidence_percent = percent;
}

static void read_item(struct search *search, struct location *location, const xmlNode *item)
{
    enum shape_kind kind = SHAPE_POINT;

    if (!location->has_shape && pidf_is_shape(item, &kind)) {
        struct problem *fault = search->first_fault.text[0] ? NULL : &search->first_fault;

        location->has_shape = pidf_read_shape(&location->shape, kind, item, fault) == 0;
    } else if (!location->civic && xml_is(item, "civicAddress")) {
        location->civic = pidf_read_civic(item);
    } else if (isnan(location->confidence_percent) && xml_is(item, "confidence")) {
        read_confidence(location, item);
    } else if (xml_is(item, "Dynamic")) {
        read_dynamic(location, item);
    }
}

/* Only children count: a shape deeper down belongs to an extension, such as a relative location. */
static void read_location_info(struct search *search, struct location *location, const xmlNode *info)
{
    const bool had_shape = location->has_shape;
    const double confidence_percent = location->confidence_percent;

    for (const xmlNode *child = info->children; child; child = child->next) {
        if (!xml_is(child, "location")) {
            read_item(search, location, child);
            continue;
        }
        for (const xmlNode *wrapped = child->children; wrapped; wrapped = wrapped->next)
            read_item(search, location, wrapped);
    }

    /* This confidence would be that of a shape which we did not take. */
    if (had_shape)
        location->confidence_percent = confidence_percent;
}

static void read_geopriv(struct search *search, const xmlNode *geopriv, const xmlNode *holder)
{
    struct location *location = location_alloc();

    if (!location) {
        search->out_of_memory = true;
        return;
    }
    for (const xmlNode *child = geopriv->children; child; child = child->next) {
        if (xml_is(child, "location-info"))
            read_location_info(search, location, child);
    }
    if (!location->has_shape && !location->civic) {
        mem_deref(location);
        return;
    }
    location->method = xml_text(xml_child(geopriv, "method"));
    location->unix_ms = pidf_read_time(xml_child(holder, "timestamp"));
    search->found = location;
}

/* The node after `node` in document order that is neither inside it nor outside `top`. */
static const xmlNode *next_beside(const xmlNode *node, const xmlNode *top)
{
    while (node != top && !node->next)
        node = node->parent;
    return node == top ? NULL : node->next;
}

/* The first element of this name from `node` on, in document order, within `top`. */
static const xmlNode *find_from(const xmlNode *node, const xmlNode *top, const char *name)
{
    while (node && !xml_is(node, name))
        node = node->type == XML_ELEMENT_NODE && node->children ? node->children : next_beside(node, top);
    return node;
}

static void search_holder(struct search *search, const xmlNode *holder)
{
    for (const xmlNode *geopriv = find_from(holder, holder, "geopriv"); geopriv && !search->found;
         geopriv = find_from(next_beside(geopriv, holder), holder, "geopriv"))
        read_geopriv(search, geopriv, holder);
}

static void search_presence(struct search *search, const xmlNode *presence)
{
    /* Rule 8's order, and last a geopriv that nothing holds. */
    static const char *const holders[] = {"device", "tuple", "person", "geopriv"};

    search->saw_presence = true;
    for (size_t i = 0; i < ARRAY_SIZE(holders); i++) {
        for (const xmlNode *child = presence->children; child && !search->found; child = child->next) {
            if (xml_is(child, holders[i]))
                search_holder(search, child);
        }
    }
}

static int explain_failure(const struct search *search, struct problem *problem)
{
    if (search->out_of_memory)
        return problem_set(problem, ENOMEM, "out of memory");
    if (!search->saw_presence)
        return problem_set(problem, EBADMSG, "not a PIDF-LO: the XML has no presence element");
    return problem_set(problem, EBADMSG, "no usable location: %s",
                       search->first_fault.text[0] ? search->first_fault.text
                                                   : "no location-info holds a shape or a civic address");
}

int pidf_read_document(struct location **locationp, const xmlNode *root, struct problem *problem)
{
    struct search search = {0};

    for (const xmlNode *presence = find_from(root, root, "presence"); presence && !search.found;
         presence = find_from(next_beside(presence, root), root, "presence"))
        search_presence(&search, presence);
    if (!search.found)
        return explain_failure(&search, problem);
    *locationp = search.found;
    return 0;
}

int location_from_pidf(struct location **locationp, const void *xml, size_t size, struct problem *problem)
{
    xmlDoc *document = NULL;

    if (size > LOCATION_MAX_PIDF_SIZE)
        return problem_set(problem, EBADMSG, "the PIDF-LO is larger than the limit of %d bytes",
                           LOCATION_MAX_PIDF_SIZE);

    int err = xml_parse(&document, xml, size, problem);
    if (!err)
        err = pidf_read_document(locationp, xmlDocGetRootElement(document), problem);
    xmlFreeDoc(document);
    return err;
}
