#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include <openssl/crypto.h>
#include <openssl/rand.h>
#include <openssl/sha.h>

#include "base/clock.h"
#include "base/log.h"
#include "console/logins_private.h"

enum {
    MAX_WAITING_ATTEMPTS = 64,
    MAX_SESSIONS_OF_A_USER = 32,
};

struct login {
    struct le le;
    struct session session;
    uint8_t token_digest[SHA256_DIGEST_LENGTH];
    char hash[PASSWORD_HASH_SIZE];
    uint64_t used_ms;
};

static void end(struct logins *logins, struct login *login, const char *why)
{
    log_info(NULL, "call taker %s is logged out%s", login->session.name, why);
    if (!logins->is_stopping)
        logins->handlers->ended(&login->session, logins->arg);
    list_unlink(&login->le);
    free(login);
}

static void make_room_for(struct logins *logins, const char *name)
{
    struct login *oldest = NULL;
    unsigned count = 0;

    for (const struct le *le = logins->sessions.tail; le; le = le->prev) {
        struct login *login = le->data;

        if (strcmp(login->session.name, name) == 0 && ++count == MAX_SESSIONS_OF_A_USER)
            oldest = login;
    }
    if (oldest)
        end(logins, oldest, ": too many sessions");
}

int logins_open_session(struct logins *logins, const struct user *user, struct login_result *result)
{
    struct login *login = calloc(1, sizeof(*login));
    uint8_t secret[LOGIN_TOKEN_SIZE / 2];

    if (!login || RAND_bytes(secret, sizeof(secret)) != 1 ||
        re_snprintf(result->token, sizeof(result->token), "%w", secret, sizeof(secret)) < 0 ||
        !SHA256((const uint8_t *)result->token, strlen(result->token), login->token_digest)) {
        free(login);
        return ENOMEM;
    }
    make_room_for(logins, user->name);
    login->session.id = ++logins->last_session_id;
    login->used_ms = clock_monotonic_ms();
    str_ncpy(login->session.name, user->name, sizeof(login->session.name));
    str_ncpy(login->hash, user->hash, sizeof(login->hash));
    str_ncpy(result->name, user->name, sizeof(result->name));
    list_append(&logins->sessions, &login->le, login);
    return 0;
}

static bool is_idle(const struct logins *logins, const struct login *login)
{
    return clock_monotonic_ms() - login->used_ms >= logins->idle_ms;
}

void logins_review(struct logins *logins, const struct users *users)
{
    for (const struct le *le = logins->sessions.head; le;) {
        struct login *login = le->data;
        const struct user *user = users_find(users, login->session.name);

        le = le->next;
        if (is_idle(logins, login))
            end(logins, login, ": the session has expired");
        else if (users && (!user || strcmp(user->hash, login->hash) != 0))
            end(logins, login, user ? ": the password has changed" : ": the user was removed");
    }
}

/* Digests are compared, so the time that it takes says nothing of a token. */
bool logins_admit(struct logins *logins, const struct pl *token, struct session *session)
{
    uint8_t digest[SHA256_DIGEST_LENGTH];
    struct login *found = NULL;

    if (token->l != LOGIN_TOKEN_SIZE - 1 || !SHA256((const uint8_t *)token->p, token->l, digest))
        return false;
    pthread_mutex_lock(&logins->lock);
    for (const struct le *le = logins->sessions.tail; le && !found; le = le->prev) {
        struct login *login = le->data;

        if (memcmp(login->token_digest, digest, sizeof(digest)) == 0 && !is_idle(logins, login))
            found = login;
    }
    if (found) {
        *session = found->session;
        found->used_ms = clock_monotonic_ms();
        list_unlink(&found->le);
        list_append(&logins->sessions, &found->le, found);
    }
    pthread_mutex_unlock(&logins->lock);
    return found != NULL;
}

static struct login *find(const struct logins *logins, const struct session *session)
{
    for (const struct le *le = logins->sessions.tail; le; le = le->prev) {
        struct login *login = le->data;

        if (login->session.id == session->id)
            return login;
    }
    return NULL;
}

void logins_pause(struct logins *logins, const struct session *session)
{
    pthread_mutex_lock(&logins->lock);
    struct login *login = find(logins, session);
    if (login)
        login->session.paused = session->paused;
    pthread_mutex_unlock(&logins->lock);
}

void logins_end(struct logins *logins, const struct session *session)
{
    pthread_mutex_lock(&logins->lock);
    struct login *login = find(logins, session);
    if (login)
        end(logins, login, "");
    pthread_mutex_unlock(&logins->lock);
}

static int enqueue(struct logins *logins, struct login_attempt *attempt)
{
    if (!logins->throttle)
        logins->throttle = calloc(1, sizeof(*logins->throttle));
    if (!logins->has_checker && !logins->is_stopping)
        logins->has_checker = thread_start(&logins->checker, "logins", logins_run_checker, logins) == 0;
    if (!logins->throttle || !logins->has_checker)
        return ENOMEM;
    if (list_count(&logins->attempts) >= MAX_WAITING_ATTEMPTS ||
        !throttle_admit(logins->throttle, attempt->key, clock_monotonic_ms()))
        return EAGAIN;
    list_append(&logins->attempts, &attempt->le, attempt);
    pthread_cond_signal(&logins->wake);
    return 0;
}

void login_attempt_destroy(struct login_attempt *attempt)
{
    list_unlink(&attempt->le);
    OPENSSL_cleanse(attempt, sizeof(*attempt));
    free(attempt);
}

int login_attempt_start(struct login_attempt **attemptp, struct logins *logins, const char *name,
                        const char *password, const struct sa *peer, uint64_t peer_key)
{
    struct login_attempt *attempt = malloc(sizeof(*attempt));

    if (!attempt)
        return ENOMEM;
    *attempt = (struct login_attempt){.logins = logins, .peer = *peer, .result.err = EINPROGRESS};
    str_ncpy(attempt->name, name, sizeof(attempt->name));
    str_ncpy(attempt->password, password, sizeof(attempt->password));
    attempt->key = (struct throttle_key){peer_key, users_hash_name(attempt->name)};

    pthread_mutex_lock(&logins->lock);
    const int err = enqueue(logins, attempt);
    pthread_mutex_unlock(&logins->lock);
    if (err)
        login_attempt_destroy(attempt);
    else
        *attemptp = attempt;
    return err;
}

struct login_result login_attempt_result(struct login_attempt *attempt)
{
    pthread_mutex_lock(&attempt->logins->lock);
    const struct login_result result = attempt->result;
    pthread_mutex_unlock(&attempt->logins->lock);
    return result;
}

void login_attempt_free(struct login_attempt *attempt)
{
    struct logins *logins = attempt->logins;

    pthread_mutex_lock(&logins->lock);
    if (attempt->is_being_checked)
        attempt->is_given_up = true;
    else
        login_attempt_destroy(attempt);
    pthread_mutex_unlock(&logins->lock);
}

void logins_stop(struct logins *logins)
{
    pthread_mutex_lock(&logins->lock);
    logins->is_stopping = true;
    pthread_cond_signal(&logins->wake);
    pthread_mutex_unlock(&logins->lock);
}

static void destroy(void *arg)
{
    struct logins *logins = arg;

    logins_stop(logins);
    if (logins->has_checker)
        (void)pthread_join(logins->checker, NULL);
    for (struct le *le = logins->sessions.head, *next; le; le = next) {
        next = le->next;
        free(le->data);
    }
    free(logins->throttle);
    free(logins->users_path);
    pthread_cond_destroy(&logins->wake);
    pthread_mutex_destroy(&logins->lock);
}

void logins_reconfigure(struct logins *logins, const struct console_config *config)
{
    char *path = strdup(config->users ? config->users : "");

    pthread_mutex_lock(&logins->lock);
    if (path) {
        free(logins->users_path);
        logins->users_path = path;
    }
    logins->idle_ms = config->session_idle_ms;
    pthread_mutex_unlock(&logins->lock);
}

int logins_alloc(struct logins **loginsp, const struct console_config *config,
                 const struct login_handlers *handlers, void *arg)
{
    struct logins *logins = mem_zalloc(sizeof(*logins), destroy);

    if (!logins)
        return ENOMEM;
    logins->handlers = handlers;
    logins->arg = arg;
    pthread_mutex_init(&logins->lock, NULL);
    thread_condition_init(&logins->wake);
    logins_reconfigure(logins, config);
    if (!logins->users_path) {
        mem_deref(logins);
        return ENOMEM;
    }
    *loginsp = logins;
    return 0;
}
