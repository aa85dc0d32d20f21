/* Where calls come in. It keeps the door, and owns the calls in progress. */
#pragma once

#include "api/api.h"
#include "leg/agent.h"
#include "routing/router.h"

/* In the INVITE to the phone system: the `subject` of the call's events. */
#define CALL_ID_HEADER "X-NG112-Call-Id"

struct switchboard;

/* All that is given must outlive it. mem_deref() hangs up on whoever is left. */
int switchboard_alloc(struct switchboard **boardp, struct config *config, struct atlas *atlas,
                      struct journal *journal, struct gateway_status *status, struct problem *problem);

/*
 * A reload has two steps. The first can fail, and is undone by repeating it with the old configuration. Calls
 * in progress go on, and take their further steps by the new one.
 */
int switchboard_set_certificates(struct switchboard *board, const struct config *config,
                                 struct problem *problem);
void switchboard_reconfigure(struct switchboard *board, struct config *config, struct atlas *atlas);

const struct agent *switchboard_agent(const struct switchboard *board);
const struct command_desk *switchboard_desk(const struct switchboard *board);

/* NULL without web.listen. */
const struct sa *switchboard_web_address(const struct switchboard *board);

/* Whether every leg is gone, its BYE or CANCEL answered. */
bool switchboard_is_idle(const struct switchboard *board);

/* Ends every call, and refuses new ones with 503. */
void switchboard_close(struct switchboard *board);
