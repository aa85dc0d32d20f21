/* Why something failed, in words for the person who can mend it. */
#pragma once

struct problem {
    char text[512];
};

/* Returns `err`, so that a failure is one statement. `problem` may be NULL. */
int problem_set(struct problem *problem, int err, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
