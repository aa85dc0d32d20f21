#include "demo/folder.h"

#include <errno.h>
#include <ftw.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Beside the program in a build folder, and one level up from bin/ once installed. */
static int find_borders(char borders[PATH_MAX], struct problem *problem)
{
    static const char *const places[] = {"share/ng112/demo", "../share/ng112/demo"};
    char program[PATH_MAX];

    if (!realpath("/proc/self/exe", program))
        return problem_set(problem, errno, "the program cannot find its own folder: %s", strerror(errno));

    const char *home = dirname(program);
    for (size_t i = 0; i < ARRAY_SIZE(places); i++) {
        if (re_snprintf(borders, PATH_MAX, "%s/%s", home, places[i]) > 0 && access(borders, X_OK) == 0)
            return 0;
    }
    return problem_set(problem, ENOENT, "the demo's borders are not in %s/%s; `make demo` puts them there",
                       home, places[0]);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status;
    (void)kind;
    (void)walk;
    return remove(path);
}

static void destroy(void *arg)
{
    const struct demo_folder *folder = arg;

    /* FTW_PHYS: the link to the borders goes, and not what it points at. */
    if (folder->exists)
        (void)nftw(folder->path, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

static int fill(struct demo_folder *folder, const char *borders)
{
    const char *parent = getenv("TMPDIR");
    char link[PATH_MAX];

    (void)re_snprintf(folder->path, sizeof(folder->path), "%s/ng112-demo-XXXXXX",
                      str_isset(parent) ? parent : "/tmp");
    if (!mkdtemp(folder->path))
        return errno;
    folder->exists = true;
    (void)re_snprintf(link, sizeof(link), "%s/borders", folder->path);
    return symlink(borders, link) == 0 ? 0 : errno;
}

int demo_folder_make(struct demo_folder **folderp, struct problem *problem)
{
    char borders[PATH_MAX];
    int err = find_borders(borders, problem);

    if (err)
        return err;

    struct demo_folder *folder = mem_zalloc(sizeof(*folder), destroy);
    if (!folder)
        return problem_set(problem, ENOMEM, "out of memory");
    err = fill(folder, borders);
    if (err) {
        (void)problem_set(problem, err, "%s: %s", folder->path, strerror(err));
        mem_deref(folder);
    } else {
        *folderp = folder;
    }
    return err;
}

int demo_folder_write(char path[PATH_MAX], const struct demo_folder *folder, const char *name,
                      struct problem *problem, const char *format, ...)
{
    va_list arguments;

    (void)re_snprintf(path, PATH_MAX, "%s/%s", folder->path, name);

    FILE *file = fopen(path, "we");
    if (file) {
        va_start(arguments, format);
        (void)re_vfprintf(file, format, arguments);
        va_end(arguments);
    }
    return file && fclose(file) == 0 ? 0 : problem_set(problem, errno, "%s: %s", path, strerror(errno));
}
