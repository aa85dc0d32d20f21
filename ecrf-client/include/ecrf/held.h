/* HELD's messages (RFC 5985), with device identities (RFC 6155) and dereferencing (RFC 6753). */
#pragma once

#include <stdint.h>

#include "ecrf/location.h"

#define HELD_TYPE         "application/held+xml"
#define HELD_FOR_ROUTING  "emergencyRouting"
#define HELD_FOR_DISPATCH "emergencyDispatch"

enum {
    HELD_MAX_DEVICE_URIS = 4,
    HELD_DEVICE_URI_SIZE = 256,
    HELD_MAX_URI_LENGTH = 2048,
};

enum held_type {
    HELD_GEODETIC = 1,
    HELD_CIVIC = 2,
    HELD_LOCATION_URI = 4,
};

/* It holds no pointer, and so may go to another thread. */
struct held_request {
    char response_time[24]; /* HELD_FOR_ROUTING, HELD_FOR_DISPATCH, milliseconds, or empty */
    unsigned types;         /* 0 for any */
    bool exact;
    bool names_device; /* if only by identifiers that we do not read, such as an IP address */
    char device_uris[HELD_MAX_DEVICE_URIS][HELD_DEVICE_URI_SIZE]; /* an msisdn is given as a tel: URI */
    size_t device_uri_count;
};

struct held_response {
    struct location *location; /* may be NULL */
    char *uri;                 /* the first https one, or else http; may be NULL */
    int64_t uri_expires_unix_ms;
    const char *error; /* NULL, or a constant: HELD's code, and "generalLisError" for one that it lacks */
};

/* EBADMSG if it is no XML, ENOTSUP if it is no locationRequest, EINVAL if that asks for an unknown type. */
int held_request_read(struct held_request *request, const void *xml, size_t size, struct problem *problem);

/*
 * Takes a bare PIDF-LO too. EBADMSG unless there is a location, a URI or an error; `problem` then quotes
 * nothing of the document. Otherwise held_response_clear() it.
 */
int held_response_read(struct held_response *response, const void *xml, size_t size, struct problem *problem);
void held_response_clear(struct held_response *response);

/* Each gives a text to mem_deref(). Of the response's location only the `types` are written. */
int held_request_write(char **xmlp, const struct held_request *request);
int held_response_write(char **xmlp, const struct held_response *response, unsigned types,
                        const char *entity);
int held_error_write(char **xmlp, const char *code, const char *message);
