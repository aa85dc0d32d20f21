/*
 * Who is logged in. From the first login on, a thread checks passwords and watches the file of users. All
 * functions may be called on any thread, and none waits for that one.
 */
#pragma once

#include "base/libre.h"
#include "config/console.h"
#include "console/session.h"

enum {
    LOGIN_TOKEN_SIZE = 65,
};

struct logins;
struct login_attempt;

/* On any thread, under the lock. */
struct login_handlers {
    void (*checked)(void *arg); /* an attempt has its result */
    void (*ended)(const struct session *session, void *arg);
};

struct login_result {
    int err; /* EINPROGRESS at first. EACCES: no such name and password. EIO: the file cannot be read. */
    char token[LOGIN_TOKEN_SIZE];
    char name[CALL_TAKER_NAME_SIZE];
};

/* Freed with mem_deref(), after every attempt. */
int logins_alloc(struct logins **loginsp, const struct console_config *config,
                 const struct login_handlers *handlers, void *arg);
void logins_reconfigure(struct logins *logins, const struct console_config *config);

/* No handler is called once this has returned, and nothing is checked any more. */
void logins_stop(struct logins *logins);

/* EAGAIN after too many failures, or while too many attempts wait. */
int login_attempt_start(struct login_attempt **attemptp, struct logins *logins, const char *name,
                        const char *password, const struct sa *peer, uint64_t peer_key);
struct login_result login_attempt_result(struct login_attempt *attempt);
void login_attempt_free(struct login_attempt *attempt);

/* Finds the session that has this token, which counts as a use of it. */
bool logins_admit(struct logins *logins, const struct pl *token, struct session *session);
void logins_pause(struct logins *logins, const struct session *session);
void logins_end(struct logins *logins, const struct session *session);
