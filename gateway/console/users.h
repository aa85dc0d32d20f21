/* The file of call takers: a line "name:hash" for each. All of this waits for the disk. */
#pragma once

#include <stddef.h>

#include "base/problem.h"

enum {
    USERS_MAX = 4096,
    USERS_MAX_FILE_SIZE = 2 * 1024 * 1024,
};

struct user {
    const char *name;
    const char *hash;
    unsigned line;
};

/* Freed with mem_deref(). */
struct users {
    char *text;
    struct user *all;
    size_t count;
    unsigned faults;      /* lines that were left out */
    struct problem fault; /* the first of them */
};

/* A file that does not exist has no users. */
int users_read(struct users **usersp, const char *path, struct problem *problem);

/* Whatever the letter case. NULL if there is none, or `users` is NULL. */
const struct user *users_find(const struct users *users, const char *name);

/* One number for all spellings of a name. */
unsigned users_hash_name(const char *name);

/* EINVAL if no user can have this name. */
int users_check_name(const char *name, struct problem *problem);

/* Each keeps the file's other lines as they are. EEXIST or ENOENT if the user is or is not there. */
int users_add(const char *path, const char *name, const char *password, struct problem *problem);
int users_set_password(const char *path, const char *name, const char *password, struct problem *problem);
int users_remove(const char *path, const char *name, struct problem *problem);
