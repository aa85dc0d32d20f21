#include "support/testing.h"

#include <limits.h>
#include <stdio.h>
#include <unistd.h>

const char *project_path(const char *relative)
{
    static char path[PATH_MAX];

    (void)snprintf(path, sizeof(path), "%s/%s", PROJECT_DIR, relative);
    return path;
}

const char *shared_path(const char *relative)
{
    static char path[PATH_MAX];

    if (access(PROJECT_DIR "/../shared/design", R_OK) != 0)
        skip();
    (void)snprintf(path, sizeof(path), "%s/../shared/%s", PROJECT_DIR, relative);
    return path;
}

uint32_t seeded_random(uint64_t *seed)
{
    *seed = *seed * 6364136223846793005ULL + 1442695040888963407ULL;
    return (uint32_t)(*seed >> 32);
}
