/* One request to one URL. It tells the peer and the trace how it went. */
#pragma once

#include "lost/client/peer.h"

/* It belongs to the client, and ends after its handler. */
struct exchange;

/* `response` is NULL unless `err` is 0, and is only borrowed. */
typedef void(exchange_done_h)(struct exchange *exchange, int err, struct lost_response *response, void *arg);

/*
 * It keeps references to the peer and the request, which is from lost_request_copy(). One that `is_ours`, and
 * not passed on for another, may ask for its boundary by reference instead.
 */
int lost_exchange_start(struct exchange **exchangep, struct peer *peer, struct lost_request *request,
                        bool is_ours, const struct patience *patience, exchange_done_h *doneh, void *arg);

/* From now on it leaves the trace alone. Its last step says that it is unanswered, and whether time is up. */
void lost_exchange_hush(struct exchange *exchange, bool is_overdue);

/* The handler will not be called. The request goes on, to show whether the server lives. */
void lost_exchange_abandon(struct exchange *exchange);
