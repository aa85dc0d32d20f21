/* What a server has answered, in words for the trace. Its own messages are left out: they may quote the
 * place. */
#pragma once

#include "lost/client/peer.h"

/* lost_peer_details(), with the request's `service` and `profile`. */
json_t *lost_step_details(const struct peer *peer, const struct lost_request *request, uint64_t started_us);

/* One step for the answer, and one for each error or warning. */
void lost_step_response(struct trace *trace, const struct peer *peer, const struct lost_request *request,
                        const struct lost_response *response, uint64_t started_us);
