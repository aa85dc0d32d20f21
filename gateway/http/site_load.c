/* Reads a site's files, each with the compressed forms that lie beside it. */
#include <errno.h>
#include <fts.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <openssl/sha.h>

#include "base/file.h"
#include "http/site_private.h"

enum {
    MAX_FILE_SIZE = 8 * 1024 * 1024,
    MAX_FILES = 1000,
};

static const char *const suffixes[SITE_ENCODING_COUNT] = {
    [SITE_BROTLI] = ".br", [SITE_GZIP] = ".gz", [SITE_PLAIN] = ""};

static void destroy_file(void *arg)
{
    struct site_file *file = arg;

    mem_deref(file->path);
    for (size_t i = 0; i < SITE_ENCODING_COUNT; i++)
        mem_deref(file->bytes[i]);
}

static void destroy(void *arg)
{
    struct site *site = arg;

    list_flush(&site->files);
}

/* Source maps are large, and of no use to a caller. */
static bool is_page(const FTSENT *entry)
{
    const char *suffix = strrchr(entry->fts_name, '.');

    return entry->fts_info == FTS_F && entry->fts_name[0] != '.' && str_cmp(suffix, ".br") != 0 &&
           str_cmp(suffix, ".gz") != 0 && str_cmp(suffix, ".map") != 0;
}

static int add_file(struct site *site, const char *full_path, const char *path, struct problem *problem)
{
    struct site_file *file = mem_zalloc(sizeof(*file), destroy_file);
    uint8_t digest[SHA256_DIGEST_LENGTH];

    list_append(&site->files, file ? &file->link : NULL, file);
    if (!file || str_dup(&file->path, path) != 0)
        return problem_set(problem, ENOMEM, "out of memory");
    for (size_t i = 0; i < SITE_ENCODING_COUNT; i++) {
        char name[PATH_MAX];

        (void)re_snprintf(name, sizeof(name), "%s%s", full_path, suffixes[i]);

        const int err = file_read(&file->bytes[i], &file->sizes[i], name, MAX_FILE_SIZE, problem);
        if (err && (err != ENOENT || i == SITE_PLAIN))
            return err;
    }
    (void)SHA256((const uint8_t *)file->bytes[SITE_PLAIN], file->sizes[SITE_PLAIN], digest);
    (void)re_snprintf(file->digest, sizeof(file->digest), "%w", digest, sizeof(file->digest) / 2);
    return 0;
}

int site_load_folder(struct site **sitep, const char *folder, struct problem *problem)
{
    char *roots[] = {(char *)folder, NULL};
    struct site *site = mem_zalloc(sizeof(*site), destroy);
    FTS *walk = fts_open(roots, FTS_LOGICAL | FTS_NOCHDIR, NULL);
    int err = site && walk ? 0 : problem_set(problem, ENOMEM, "out of memory");

    for (const FTSENT *entry; !err && (entry = fts_read(walk));) {
        if (list_count(&site->files) > MAX_FILES)
            err = problem_set(problem, E2BIG, "%s has more than %d files", folder, MAX_FILES);
        else if (is_page(entry))
            err = add_file(site, entry->fts_path, entry->fts_path + strlen(folder), problem);
    }
    if (!err && list_isempty(&site->files))
        err = problem_set(problem, ENOENT, "there are no pages in %s", folder);
    if (walk)
        (void)fts_close(walk);
    if (err)
        mem_deref(site);
    else
        *sitep = site;
    return err;
}

int site_load(struct site **sitep, const char *name, struct problem *problem)
{
    static const char *const places[] = {"share/ng112/web", "../share/ng112/web"};
    char program[PATH_MAX];
    char folder[PATH_MAX];

    if (!realpath("/proc/self/exe", program))
        return problem_set(problem, errno, "the program cannot find its own folder: %s", strerror(errno));

    const char *home = dirname(program);
    for (size_t i = 0; i < ARRAY_SIZE(places); i++) {
        if (re_snprintf(folder, sizeof(folder), "%s/%s/%s", home, places[i], name) > 0 &&
            access(folder, X_OK) == 0)
            return site_load_folder(sitep, folder, problem);
    }
    return problem_set(problem, ENOENT, "its pages are not in %s/%s/%s; `make` puts them there", home,
                       places[0], name);
}
