/* Worker threads that leave signals to the main thread, and waits that ignore the wall clock. */
#pragma once

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

/* `name` shows in top and in debuggers; at most 15 characters. */
int thread_start(pthread_t *thread, const char *name, void *(*run)(void *arg), void *arg);

/* A condition for thread_wait_until(). */
void thread_condition_init(pthread_cond_t *condition);

/* pthread_cond_timedwait() against clock_monotonic_ms(). Returns false once the deadline has passed. */
bool thread_wait_until(pthread_cond_t *condition, pthread_mutex_t *lock, uint64_t deadline_ms);
