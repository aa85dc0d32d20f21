#include "console/users.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <locale.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>
#include <wctype.h>

#include "base/file.h"
#include "base/libre.h"
#include "base/replace.h"
#include "base/text.h"
#include "console/password.h"
#include "console/session.h"

#define BLANKS " \t"

enum {
    NO_BREAK_SPACE = 0xA0, /* comes with a name that was pasted, and no one would type it */
};

static locale_t unicode;

static void open_unicode(void)
{
    unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
}

/* Takes one character from `*text`, in lower case, so that Željka can log in as željka. */
static wint_t take_folded(const char **text)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    const uint8_t *bytes = (const uint8_t *)*text;
    const size_t length = bytes[0] < 0x80 ? 1 : text_utf8_length(*text, strnlen(*text, 4));
    wint_t character = length > 1 ? bytes[0] & (0xFFU >> (length + 1)) : bytes[0];

    for (size_t i = 1; i < length; i++)
        character = character << 6 | (bytes[i] & 0x3F);
    *text += MAX(length, 1);
    if (character == NO_BREAK_SPACE)
        return ' ';
    (void)pthread_once(&once, open_unicode);
    return unicode ? towlower_l(character, unicode) : towlower(character);
}

static bool is_same_name(const char *one, const char *other)
{
    while (*one && *other) {
        if (take_folded(&one) != take_folded(&other))
            return false;
    }
    return *one == *other;
}

unsigned users_hash_name(const char *name)
{
    unsigned hash = 0;

    while (*name)
        hash = hash * 16777619U ^ take_folded(&name);
    return hash;
}

const struct user *users_find(const struct users *users, const char *name)
{
    for (size_t i = 0; users && i < users->count; i++) {
        if (is_same_name(users->all[i].name, name))
            return &users->all[i];
    }
    return NULL;
}

int users_check_name(const char *name, struct problem *problem)
{
    const size_t size = strlen(name);

    if (size == 0 || size >= CALL_TAKER_NAME_SIZE)
        return problem_set(problem, EINVAL, "a name has from 1 to %d bytes", CALL_TAKER_NAME_SIZE - 1);
    if (name[0] == '#' || name[0] == ' ' || name[size - 1] == ' ')
        return problem_set(problem, EINVAL, "a name cannot begin with # or a space, or end with a space");
    for (size_t at = 0, length; at < size; at += length) {
        length = text_utf8_length(name + at, size - at);
        if (length == 0 || name[at] == ':' || (uint8_t)name[at] < ' ' || name[at] == 0x7F)
            return problem_set(problem, EINVAL, "a name is UTF-8, without a colon or a control character");
    }
    return 0;
}

static char *trim(char *text)
{
    text += strspn(text, BLANKS);
    for (size_t length = strlen(text); length > 0 && strchr(BLANKS, text[length - 1]); length--)
        text[length - 1] = '\0';
    return text;
}

/* A line is never quoted, since someone may have put a password there. */
static int read_line(struct users *users, char *line, unsigned number, struct problem *problem)
{
    line = trim(line);
    if (line[0] == '\0' || line[0] == '#')
        return 0;

    char *hash = line;
    const char *name = trim(strsep(&hash, ":"));
    if (!hash || !password_is_hash(hash = trim(hash)))
        return problem_set(problem, EINVAL, "it is not a name, a colon and an Argon2id hash");
    if (users_check_name(name, problem) != 0)
        return EINVAL;
    if (users->count == USERS_MAX)
        return problem_set(problem, EINVAL, "there are more than %d users", USERS_MAX);
    if (users_find(users, name))
        return problem_set(problem, EINVAL, "an earlier line has this name");
    users->all[users->count++] = (struct user){name, hash, number};
    return 0;
}

static void destroy(void *arg)
{
    struct users *users = arg;

    mem_deref(users->text);
    mem_deref(users->all);
}

/* One bad line must not lock the whole shift out. */
static int parse(struct users **usersp, const char *text, const char *path, struct problem *problem)
{
    struct users *users = mem_zalloc(sizeof(*users), destroy);
    size_t lines = 1;
    unsigned number = 1;

    for (const char *at = text; (at = strchr(at, '\n')); at++)
        lines++;
    if (users)
        users->all = mem_alloc(MIN(lines, USERS_MAX) * sizeof(struct user), NULL);
    if (!users || !users->all || str_dup(&users->text, text) != 0) {
        mem_deref(users);
        (void)problem_set(problem, ENOMEM, "out of memory");
        return ENOMEM;
    }
    for (char *rest = users->text; rest; number++) {
        struct problem fault;

        if (read_line(users, strsep(&rest, "\n"), number, &fault) != 0 && users->faults++ == 0)
            (void)problem_set(&users->fault, 0, "%s:%u: %s", path, number, fault.text);
    }
    *usersp = users;
    return 0;
}

static int read_text(char **textp, const char *path, struct problem *problem)
{
    size_t size = 0;

    if (access(path, F_OK) != 0 && errno == ENOENT)
        return str_dup(textp, "") ? problem_set(problem, ENOMEM, "out of memory") : 0;
    return file_read_text(textp, &size, path, USERS_MAX_FILE_SIZE, problem);
}

int users_read(struct users **usersp, const char *path, struct problem *problem)
{
    char *text = NULL;
    int err = read_text(&text, path, problem);

    if (!err)
        err = parse(usersp, text, path, problem);
    mem_deref(text);
    return err;
}

/* The file itself is replaced, so two commands at once take turns on another. */
static int take_turn(int *lockp, const char *path, struct problem *problem)
{
    char other[PATH_MAX];

    str_ncpy(other, path, sizeof(other));
    (void)mkdir(dirname(other), 0700);
    (void)re_snprintf(other, sizeof(other), "%s.lock", path);
    *lockp = open(other, O_RDONLY | O_CREAT | O_CLOEXEC, 0644);
    if (*lockp < 0 || flock(*lockp, LOCK_EX) != 0)
        return problem_set(problem, errno, "%s cannot be written: %s", path, strerror(errno));
    return 0;
}

/* A later line with the name would come into force once the first has gone, so it goes too. */
static bool is_line_of(const char *line, const char *name)
{
    char start[2 * CALL_TAKER_NAME_SIZE];

    str_ncpy(start, line + strspn(line, BLANKS), sizeof(start));
    start[strcspn(start, ":")] = '\0';
    return is_same_name(trim(start), name);
}

/* Puts the user's new line where the old one was, or last. Without a `hash` there is none. */
static int rewrite(const char *path, char *text, const char *name, const char *hash)
{
    struct mbuf *lines = mbuf_alloc(strlen(text) + CALL_TAKER_NAME_SIZE + PASSWORD_HASH_SIZE + 2);
    int err = lines ? 0 : ENOMEM;

    for (char *rest = text; !err && rest && *rest;) {
        const char *line = strsep(&rest, "\n");

        if (!is_line_of(line, name)) {
            err = mbuf_printf(lines, "%s\n", line);
        } else if (hash) {
            err = mbuf_printf(lines, "%s:%s\n", name, hash);
            hash = NULL;
        }
    }
    if (!err && hash)
        err = mbuf_printf(lines, "%s:%s\n", name, hash);
    if (!err) {
        lines->buf[lines->end ? lines->end - 1 : 0] = '\0';
        err = file_replace(path, (const char *)lines->buf, 0600);
    }
    mem_deref(lines);
    return err;
}

static int change(const char *given_path, const char *name, const char *password, bool is_new,
                  struct problem *problem)
{
    char target[PATH_MAX], hash[PASSWORD_HASH_SIZE];
    const char *path = realpath(given_path, target) ? target : given_path; /* a link stays a link */
    struct users *users = NULL;
    char *text = NULL;
    int lock = -1;
    int err = users_check_name(name, problem);

    if (err || (password && (err = password_hash(hash, password, problem))) ||
        (err = take_turn(&lock, path, problem)) || (err = read_text(&text, path, problem)) ||
        (err = parse(&users, text, path, problem)))
        goto out;

    const struct user *user = users_find(users, name);
    if (user && is_new)
        err = problem_set(problem, EEXIST, "there is a user \"%s\" already", user->name);
    else if (!user && !is_new)
        err = problem_set(problem, ENOENT, "there is no user \"%s\" in %s", name, path);
    else if (is_new && users->count == USERS_MAX)
        err = problem_set(problem, EFBIG, "%s has %d users already", path, USERS_MAX);
    else if ((err = rewrite(path, text, user ? user->name : name, password ? hash : NULL)))
        (void)problem_set(problem, err, "%s: %s", path, strerror(err));

out:
    if (lock >= 0)
        (void)close(lock);
    mem_deref(users);
    mem_deref(text);
    return err;
}

int users_add(const char *path, const char *name, const char *password, struct problem *problem)
{
    return change(path, name, password, true, problem);
}

int users_set_password(const char *path, const char *name, const char *password, struct problem *problem)
{
    return change(path, name, password, false, problem);
}

int users_remove(const char *path, const char *name, struct problem *problem)
{
    return change(path, name, NULL, false, problem);
}
