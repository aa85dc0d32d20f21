/* Civic boundaries (RFC 5222 §12.3): an area holds each address that has all of its elements. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/json.h"

enum {
    CIVIC_ELEMENT_COUNT = 31,
    CIVIC_COUNTRY = 0,
};

/* RFC 5139's names, from the general to the particular. */
extern const char *const civic_elements[CIVIC_ELEMENT_COUNT];

/* A bit for each index of civic_elements. Of two sets, the greater number is the more specific. */
typedef uint32_t civic_set;

/* Its values are without letter case and white space. */
struct civic_address {
    civic_set elements;
    char *values[CIVIC_ELEMENT_COUNT];
};

struct civic_term {
    unsigned element;
    char *value;
};

/* Several terms for one element are alternatives. All zero is an area that holds nothing. */
struct civic_area {
    civic_set elements;
    struct civic_term *terms;
    size_t term_count;
};

/* From what location_civic() gives. mem_deref() it. NULL for want of memory. */
struct civic_address *civic_address_alloc(const json_t *civic);

/* ENOENT if the value is blank. */
int civic_area_add(struct civic_area *area, unsigned element, const char *value);
void civic_area_clear(struct civic_area *area);

bool civic_area_holds(const struct civic_area *area, const struct civic_address *address);

/* The elements that both have, with different values. */
civic_set civic_area_conflicts(const struct civic_area *area, const struct civic_address *address);
