#include "demo/folder.h"

#include <errno.h>
#include <ftw.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char template[] = "# Written by `ng112 demo`. Port 0 takes any free one.\n"
                               "node: demo.ng112.invalid\n"
                               "sip:\n"
                               "  listen: [udp:127.0.0.1:0]\n"
                               "  number_plan: se\n"
                               "api:\n"
                               "  listen: 127.0.0.1:0\n"
                               "  tokens: [%s]\n"
                               "routing:\n"
                               "  boundaries:\n"
                               "    - file: borders/regions.geojson\n"
                               "      uri: \"sip:{code}@%J\"\n"
                               "    - file: borders/countries.geojson\n"
                               "      uri: \"sip:{code}@%J\"\n"
                               "  default: {uri: \"sip:112@%J\", name: the default PSAP}\n"
                               "cad:\n"
                               "  webhooks:\n"
                               "    - url: http://%J/events\n"
                               "      secret: secret-of-%s\n";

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

static int write_config(const struct demo_folder *folder, const struct sa *phone_system, const struct sa *cad)
{
    FILE *file = fopen(folder->config, "we");

    if (!file)
        return errno;
    (void)re_fprintf(file, template, folder->token, phone_system, phone_system, phone_system, cad,
                     folder->token);
    return fclose(file) == 0 ? 0 : errno;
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
    if (folder->config[0])
        (void)nftw(folder->path, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

static int fill(struct demo_folder *folder, const char *borders, const struct sa *phone_system,
                const struct sa *cad)
{
    const char *parent = getenv("TMPDIR");
    char link[PATH_MAX];

    (void)re_snprintf(folder->path, sizeof(folder->path), "%s/ng112-demo-XXXXXX",
                      str_isset(parent) ? parent : "/tmp");
    if (!mkdtemp(folder->path))
        return errno;
    (void)re_snprintf(folder->config, sizeof(folder->config), "%s/ng112.yaml", folder->path);
    (void)re_snprintf(link, sizeof(link), "%s/borders", folder->path);
    (void)re_snprintf(folder->token, sizeof(folder->token), "demo-%016llx", (unsigned long long)rand_u64());
    return symlink(borders, link) == 0 ? write_config(folder, phone_system, cad) : errno;
}

int demo_folder_make(struct demo_folder **folderp, const struct sa *phone_system, const struct sa *cad,
                     struct problem *problem)
{
    char borders[PATH_MAX];
    int err = find_borders(borders, problem);

    if (err)
        return err;

    struct demo_folder *folder = mem_zalloc(sizeof(*folder), destroy);
    if (!folder)
        return problem_set(problem, ENOMEM, "out of memory");
    err = fill(folder, borders, phone_system, cad);
    if (err) {
        (void)problem_set(problem, err, "%s: %s", folder->path, strerror(err));
        mem_deref(folder);
    } else {
        *folderp = folder;
    }
    return err;
}
