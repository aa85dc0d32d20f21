/* What logins.c and its thread, checker.c, share. */
#pragma once

#include "base/thread.h"
#include "console/logins.h"
#include "console/password.h"
#include "console/throttle.h"
#include "console/users.h"

struct login_attempt {
    struct le le;
    struct logins *logins;
    bool is_being_checked;
    bool is_given_up;                    /* meanwhile; the checker frees it */
    char name[CALL_TAKER_NAME_SIZE + 1]; /* one more, so that a name cut short is no one's */
    char password[PASSWORD_MAX_SIZE + 2];
    struct sa peer;
    struct throttle_key key;
    struct login_result result;
};

struct logins {
    const struct login_handlers *handlers;
    void *arg;

    pthread_mutex_t lock; /* over the rest */
    char *users_path;
    uint32_t idle_ms;
    struct list sessions; /* the longest unused first */
    uint64_t last_session_id;
    struct list attempts;
    struct throttle *throttle;

    pthread_t checker;
    bool has_checker;
    bool is_stopping;
    pthread_cond_t wake;
};

void *logins_run_checker(void *arg);

/* These need the lock. */
int logins_open_session(struct logins *logins, const struct user *user, struct login_result *result);

/* Ends the sessions that have been idle too long and, with `users`, those whose password is not in there. */
void logins_review(struct logins *logins, const struct users *users);
void login_attempt_destroy(struct login_attempt *attempt);
