#include "base/replace.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

/* What root writes with sudo must stay readable for the gateway's own user. */
static int inherit(int draft, const char *path, const char *folder)
{
    struct stat model;
    const int exists = stat(path, &model) == 0;

    if (geteuid() == 0 && (exists || stat(folder, &model) == 0) &&
        fchown(draft, model.st_uid, model.st_gid) != 0 && errno != EPERM)
        return errno;
    return exists && fchmod(draft, model.st_mode & 0777) != 0 && errno != EPERM ? errno : 0;
}

static int write_draft(const char *draft_path, const char *path, const char *folder, const char *text,
                       mode_t mode)
{
    const int draft = open(draft_path, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, mode);

    if (draft < 0)
        return errno;

    int err = inherit(draft, path, folder);
    if (!err && (dprintf(draft, "%s\n", text) < 0 || fsync(draft) != 0))
        err = errno;
    return close(draft) && !err ? errno : err;
}

static int sync_folder(const char *path)
{
    const int folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

    if (folder < 0)
        return errno;

    const int err = fsync(folder) ? errno : 0;
    (void)close(folder);
    return err;
}

int file_replace(const char *path, const char *text, mode_t mode)
{
    char draft_path[PATH_MAX], copy[PATH_MAX];

    if (snprintf(draft_path, sizeof(draft_path), "%s.new", path) >= (int)sizeof(draft_path))
        return ENAMETOOLONG;
    (void)snprintf(copy, sizeof(copy), "%s", path);

    const char *folder = dirname(copy);
    int err = write_draft(draft_path, path, folder, text, mode);
    if (!err && rename(draft_path, path) != 0)
        err = errno;
    return err ? err : sync_folder(folder);
}
