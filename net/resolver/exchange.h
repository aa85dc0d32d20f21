/*
 * One question to one server: by UDP, repeated, and by TCP if the reply is truncated.
 *
 * libre's own client is of no use here. It takes replies from anyone on one fixed port, does not notice a
 * closed port, and does not start on a machine without IPv6.
 */
#pragma once

#include "resolver/message.h"

/* mem_deref() gives it up. It has no deadline of its own. */
struct exchange;

/* Called at most once, with EIO or a set that is borrowed. It may free the exchange. */
typedef void(exchange_done_h)(int err, struct record_set *set, void *arg);

/* `question` must outlive it. */
int dns_exchange_start(struct exchange **exchangep, const struct sa *server,
                       const struct dns_question *question, exchange_done_h *doneh, void *arg);
