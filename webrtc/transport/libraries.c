#include "transport/libraries.h"

#include <dlfcn.h>
#include <errno.h>
#include <string.h>

struct webrtc_libraries webrtc_lib;

struct function {
    const char *name;
    void *pointer; /* where in webrtc_lib its address goes */
};

#define FUNCTION(name) {#name, &webrtc_lib.name},

static const struct function nice_functions[] = {WEBRTC_NICE_FUNCTIONS(FUNCTION){NULL, NULL}};
static const struct function srtp_functions[] = {WEBRTC_SRTP_FUNCTIONS(FUNCTION){NULL, NULL}};

static int load(const char *file, const char *package, const struct function *functions,
                struct problem *problem)
{
    void *library = dlopen(file, RTLD_NOW);

    for (; library && functions->name; functions++) {
        void *address = dlsym(library, functions->name);

        if (!address)
            break;
        memcpy(functions->pointer, &address, sizeof(address));
    }
    if (functions->name)
        return problem_set(problem, ENOENT, "web calls need %s (in Debian, %s): %s", file, package,
                           dlerror());
    return 0;
}

int webrtc_libraries_load(struct problem *problem)
{
    const int err = load("libnice.so.10", "libnice10", nice_functions, problem);

    return err ? err : load("libsrtp2.so.1", "libsrtp2-1", srtp_functions, problem);
}
