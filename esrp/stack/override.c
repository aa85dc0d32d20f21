#include "stack/override.h"

#include <dlfcn.h>
#include <stdlib.h>

#include "base/log.h"

any_function *override_original(any_function *_Atomic *cache, const char *name)
{
    any_function *function = *cache;

    if (function)
        return function;
    function = (any_function *)dlsym(RTLD_NEXT, name);
    if (!function) {
        log_error(NULL, "libre has no function %s: ng112 needs libre 1.1 as a shared library", name);
        abort();
    }
    *cache = function;
    return function;
}
