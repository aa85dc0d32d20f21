/*
 * LoST messages (RFC 5222), read and written.
 *
 * To write one, fill a struct with borrowed pointers. One that was read owns all that it points to, and is
 * shared with mem_ref() and freed with mem_deref(). Any text may be NULL. Reading forgives what real senders
 * get wrong; what is written validates against the RFC's schema, so it leaves out or mends what would not.
 */
#pragma once

#include <stdint.h>

#include "ecrf/location.h"

#define LOST_CONTENT_TYPE "application/lost+xml"

/* Values of `expires_unix_ms`. */
#define LOST_NO_CACHE      INT64_MIN
#define LOST_NO_EXPIRATION INT64_MAX

enum {
    LOST_MAX_VIAS = 16,    /* a request with more is refused as a loop */
    LOST_MAX_MAPPINGS = 8, /* further ones are not read; likewise below */
    LOST_MAX_URIS = 8,
    LOST_MAX_EXCEPTIONS = 16,
    LOST_DOMAIN_SIZE = 254,
};

enum lost_operation {
    LOST_FIND_SERVICE,
    LOST_GET_SERVICE_BOUNDARY,
    LOST_LIST_SERVICES,
    LOST_LIST_SERVICES_BY_LOCATION,
};

enum lost_profile {
    LOST_GEODETIC,
    LOST_CIVIC,
};

/* Errors and warnings. The schema lacks two of the RFC's names; their comments say how they are written. */
enum lost_code {
    LOST_BAD_REQUEST,
    LOST_FORBIDDEN,
    LOST_INTERNAL_ERROR,
    LOST_LOCATION_PROFILE_UNRECOGNIZED,
    LOST_LOCATION_INVALID,
    LOST_SRS_INVALID, /* as locationInvalid */
    LOST_LOOP,
    LOST_NOT_FOUND,
    LOST_SERVER_ERROR,
    LOST_SERVER_TIMEOUT,
    LOST_SERVICE_NOT_IMPLEMENTED,
    LOST_SERVICE_SUBSTITUTION,
    LOST_DEFAULT_MAPPING_RETURNED,
    LOST_LOCATION_VALIDATION_UNAVAILABLE, /* not at all */
    LOST_UNKNOWN_CODE,                    /* as serverError */
};

struct lost_exception {
    enum lost_code code;
    const char *message;
    const char *language; /* of the message; "en" if NULL */
    const char *profiles; /* for locationProfileUnrecognized: their names, with spaces between */
};

/* The servers that a request has passed, the first one first. */
struct lost_path {
    const char *vias[LOST_MAX_VIAS];
    size_t count;
};

struct lost_request {
    enum lost_operation operation;
    const struct location *location; /* when read, the first of a known profile */
    enum lost_profile profile;       /* which side of `location` counts */
    const char *location_id;
    const char *service;
    const char *key; /* of getServiceBoundary */
    bool recursive;  /* when read and not stated: false, but true for listServicesByLocation */
    bool boundary_by_value;
    bool validate;
    struct lost_path path;
    const char *call_urn; /* NENA's emergencyCallIncidentId */
    const char *incident_urn;
};

/* When read, the first vertex is not repeated at the end. For writing it may be, and either way round. */
struct lost_ring {
    const struct position *vertices;
    size_t count;
};

struct lost_polygon {
    const struct lost_ring *rings; /* the exterior, then the holes */
    size_t ring_count;
};

/* Empty if there is none, or none that could be read. Other shapes are read as the polygon of their outline.
 */
struct lost_boundary {
    const struct lost_polygon *polygons;
    size_t polygon_count;
    const json_t *const *addresses; /* each as from location_civic() */
    size_t address_count;
};

struct lost_mapping {
    const char *source;
    const char *source_id;
    int64_t updated_unix_ms; /* 0 if unreadable */
    int64_t expires_unix_ms; /* LOST_NO_CACHE if unreadable */
    const char *display_name;
    const char *language; /* of the name; "und" if NULL */
    const char *service;
    struct lost_boundary boundary;
    const char *boundary_key; /* the reference, written only if `boundary` is empty */
    const char *boundary_source;
    const char *uris[LOST_MAX_URIS];
    size_t uri_count;
    const char *service_number;
};

/* Civic element names, with spaces between. */
struct lost_validation {
    const char *valid;
    const char *invalid;
    const char *unchecked;
};

enum lost_outcome {
    LOST_ANSWERED, /* the response that belongs to `operation` */
    LOST_REDIRECTED,
    LOST_FAILED, /* <errors> */
};

struct lost_response {
    enum lost_outcome outcome;
    enum lost_operation operation;
    const char *source; /* of the errors, the warnings or the redirect; also the path, if that is empty */
    struct lost_exception exceptions[LOST_MAX_EXCEPTIONS]; /* the errors, or an answer's warnings */
    size_t exception_count;

    const char *target; /* of a redirect: a domain for U-NAPTR */
    const char *message;

    struct lost_mapping mappings[LOST_MAX_MAPPINGS];
    size_t mapping_count;
    struct lost_validation validation;
    struct lost_boundary boundary; /* of getServiceBoundary */
    const char *const *services;   /* of the two lists */
    size_t service_count;
    struct lost_path path;
    const char *location_id;
};

/* Why a request cannot be served. `error` is ready to be sent, and points into this struct. */
struct lost_refusal {
    struct lost_exception error;
    struct problem problem;
    char profiles[128];
};

/* EBADMSG, and `refusal` is then filled. The caller limits `size`. */
int lost_request_decode(struct lost_request **requestp, const void *xml, size_t size,
                        struct lost_refusal *refusal);

/* EBADMSG if it is no LoST response. A boundary that cannot be read is left out, and is no error. */
int lost_response_decode(struct lost_response **responsep, const void *xml, size_t size,
                         struct problem *problem);

/* mem_deref() the text, which ends with a NUL. EINVAL if something that the message needs is missing. */
int lost_request_encode(char **xmlp, const struct lost_request *request);
int lost_response_encode(char **xmlp, const struct lost_response *response);

/* A request that owns its texts, as one that was read does. NULL for want of memory. */
struct lost_request *lost_request_copy(const struct lost_request *request);

/* The element's name: "findService", "notFound". */
const char *lost_operation_name(enum lost_operation operation);
const char *lost_code_name(enum lost_code code);

/* The error or warning with this code, or NULL. */
const struct lost_exception *lost_response_exception(const struct lost_response *response,
                                                     enum lost_code code);

/* Without regard to case. */
bool lost_path_has(const struct lost_path *path, const char *source);

/* Whether it can stand as a `source` or `target`: a DNS name with a dot. Others are written with ".invalid".
 */
bool lost_is_domain(const char *name);
