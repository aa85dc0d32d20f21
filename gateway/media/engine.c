#include "media/engine.h"

#include <errno.h>
#include <signal.h>
#include <string.h>

#include "base/log.h"
#include "esrp/stack.h"
#include "media/playout/sound.h"

enum {
    DIRECTORY_BUCKETS = 4096,
    RESTART_PAUSE_MS = 100,
};

/* Streams post to the mailbox for as long as they live, so only the letter to stop may end the loop. */
static void loop_until_stopped(void)
{
    for (int err = re_main(NULL); err; err = re_main(NULL)) {
        log_error(NULL, "the media loop failed and starts again: %m", err);
        sys_msleep(RESTART_PAUSE_MS);
    }
}

static void *run(void *arg)
{
    struct media_engine *engine = arg;
    int err = sip_loop_init_thread();

    (void)pthread_setname_np(pthread_self(), "media");
    if (!err)
        err = hash_alloc(&engine->directory, DIRECTORY_BUCKETS);
    if (!err)
        err = mailbox_alloc(&engine->mailbox);
    engine->start_error = err;
    (void)sem_post(&engine->started);

    if (!err)
        loop_until_stopped();
    mem_deref(engine->mailbox);
    mem_deref(engine->directory);
    re_thread_close();
    return NULL;
}

static void on_stop(void *arg)
{
    (void)arg;
    re_cancel();
}

static void destroy(void *arg)
{
    struct media_engine *engine = arg;

    if (engine->running) {
        if (!engine->start_error)
            mailbox_post(engine->mailbox, &engine->stop, on_stop, NULL);
        (void)pthread_join(engine->thread, NULL);
    }
    (void)sem_destroy(&engine->started);
}

static int start_thread(struct media_engine *engine)
{
    sigset_t all;
    sigset_t before;

    /* Signals are for the main thread. */
    (void)sigfillset(&all);
    (void)pthread_sigmask(SIG_SETMASK, &all, &before);
    const int err = pthread_create(&engine->thread, NULL, run, engine);
    (void)pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (err)
        return err;

    engine->running = true;
    while (sem_wait(&engine->started) != 0)
        continue;
    return engine->start_error;
}

int media_engine_start(struct media_engine **enginep, uint16_t first_port, uint16_t last_port,
                       struct problem *problem)
{
    struct media_engine *engine = mem_zalloc(sizeof(*engine), destroy);

    if (!engine)
        return problem_set(problem, ENOMEM, "no memory for the media thread");
    (void)sem_init(&engine->started, 0, 0);

    int err = port_pool_init(&engine->ports, first_port, last_port, problem);
    if (err)
        goto out;

    sound_prepare();
    err = start_thread(engine);
    if (err)
        (void)problem_set(problem, err, "cannot start the media thread: %s", strerror(err));

out:
    if (err)
        mem_deref(engine);
    else
        *enginep = engine;
    return err;
}
