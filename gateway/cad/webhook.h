/* The thread that delivers to one webhook. */
#pragma once

#include "cad/cad.h"

struct webhook;

/* mem_deref(), on any thread, winds it down and waits for that. */
int webhook_start(struct webhook **webhookp, const struct webhook_config *config, struct journal *journal,
                  size_t slot);

/* From the next POST on. After an error the old URL and secret stand. */
int webhook_reconfigure(struct webhook *webhook, const struct webhook_config *config);

/* Gives the events of this run a last second to leave. */
void webhook_wind_down(struct webhook *webhook);

/* All but the name. */
void webhook_get_status(struct webhook *webhook, struct webhook_status *status);
