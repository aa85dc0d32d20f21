/* The thread that checks passwords, one at a time, and follows the file of users. */
#include <errno.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>

#include "base/clock.h"
#include "base/log.h"
#include "console/logins_private.h"

enum {
    REVIEW_INTERVAL_MS = 300,
    SETTLING_MS = 200, /* a file that an editor is saving may be empty for a moment, which must end no call */
};

struct roll {
    struct users *users; /* the last that could be read, or NULL */
    struct stat file;
    uint64_t read_ms;
    bool is_failing;
};

static bool is_unchanged(const struct stat *old, const struct stat *now)
{
    return old->st_ino == now->st_ino && old->st_size == now->st_size &&
           old->st_ctim.tv_sec == now->st_ctim.tv_sec && old->st_ctim.tv_nsec == now->st_ctim.tv_nsec;
}

/* A disk that fails must not log the shift out, so the users known last stay in force. */
static void refresh(struct roll *roll, const char *path)
{
    struct stat file = {0};
    struct users *users = NULL;
    struct problem problem;

    (void)stat(path, &file);
    if (roll->users && !roll->is_failing && is_unchanged(&roll->file, &file))
        return;
    if (users_read(&users, path, &problem) != 0) {
        if (!roll->is_failing)
            log_error(NULL, "console.users cannot be read: %s", problem.text);
        roll->is_failing = true;
        return;
    }
    if (users->faults)
        log_warning(NULL, "%s (lines left out: %u)", users->fault.text, users->faults);
    if (users->count == 0)
        log_warning(NULL, "no one can log in to the console: add a user with `ng112 users add`");
    mem_deref(roll->users);
    *roll = (struct roll){.users = users, .file = file, .read_ms = clock_monotonic_ms()};
}

/* Called with the lock, which it lets go while it hashes. */
static void check(struct logins *logins, struct login_attempt *attempt, const struct users *users)
{
    const struct user *user = users_find(users, attempt->name);

    list_unlink(&attempt->le);
    attempt->is_being_checked = true;
    pthread_mutex_unlock(&logins->lock);
    const bool matches = password_matches(user ? user->hash : NULL, attempt->password) && user;
    pthread_mutex_lock(&logins->lock);
    attempt->is_being_checked = false;

    /* A name that is no user's may be a password in the wrong field. */
    if (matches) {
        log_info(NULL, "call taker %s has logged in from %j", user->name, &attempt->peer);
        throttle_forgive(logins->throttle, attempt->key);
    } else {
        log_warning(NULL, "a login from %j as %s has failed", &attempt->peer,
                    user ? user->name : "an unknown user");
    }
    if (attempt->is_given_up) {
        login_attempt_destroy(attempt);
        return;
    }
    attempt->result.err = matches ? logins_open_session(logins, user, &attempt->result)
                          : users ? EACCES
                                  : EIO;
    if (!logins->is_stopping)
        logins->handlers->checked(logins->arg);
}

void *logins_run_checker(void *arg)
{
    struct logins *logins = arg;
    struct roll roll = {0};
    char path[PATH_MAX];

    pthread_mutex_lock(&logins->lock);
    while (!logins->is_stopping) {
        /* Only an attempt that came before the file was looked at is sure to see a user who was just added.
         */
        const bool has_attempt = !list_isempty(&logins->attempts);

        str_ncpy(path, logins->users_path, sizeof(path));
        pthread_mutex_unlock(&logins->lock);
        refresh(&roll, path);
        pthread_mutex_lock(&logins->lock);
        logins_review(logins, clock_monotonic_ms() >= roll.read_ms + SETTLING_MS ? roll.users : NULL);
        if (list_isempty(&logins->attempts) && !logins->is_stopping)
            (void)thread_wait_until(&logins->wake, &logins->lock, clock_monotonic_ms() + REVIEW_INTERVAL_MS);
        else if (has_attempt && !logins->is_stopping)
            check(logins, list_ledata(logins->attempts.head), roll.users);
    }
    pthread_mutex_unlock(&logins->lock);
    mem_deref(roll.users);
    return NULL;
}
