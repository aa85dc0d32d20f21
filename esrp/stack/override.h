/*
 * libre calls its own exported functions through the dynamic linker, so a function of the same name in our
 * program takes their place. That is how this folder mends what libre's interface does not reach.
 */
#pragma once

typedef void(any_function)(void);

/* libre's own function of that name. `cache` is a static variable of the caller. */
any_function *override_original(any_function *_Atomic *cache, const char *name);

/* Declares `original` as libre's own version of `function`. */
#define DECLARE_ORIGINAL(function)                                                                           \
    static any_function *_Atomic original_cache;                                                             \
    __typeof__(function) *const original =                                                                   \
        (__typeof__(function) *)override_original(&original_cache, #function)
