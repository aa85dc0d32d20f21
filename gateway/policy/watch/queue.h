/* Keeps a subscription (RFC 6665) to a destination's emergency-QueueState. */
#pragma once

#include "base/json.h"
#include "policy/watch/queue_report.h"
#include "policy/watch/target.h"

/* mem_deref() unsubscribes, and must come before the stack's. */
struct queue_watch;

/* Starts one if `*watchp` is NULL. One that runs keeps its subscription. */
int queue_watch_keep(struct queue_watch **watchp, const struct watch_target *target);

/* NULL unless a living subscription has told the state. In both, `watch` may be NULL, and gives NULL. */
const struct queue_report *queue_watch_report(const struct queue_watch *watch);
json_t *queue_watch_to_json(const struct queue_watch *watch);
