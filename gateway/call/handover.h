/*
 * What a bridged call brings to an ng112 destination: we stand in for the caller there, and for a vehicle
 * speak NG eCall whichever way its MSD came.
 */
#pragma once

#include "call/call.h"

/* The headers and body parts of the INVITE. Freed with mem_deref(). */
struct handover;

/* `headers` are the lines that any destination gets. */
int handover_alloc(struct handover **handoverp, struct call *call, const char *uri, const char *headers);
const struct leg_extras *handover_extras(const struct handover *handover);

/* Asks the vehicle, if this INFO of the destination's requests an MSD. */
void handover_read_request(struct call *call, const struct body *body);

/* A transfer has ended. If the destination waits for it, it gets the MSD or a refusal. */
void handover_answer_request(struct call *call, bool has_msd);
