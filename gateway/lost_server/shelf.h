/* The service boundaries that have been handed out, each under its key. The longest unused make way. */
#pragma once

#include "ecrf/contour.h"

enum {
    SHELF_DIGEST_SIZE = 33,
};

/* Freed with mem_deref(). */
struct shelf;

/* What a contour was made for. */
struct shelf_label {
    uint64_t layers_asked; /* a hash */
    size_t layer;
    size_t area;
};

/* Borrowed until something more is put on the shelf. */
struct shelved {
    char key[SHELF_DIGEST_SIZE]; /* of the content, and so the same on every node and after a reload */
    struct lost_boundary boundary;
};

int shelf_alloc(struct shelf **shelfp);

/* Each of these four may give NULL. The first two keep a reference. */
const struct shelved *shelf_put_contour(struct shelf *shelf, const struct shelf_label *label,
                                        struct contour *contour);
const struct shelved *shelf_put_address(struct shelf *shelf, json_t *address);
const struct shelved *shelf_find(struct shelf *shelf, const struct shelf_label *label,
                                 struct position position);
const struct shelved *shelf_get(struct shelf *shelf, const char *key);

/* For a new atlas. Keys that clients already hold stay good. */
void shelf_drop_labels(struct shelf *shelf);

/* 128 bits in hex. */
void shelf_digest(char digest[SHELF_DIGEST_SIZE], const void *bytes, size_t size);
