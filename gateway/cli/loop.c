#include "cli/loop.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include <libxml/parser.h>

#include "base/log.h"
#include "esrp/stack.h"

static struct {
    int descriptor;
    sigset_t taken;
    loop_interrupt_h *interrupth;
    loop_interrupt_h *hanguph;
    void *arg;
} signals = {.descriptor = -1};

static void on_signal(int flags, void *unused)
{
    struct signalfd_siginfo info;

    (void)flags;
    (void)unused;
    if (read(signals.descriptor, &info, sizeof(info)) == (ssize_t)sizeof(info))
        (info.ssi_signo == SIGHUP ? signals.hanguph : signals.interrupth)(signals.arg);
}

int loop_open(loop_interrupt_h *interrupth, void *arg, struct problem *problem)
{
    /* A peer that closes, or a file that may not grow, is an error for one write and not the end of all
     * calls. */
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);

    sigemptyset(&signals.taken);
    sigaddset(&signals.taken, SIGINT);
    sigaddset(&signals.taken, SIGTERM);
    (void)pthread_sigmask(SIG_BLOCK, &signals.taken, NULL);
    xmlInitParser();

    int err = sip_loop_init(problem);
    if (err)
        return err;
    signals.interrupth = interrupth;
    signals.arg = arg;
    signals.descriptor = signalfd(-1, &signals.taken, SFD_NONBLOCK | SFD_CLOEXEC);
    err = signals.descriptor < 0 ? errno : fd_listen(signals.descriptor, FD_READ, on_signal, NULL);
    if (!err)
        err = log_start_writer();
    return err ? problem_set(problem, err, "the main loop cannot start: %s", strerror(err)) : 0;
}

void loop_hold_hangups(void)
{
    sigset_t hangup;

    sigemptyset(&hangup);
    sigaddset(&hangup, SIGHUP);
    (void)pthread_sigmask(SIG_BLOCK, &hangup, NULL);
}

void loop_take_hangups(loop_interrupt_h *hanguph)
{
    signals.hanguph = hanguph;
    sigaddset(&signals.taken, SIGHUP);
    (void)signalfd(signals.descriptor, &signals.taken, 0);
}

void loop_run(void)
{
    const int err = re_main(NULL);

    if (err)
        log_error(NULL, "the main loop failed: %m", err);
}

void loop_quit(void *unused)
{
    (void)unused;
    re_cancel();
}

void loop_close(void)
{
    if (signals.descriptor >= 0) {
        fd_close(signals.descriptor);
        (void)close(signals.descriptor);
    }
    libre_close();
    log_stop_writer();
}
