#include <errno.h>
#include <string.h>
#include <sys/resource.h>

#include "base/log.h"
#include "esrp/stack.h"
#include "message/syntax.h"
#include "stack/timers.h"

#define DEBUG_MODULE "ng112"
#define DEBUG_LEVEL  0
#include <re_dbg.h>

enum {
    MAX_DESCRIPTORS = 32768, /* libre's tables take 36 bytes for each, in every loop */
};

/* libre would write to standard error itself, blocking, and with peers' bytes unescaped. */
static void log_libre_line(int level, const char *text, size_t size, void *unused)
{
    const struct pl line = syntax_trim((struct pl){text, size});

    (void)level;
    (void)unused;
    log_debug(NULL, "libre: %r", &line);
}

/* A higher limit is lowered, since libre cannot watch a descriptor whose number is beyond its table. */
static int set_descriptor_limit(void)
{
    struct rlimit limit;

    if (getrlimit(RLIMIT_NOFILE, &limit) != 0)
        return errno;
    limit.rlim_cur = MIN(limit.rlim_max, MAX_DESCRIPTORS);
    if (setrlimit(RLIMIT_NOFILE, &limit) != 0)
        return errno;
    return fd_setsize((int)limit.rlim_cur);
}

int sip_loop_init(struct problem *problem)
{
    dbg_handler_set(log_libre_line, NULL);

    int err = libre_init();
    if (err)
        return problem_set(problem, err, "cannot start libre: %s", strerror(err));
    err = set_descriptor_limit();
    if (err)
        return problem_set(problem, err, "cannot set the limit on open files: %s", strerror(err));
    if (!timers_are_replaced())
        return problem_set(problem, ENOTSUP,
                           "this libre does not let ng112 replace its timers; use Debian's shared library");
    return 0;
}

int sip_loop_init_thread(void)
{
    const int err = re_thread_init();

    return err ? err : set_descriptor_limit();
}
