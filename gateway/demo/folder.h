/* The demo's temporary folder, with a configuration that a newcomer can read and reuse. */
#pragma once

#include <limits.h>

#include "base/libre.h"
#include "base/problem.h"

struct demo_folder {
    char path[PATH_MAX];
    char config[PATH_MAX];
    char token[24];
};

/* mem_deref() removes the folder. */
int demo_folder_make(struct demo_folder **folderp, const struct sa *phone_system, const struct sa *cad,
                     struct problem *problem);
