#include "server/reload_report.h"

#include <pthread.h>

#include "base/clock.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct reload_report latest;

void reload_report_success(const struct problem *needs_restart)
{
    pthread_mutex_lock(&lock);
    latest.successes++;
    latest.unix_ms = clock_unix_ms();
    latest.error.text[0] = '\0';
    latest.needs_restart = *needs_restart;
    pthread_mutex_unlock(&lock);
}

void reload_report_failure(const struct problem *error)
{
    pthread_mutex_lock(&lock);
    latest.failures++;
    latest.unix_ms = clock_unix_ms();
    latest.error = *error;
    pthread_mutex_unlock(&lock);
}

void reload_report_get(struct reload_report *report)
{
    pthread_mutex_lock(&lock);
    *report = latest;
    pthread_mutex_unlock(&lock);
}
