#include "lost_server/shelf.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include <openssl/sha.h>

#include "base/libre.h"

enum {
    MAX_ITEMS = 4096,
    MAX_SIZE = 16 * 1024 * 1024,
};

struct shelf {
    struct list items; /* the last used first */
    size_t count;
    size_t size;
};

struct item {
    struct shelved shelved;
    struct le link;
    struct shelf *shelf;
    size_t size;
    bool has_label;
    struct shelf_label label;
    struct contour *contour; /* or else an address */
    json_t *address;
};

static void destroy_item(void *arg)
{
    struct item *item = arg;

    list_unlink(&item->link);
    item->shelf->count--;
    item->shelf->size -= item->size;
    mem_deref(item->contour);
    json_decref(item->address);
}

static void destroy(void *arg)
{
    struct shelf *shelf = arg;

    list_flush(&shelf->items);
}

int shelf_alloc(struct shelf **shelfp)
{
    *shelfp = mem_zalloc(sizeof(**shelfp), destroy);
    return *shelfp ? 0 : ENOMEM;
}

void shelf_digest(char digest[SHELF_DIGEST_SIZE], const void *bytes, size_t size)
{
    uint8_t hash[SHA256_DIGEST_LENGTH];

    (void)SHA256(bytes, size, hash);
    (void)re_snprintf(digest, SHELF_DIGEST_SIZE, "%w", hash, (size_t)SHELF_DIGEST_SIZE / 2);
}

static const struct shelved *use(struct item *item)
{
    list_unlink(&item->link);
    list_prepend(&item->shelf->items, &item->link, item);
    return &item->shelved;
}

static struct item *add_item(struct shelf *shelf, const char *key, size_t size)
{
    while (shelf->items.tail && (shelf->count >= MAX_ITEMS || shelf->size + size > MAX_SIZE))
        mem_deref(shelf->items.tail->data);

    struct item *item = mem_zalloc(sizeof(*item), destroy_item);
    if (!item)
        return NULL;
    memcpy(item->shelved.key, key, SHELF_DIGEST_SIZE);
    item->shelf = shelf;
    item->size = size;
    shelf->count++;
    shelf->size += size;
    return item;
}

static bool has_label(const struct item *item, const struct shelf_label *label)
{
    return item->has_label && item->label.area == label->area && item->label.layer == label->layer &&
           item->label.layers_asked == label->layers_asked;
}

const struct shelved *shelf_put_contour(struct shelf *shelf, const struct shelf_label *label,
                                        struct contour *contour)
{
    const size_t size = contour->ring.count * sizeof(*contour->vertices);
    char key[SHELF_DIGEST_SIZE];
    struct item *item = NULL;

    /* It is there already after a reload, and for a caller who stands right on its edge. */
    shelf_digest(key, contour->vertices, size);
    for (const struct le *link = shelf->items.head; link && !item; link = link->next) {
        struct item *old = link->data;

        if (strcmp(old->shelved.key, key) == 0 && (!old->has_label || has_label(old, label)))
            item = old;
    }
    if (!item && (item = add_item(shelf, key, size))) {
        item->contour = mem_ref(contour);
        item->shelved.boundary = (struct lost_boundary){.polygons = &contour->polygon, .polygon_count = 1};
    }
    if (!item)
        return NULL;
    item->has_label = true;
    item->label = *label;
    return use(item);
}

const struct shelved *shelf_put_address(struct shelf *shelf, json_t *address)
{
    char *text = json_dumps(address, JSON_ONE_LINE);
    const size_t size = text ? strlen(text) : 0;
    char key[SHELF_DIGEST_SIZE];

    if (!text)
        return NULL;
    shelf_digest(key, text, size);
    free(text);

    const struct shelved *old = shelf_get(shelf, key);
    struct item *item = old ? NULL : add_item(shelf, key, size);
    if (!item)
        return old;
    item->address = json_incref(address);
    item->shelved.boundary =
        (struct lost_boundary){.addresses = (const json_t *const *)&item->address, .address_count = 1};
    return use(item);
}

const struct shelved *shelf_find(struct shelf *shelf, const struct shelf_label *label,
                                 struct position position)
{
    for (const struct le *link = shelf->items.head; link; link = link->next) {
        struct item *item = link->data;

        if (has_label(item, label) && contour_holds(item->contour, position))
            return use(item);
    }
    return NULL;
}

const struct shelved *shelf_get(struct shelf *shelf, const char *key)
{
    for (const struct le *link = shelf->items.head; link; link = link->next) {
        struct item *item = link->data;

        if (str_casecmp(item->shelved.key, key) == 0)
            return use(item);
    }
    return NULL;
}

void shelf_drop_labels(struct shelf *shelf)
{
    for (const struct le *link = shelf->items.head; link; link = link->next) {
        struct item *item = link->data;

        item->has_label = false;
    }
}
