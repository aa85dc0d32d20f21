/* The thread that delivers to one webhook. */
#pragma once

#include "cad/cad.h"

struct webhook;

/* `config` must outlive it. mem_deref() winds it down and waits for that. */
int webhook_start(struct webhook **webhookp, const struct webhook_config *config, struct journal *journal,
                  size_t index);

/* Gives the events of this run a last second to leave. */
void webhook_wind_down(struct webhook *webhook);

void webhook_get_status(struct webhook *webhook, struct webhook_status *status);
