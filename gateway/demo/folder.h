/* The demo's temporary folder, with configurations that a newcomer can read and reuse. */
#pragma once

#include <limits.h>

#include "base/libre.h"
#include "base/problem.h"

/* Its entry `borders` leads to the demo's boundary files. */
struct demo_folder {
    char path[PATH_MAX];
    bool exists;
};

/* mem_deref() removes the folder. */
int demo_folder_make(struct demo_folder **folderp, struct problem *problem);

/* Writes the file `name` by one of libre's formats, and gives its whole path. */
int demo_folder_write(char path[PATH_MAX], const struct demo_folder *folder, const char *name,
                      struct problem *problem, const char *format, ...);
