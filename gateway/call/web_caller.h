/* A caller in a browser, who may reload the page or change networks and still keeps their call. */
#pragma once

#include "call/call.h"

/* The web's door sets these, after it has removed any that the browser sent. */
#define WEB_SOURCE_HEADER    "X-NG112-Source"    /* the browser's real address */
#define WEB_CONFIRMED_HEADER "X-NG112-Confirmed" /* the number that an SMS link has confirmed */

/* The app's own secret for one call. An INVITE that repeats it takes that call over. */
#define WEB_RESUME_HEADER "X-NG112-Resume"

/* Also settles who the caller is. `agent` is the door's, and outlives every call. */
int web_caller_alloc(struct call *call, struct agent *agent);

/* Gives the call its leg to the browser, and answers it. */
int web_caller_answer(struct call *call);

/* Returns false, having sent nothing, if the INVITE belongs to no call in progress. */
bool web_caller_resume(struct switchboard *board, const struct sip_msg *invite);

/* Whether the caller is our own app, or speaks all of its protocol. */
bool web_caller_is_app(const struct call *call);

/* The leg has vanished. Returns true if the call is to wait for another. */
bool web_caller_may_return(struct call *call);

/* The field `web` of ng112.call.started: null for any other call. */
json_t *web_caller_to_json(const struct call *call);

/* A BYE can overtake chat, which goes another way. The call taker is free at once, and the call ends soon. */
void web_caller_hang_up(struct call *call);
bool web_caller_has_hung_up(const struct call *call);

bool web_caller_is_away(const struct call *call);
