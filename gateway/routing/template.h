/* Fills each {x} of a destination's name, URI or domain with a feature's property x. */
#pragma once

#include "base/json.h"
#include "base/problem.h"

/* Control characters in a value become spaces. mem_deref() the result. ENOENT if a property is missing. */
int template_fill_name(char **namep, const char *template, json_t *properties, struct problem *problem);

/* Values are percent-escaped, but for one that begins the URI. EINVAL if the result cannot be called. */
int template_fill_uri(char **urip, const char *template, json_t *properties, struct problem *problem);

/* In lower case. EINVAL unless the result is a DNS name with a dot. */
int template_fill_domain(char **domainp, const char *template, json_t *properties, struct problem *problem);
