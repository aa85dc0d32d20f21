/* Our LIS's HTTP server. Its thread reads each request, and the thread that opened it gives the answer. */
#pragma once

#include "lis/answer.h"

/* mem_deref() closes it. */
struct lis_listener;

typedef struct lis_answer(lis_question_h)(const struct lis_question *question, void *arg);

int lis_listener_open(struct lis_listener **listenerp, const struct config *config, lis_question_h *questionh,
                      void *arg, struct problem *problem);

/* Takes the new certificates and lis.url. Where and how it listens stays. */
void lis_listener_reconfigure(struct lis_listener *listener, const struct config *config);

/* How others reach it, without a final slash. */
const char *lis_listener_url(const struct lis_listener *listener);
