/*
 * Which call's event a sink should get next. It knows nothing of HTTP.
 *
 * Each call with undelivered events has a lane. Memory holds the lanes of the calls in progress and a bounded
 * number of others. The rest are forgotten, and found again by sweeping the outbox on disk.
 */
#pragma once

#include "cad/lane.h"

struct schedule;

/* Freed with mem_deref(), before the sink is closed. */
int schedule_alloc(struct schedule **schedulep, struct sink *sink);

/* Takes in the journal's news and ends back-offs. Returns how long it can do without another call. */
uint32_t schedule_update(struct schedule *schedule, uint64_t now_ms);

/* Whether a lane waits in this state, which is one of the ready ones. */
bool schedule_has(const struct schedule *schedule, enum lane_state state);

/* The first such lane, or NULL. Send its lane_next(), and report back with one of the two below. */
struct lane *schedule_take(struct schedule *schedule, enum lane_state state);
void schedule_succeeded(struct schedule *schedule, struct lane *lane, struct event *event);
void schedule_failed(struct schedule *schedule, struct lane *lane, bool unanswered, uint64_t now_ms);

/* Whether some event was tried in vain and still waits. */
bool schedule_has_failures(const struct schedule *schedule);

/* Whether events of this run have yet to get their first try. */
bool schedule_has_fresh_events(const struct schedule *schedule);
