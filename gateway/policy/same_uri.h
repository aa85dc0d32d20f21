/* Whether two SIP URIs name one destination, as the configuration, boundaries and LoST each write it. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Escapes, the parameter `lr`, and letter case outside the user make no difference (RFC 3261 §19.1.4). */
bool same_uri(const char *one, const char *other);

/* Equal for those that are the same. */
uint32_t same_uri_hash(const char *uri);
