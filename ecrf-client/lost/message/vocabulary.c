#include "lost/message/vocabulary.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define LETTERS_AND_DIGITS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
#define INVALID_SUFFIX     ".invalid"

static const struct {
    const char *request;
    const char *response;
} operations[LOST_OPERATION_COUNT] = {
    [LOST_FIND_SERVICE] = {"findService", "findServiceResponse"},
    [LOST_GET_SERVICE_BOUNDARY] = {"getServiceBoundary", "getServiceBoundaryResponse"},
    [LOST_LIST_SERVICES] = {"listServices", "listServicesResponse"},
    [LOST_LIST_SERVICES_BY_LOCATION] = {"listServicesByLocation", "listServicesByLocationResponse"},
};

static const char *const code_names[] = {
    [LOST_BAD_REQUEST] = "badRequest",
    [LOST_FORBIDDEN] = "forbidden",
    [LOST_INTERNAL_ERROR] = "internalError",
    [LOST_LOCATION_PROFILE_UNRECOGNIZED] = "locationProfileUnrecognized",
    [LOST_LOCATION_INVALID] = "locationInvalid",
    [LOST_SRS_INVALID] = "SRSInvalid",
    [LOST_LOOP] = "loop",
    [LOST_NOT_FOUND] = "notFound",
    [LOST_SERVER_ERROR] = "serverError",
    [LOST_SERVER_TIMEOUT] = "serverTimeout",
    [LOST_SERVICE_NOT_IMPLEMENTED] = "serviceNotImplemented",
    [LOST_SERVICE_SUBSTITUTION] = "serviceSubstitution",
    [LOST_DEFAULT_MAPPING_RETURNED] = "defaultMappingReturned",
    [LOST_LOCATION_VALIDATION_UNAVAILABLE] = "locationValidationUnavailable",
    [LOST_UNKNOWN_CODE] = "unknown",
};

const char *lost_operation_name(enum lost_operation operation)
{
    return operations[operation].request;
}

const char *lost_response_name(enum lost_operation operation)
{
    return operations[operation].response;
}

const char *lost_code_name(enum lost_code code)
{
    return code_names[code];
}

const char *lost_profile_name(enum lost_profile profile)
{
    return profile == LOST_CIVIC ? "civic" : "geodetic-2d";
}

const struct lost_exception *lost_response_exception(const struct lost_response *response,
                                                     enum lost_code code)
{
    for (size_t i = 0; i < response->exception_count; i++) {
        if (response->exceptions[i].code == code)
            return &response->exceptions[i];
    }
    return NULL;
}

bool lost_is_domain(const char *name)
{
    const char *last_dot = name ? strrchr(name, '.') : NULL;

    return last_dot && name[0] != '.' && !strstr(name, "..") && strlen(name) < LOST_DOMAIN_SIZE &&
           name[strspn(name, LETTERS_AND_DIGITS "-.")] == '\0' && last_dot[1] != '\0' &&
           !strchr(last_dot, '-');
}

const char *lost_mend_domain(char domain[LOST_DOMAIN_SIZE], const char *name)
{
    size_t length = 0;

    if (lost_is_domain(name))
        return memcpy(domain, name, strlen(name) + 1);
    for (; name && *name && length < LOST_DOMAIN_SIZE - sizeof(INVALID_SUFFIX); name++) {
        if (*name != '.')
            domain[length++] = isalnum((unsigned char)*name) ? *name : '-';
        else if (length > 0 && domain[length - 1] != '.')
            domain[length++] = '.';
    }
    length -= length > 0 && domain[length - 1] == '.';
    domain[length] = '\0';
    if (!lost_is_domain(domain))
        (void)snprintf(domain + length, LOST_DOMAIN_SIZE - length, "%s" INVALID_SUFFIX,
                       length ? "" : "unknown");
    return domain;
}

bool lost_path_has(const struct lost_path *path, const char *source)
{
    char wanted[LOST_DOMAIN_SIZE];
    char via[LOST_DOMAIN_SIZE];

    (void)lost_mend_domain(wanted, source);
    for (size_t i = 0; i < path->count; i++) {
        if (strcasecmp(lost_mend_domain(via, path->vias[i]), wanted) == 0)
            return true;
    }
    return false;
}

const char *lost_redirect_domain(char domain[LOST_DOMAIN_SIZE], const struct lost_response *redirect)
{
    size_t length = strlen(redirect->target);

    length -= length > 0 && redirect->target[length - 1] == '.';
    if (length >= LOST_DOMAIN_SIZE)
        return NULL;
    for (size_t i = 0; i < length; i++)
        domain[i] = (char)tolower((unsigned char)redirect->target[i]);
    domain[length] = '\0';
    return lost_is_domain(domain) ? domain : NULL;
}
