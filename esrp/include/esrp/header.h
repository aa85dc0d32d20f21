/* Reads SIP headers by name and splits their lists, where libre's own look-ups go wrong. */
#pragma once

#include "base/libre.h"

/* Returns true to stop. */
typedef bool(header_value_h)(const struct pl *value, void *arg);

/* Every value of every line of that name, long or compact, in order. Returns whether the handler stopped it.
 */
bool header_each(const struct sip_msg *message, const char *name, header_value_h *valueh, void *arg);

/* The first value. */
bool header_first(struct pl *value, const struct sip_msg *message, const char *name);

/* Whether a value, without its parameters and its letter case, is `token`. */
bool header_has(const struct sip_msg *message, const char *name, const char *token);

/* A parameter of one value, without its quotes. Those inside <...> belong to the URI and do not count. */
bool header_parameter(struct pl *parameter, const struct pl *value, const char *name);

/* What stands in <...>, or before the first semicolon. */
struct pl header_uri(const struct pl *value);
