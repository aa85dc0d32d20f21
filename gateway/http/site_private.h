#pragma once

#include "http/site.h"

/* The best first. */
enum site_encoding {
    SITE_BROTLI,
    SITE_GZIP,
    SITE_PLAIN,
    SITE_ENCODING_COUNT,
};

struct site_file {
    struct le link;
    char *path;
    char digest[17];                  /* of the plain bytes, in hex */
    char *bytes[SITE_ENCODING_COUNT]; /* a compressed form may be NULL */
    size_t sizes[SITE_ENCODING_COUNT];
};

struct site {
    struct list files;
};
