#include "lost/message/reading.h"

#include <string.h>
#include <strings.h>

void lost_holdings_release(struct holdings *holdings)
{
    void *object = NULL;

    for (size_t at = 0; holdings->objects && at < holdings->objects->end; at += sizeof(object)) {
        memcpy(&object, holdings->objects->buf + at, sizeof(object));
        mem_deref(object);
    }
    mem_deref(holdings->objects);
    json_decref(holdings->addresses);
}

void *lost_hold(struct holdings *holdings, void *object)
{
    if (!object)
        return NULL;
    if (!holdings->objects)
        holdings->objects = mbuf_alloc(16 * sizeof(object));
    if (mbuf_write_mem(holdings->objects, (const uint8_t *)&object, sizeof(object)) == 0)
        return object;
    holdings->exhausted = true;
    return mem_deref(object);
}

void *lost_hold_array(struct holdings *holdings, size_t count, size_t item_size)
{
    void *array = lost_hold(holdings, mem_zalloc(count * item_size, NULL));

    holdings->exhausted |= !array;
    return array;
}

const char *lost_read_text(struct holdings *holdings, const xmlNode *node)
{
    return lost_hold(holdings, xml_text(node));
}

/* In any case, since senders differ on callId and callID. */
const char *lost_read_attribute(struct holdings *holdings, const xmlNode *node, const char *name)
{
    for (const xmlAttr *attribute = node ? node->properties : NULL; attribute; attribute = attribute->next) {
        if (strcasecmp((const char *)attribute->name, name) == 0)
            return lost_read_text(holdings, (const xmlNode *)attribute);
    }
    return NULL;
}

bool lost_read_path(struct holdings *holdings, struct lost_path *path, const xmlNode *parent)
{
    const xmlNode *list = xml_child(parent, "path");

    for (const xmlNode *via = list ? list->children : NULL; via; via = via->next) {
        const char *source = xml_is(via, "via") ? lost_read_attribute(holdings, via, "source") : NULL;

        if (source && path->count == LOST_MAX_VIAS)
            return false;
        if (source)
            path->vias[path->count++] = source;
    }
    return true;
}
