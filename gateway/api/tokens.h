/* The bearer tokens that open /v1. */
#pragma once

#include "config/config.h"

struct api_tokens;

/* Freed with mem_deref(). */
int api_tokens_alloc(struct api_tokens **tokensp, const struct api_config *config);

/* While another thread may be checking a request. Without memory, no token opens anything. */
void api_tokens_replace(struct api_tokens *tokens, const struct api_config *config);

/* Whether an Authorization header holds one of them. The time that this takes says nothing of any token. */
bool api_tokens_admit(struct api_tokens *tokens, const char *authorization);

/* The token in an Authorization header. It is empty if there is none. */
struct pl api_bearer_token(const char *authorization);
