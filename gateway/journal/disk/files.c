#include "journal/disk/files.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "journal/disk/database.h"

/* The database comes last: a new one must never meet an old one's log. */
static const char *const suffixes[] = {"-wal", "-shm", ""};

/* A new folder survives a power cut only once its parent is synced. */
static int make_directory(const char *path)
{
    char parent_path[PATH_MAX + sizeof("/..")];

    if (mkdir(path, S_IRWXU) != 0)
        return errno == EEXIST ? 0 : errno;
    (void)snprintf(parent_path, sizeof(parent_path), "%s/..", path);

    const int parent = open(parent_path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (parent >= 0) {
        (void)fsync(parent);
        (void)close(parent);
    }
    return 0;
}

static int make_directories(const char *directory)
{
    char path[PATH_MAX];

    if (snprintf(path, sizeof(path), "%s", directory) >= (int)sizeof(path))
        return ENAMETOOLONG;
    for (char *slash = strchr(path, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        (void)make_directory(path);
        *slash = '/';
    }
    return make_directory(path);
}

int files_lock(int *descriptorp, const char *directory, struct problem *problem)
{
    int err = make_directories(directory);

    if (err)
        return problem_set(problem, EIO, "cannot make the folder %s: %s", directory, strerror(err));

    const int descriptor = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor < 0)
        return problem_set(problem, EIO, "cannot open the folder %s: %s", directory, strerror(errno));

    /* The folder itself is locked, which takes no room on a full disk. */
    if (flock(descriptor, LOCK_EX | LOCK_NB) == 0) {
        *descriptorp = descriptor;
        return 0;
    }
    err = errno;
    (void)close(descriptor);
    if (err == EWOULDBLOCK)
        return problem_set(problem, DATABASE_IN_USE,
                           "another gateway is using the journal in %s; give each its own data_dir",
                           directory);
    return problem_set(problem, EIO, "cannot lock the folder %s: %s", directory, strerror(err));
}

int files_create(int directory, struct problem *problem)
{
    /* An existing file is never opened here: closing it would drop SQLite's locks in the whole process. */
    const int file =
        openat(directory, JOURNAL_FILE, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);

    if (file >= 0) {
        (void)close(file);
        /* A reader may still have the index of a removed file's log mapped. */
        (void)unlinkat(directory, JOURNAL_FILE "-shm", 0);
        return 0;
    }
    if (errno != EEXIST)
        return problem_set(problem, EIO, "cannot create " JOURNAL_FILE ": %s", strerror(errno));

    /* A copy from a backup may be open to all. SQLite gives its other files the same mode. */
    (void)fchmodat(directory, JOURNAL_FILE, S_IRUSR | S_IWUSR, 0);
    return 0;
}

int files_set_aside(int directory, struct problem *outcome)
{
    const long long now_ms = clock_unix_ms();
    char from[NAME_MAX];
    char to[NAME_MAX];

    for (size_t i = 0; i < ARRAY_SIZE(suffixes); i++) {
        (void)snprintf(from, sizeof(from), JOURNAL_FILE "%s", suffixes[i]);
        (void)snprintf(to, sizeof(to), "journal-damaged-%lld.db%s", now_ms, suffixes[i]);
        if (renameat(directory, from, directory, to) != 0 && errno != ENOENT)
            return problem_set(outcome, EIO, "%s is damaged and cannot be renamed: %s", from,
                               strerror(errno));
    }
    return problem_set(outcome, 0,
                       "the journal was damaged and is kept as %s; a new one was begun without its calls and "
                       "its undelivered events",
                       to);
}
