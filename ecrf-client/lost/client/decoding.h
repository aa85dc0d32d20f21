/* Reads a response on a thread of its own: a country's boundary takes longer than a SIP loop may stand still.
 */
#pragma once

#include "lost/client/client.h"

enum {
    DECODING_WORTH_SIZE = 32 * 1024, /* a smaller one is read at once */
    DECODING_MAX_THREADS = 4,
};

/* mem_deref() waits for the thread. */
struct decoding;

/* The results of lost_response_decode(), all borrowed. It may free the decoding. */
typedef void(decoding_done_h)(int err, struct lost_response *response, const struct problem *problem,
                              void *arg);

/* `xml` must live as long as the decoding. It waits for its turn, an urgent one ahead of all others. */
int lost_decoding_start(struct decoding **decodingp, struct lost_client *client, const char *xml, size_t size,
                        bool is_urgent, decoding_done_h *doneh, void *arg);
