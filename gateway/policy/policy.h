/* The operator's say in where a call goes: rules, and the state and load of destinations. */
#pragma once

#include "api/command.h"
#include "esrp/body.h"
#include "esrp/stack.h"
#include "routing/route.h"

/* For the SIP thread. What it has learnt and been told of destinations outlasts a reload. */
struct policy;
struct queues;

/* The destinations that one round of a call tries. The one being tried counts the call as its load. */
struct itinerary;

/* What rules can ask about. The itinerary takes its own copy. */
struct call_facts {
    const char *class; /* as in events */
    const char *service_urn;
    const char *municipality; /* "" if none was dialled */
    unsigned media;           /* of `enum call_media` */
    char languages[128];      /* tags, the preferred first, between commas */
    struct sa trunk;          /* unset for a callback */
    int64_t unix_ms;
    bool web;       /* it comes from a browser, and has no trunk */
    bool confirmed; /* its number, by an SMS link */
    bool stays;     /* a test call for test_calls.destination: no rule applies, and nothing comes after */
};

/* Why the destination that was tried last is given up. */
struct setback {
    enum {
        SETBACK_UNREACHABLE, /* no response, or it vanished */
        SETBACK_REFUSED,
        SETBACK_NO_ANSWER,
    } kind;
    uint16_t status;  /* of a refusal */
    const char *text; /* "sip:112@pbx.example answered 486" */
};

/*
 * It keeps a reference to `config`, and reads the stored overrides. Without a `stack` it only answers
 * questions: it watches, logs and stores nothing.
 */
int policy_alloc(struct policy **policyp, struct config *config, struct sip_stack *stack);

/* Itineraries under way end by the old rules. */
void policy_reconfigure(struct policy *policy, struct config *config);

/*
 * For trying rules out: from now on a destination, given by its id or URI, has this state or this many calls.
 * ENOENT if `name` is neither.
 */
int policy_suppose_state(struct policy *policy, const char *name, enum destination_state state);
int policy_suppose_load(struct policy *policy, const char *name, unsigned calls);

/* From now on a console counts as closed while these are unstaffed. It keeps no reference. */
void policy_watch_staffing(struct policy *policy, const struct queues *queues);

/* Whether there are any rules, named destinations or overrides. */
bool policy_has_a_say(const struct policy *policy);

/* Concludes a COMMAND_DESTINATIONS. */
void policy_take_command(struct policy *policy, struct command *command);

/* Fills in what the INVITE itself tells: the media, the languages and the trunk. */
void call_facts_read_invite(struct call_facts *facts, const struct sip_msg *invite, const struct body *body);

/*
 * `looked_up` is where the location leads; if policy chose it already, no rule's `route` applies. Each
 * decision becomes a step of its trace.
 */
int itinerary_alloc(struct itinerary **itineraryp, struct policy *policy, const struct call_facts *facts,
                    struct route *looked_up);

/*
 * The next destination to try, borrowed until the next call. `setback` is NULL the first time, and there then
 * always is one. NULL once routing.default has failed too.
 */
struct route *itinerary_next(struct itinerary *itinerary, const struct setback *setback);

/* How long the present destination may ring. */
uint32_t itinerary_ring_timeout_ms(const struct itinerary *itinerary);

/* Whether nothing comes after the present destination. */
bool itinerary_is_at_end(const struct itinerary *itinerary);
