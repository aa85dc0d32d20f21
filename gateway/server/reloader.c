#include "server/reloader.h"

#include <errno.h>
#include <malloc.h>
#include <string.h>

#include "base/clock.h"
#include "base/mailbox.h"
#include "base/thread.h"
#include "server/fixed_keys.h"
#include "server/reload_report.h"

enum {
    DISCARD_POLL_MS = 100,
};

struct discard {
    struct le link;
    void *object;
};

/* While the thread runs, this is the thread's alone. */
struct job {
    struct list discards;
    const char *path; /* NULL if there is only something to free */
    uint64_t started_ms;

    struct config *config;
    struct atlas *atlas; /* NULL after a failure */
    struct problem failure;
    struct problem needs_restart;
};

struct reloader {
    const struct config *first_config;
    reloader_swap_h *swaph;
    void *arg;

    const char *requested_path; /* NULL unless a reload is wanted */
    struct list discards;
    struct tmr timer;

    struct job job;
    bool working;
    pthread_t thread;
    struct mailbox *mailbox;
    struct letter letter;
};

static void start_job(void *arg);

static void on_remark(bool is_mistake, const char *text, void *arg)
{
    struct job *job = arg;

    (is_mistake ? log_error : log_warning)(NULL, "%s", text);
    if (is_mistake && !job->failure.text[0])
        problem_set(&job->failure, 0, "%s", text);
}

static void load(struct job *job, const struct config *first_config)
{
    int err = 0;

    if (strcmp(job->path, "-") == 0)
        err = problem_set(&job->failure, ESPIPE, "the configuration came from standard input");
    if (!err)
        err = config_load(&job->config, job->path, on_remark, job);
    if (!err)
        err = fixed_keys_restore(job->config, first_config, &job->needs_restart, &job->failure);
    if (!err)
        err = atlas_load(&job->atlas, job->config, on_remark, job);
    if (err && !job->failure.text[0])
        problem_set(&job->failure, err, "%s: %s", job->path, strerror(err));
}

static void conclude(struct reloader *reloader)
{
    struct job *job = &reloader->job;

    if (!job->atlas || reloader->swaph(job->config, job->atlas, reloader->arg, &job->failure) != 0) {
        reloader_discard(reloader, job->atlas);
        reload_report_failure(&job->failure);
        log_error(NULL, "not reloaded, and the old configuration stays in force: %s", job->failure.text);
    } else {
        mem_deref(job->atlas);
        reload_report_success(&job->needs_restart);
        if (job->needs_restart.text[0])
            log_warning(NULL, "these keys keep their old values until a restart: %s",
                        job->needs_restart.text);
        log_info(NULL, "reloaded %s in %llu ms", job->path,
                 (unsigned long long)(clock_monotonic_ms() - job->started_ms));
    }
    job->atlas = NULL;
    job->config = mem_deref(job->config);
}

static void on_job_done(void *arg)
{
    struct reloader *reloader = arg;

    if (!reloader->working) /* it is being freed */
        return;
    (void)pthread_join(reloader->thread, NULL);
    reloader->working = false;
    if (reloader->job.path)
        conclude(reloader);
    start_job(reloader);
}

static void *work(void *arg)
{
    struct reloader *reloader = arg;

    list_flush(&reloader->job.discards);
    if (reloader->job.path)
        load(&reloader->job, reloader->first_config);
    else
        (void)malloc_trim(0); /* or the process would stay as large as two sets of boundaries */
    mailbox_post(reloader->mailbox, &reloader->letter, on_job_done, reloader);
    return NULL;
}

static void take_unused_discards(struct reloader *reloader)
{
    for (struct le *link = reloader->discards.head; link;) {
        struct discard *discard = link->data;

        link = link->next;
        if (mem_nrefs(discard->object) == 1) {
            list_unlink(&discard->link);
            list_append(&reloader->job.discards, &discard->link, discard);
        }
    }
}

static void start_job(void *arg)
{
    struct reloader *reloader = arg;
    struct job *job = &reloader->job;

    if (reloader->working)
        return;
    *job = (struct job){.path = reloader->requested_path, .started_ms = clock_monotonic_ms()};
    reloader->requested_path = NULL;
    take_unused_discards(reloader);
    if (!list_isempty(&reloader->discards))
        tmr_start(&reloader->timer, DISCARD_POLL_MS, start_job, reloader);
    if (!job->path && list_isempty(&job->discards))
        return;

    const int err = thread_start(&reloader->thread, "reload", work, reloader);
    reloader->working = !err;
    if (!err)
        return;
    list_flush(&job->discards);
    problem_set(&job->failure, err, "no thread can be started: %s", strerror(err));
    if (job->path)
        conclude(reloader);
}

void reloader_request(struct reloader *reloader, const char *path)
{
    reloader->requested_path = path;
    start_job(reloader);
}

static void destroy_discard(void *arg)
{
    struct discard *discard = arg;

    mem_deref(discard->object);
}

void reloader_discard(struct reloader *reloader, void *object)
{
    struct discard *discard = object ? mem_zalloc(sizeof(*discard), destroy_discard) : NULL;

    if (!discard) {
        mem_deref(object);
        return;
    }
    discard->object = object;
    list_append(&reloader->discards, &discard->link, discard);
    tmr_start(&reloader->timer, 0, start_job, reloader);
}

static void destroy(void *arg)
{
    struct reloader *reloader = arg;

    tmr_cancel(&reloader->timer);
    if (reloader->working)
        (void)pthread_join(reloader->thread, NULL);
    reloader->working = false;
    mem_deref(reloader->mailbox);
    mem_deref(reloader->job.atlas);
    mem_deref(reloader->job.config);
    list_flush(&reloader->discards);
}

int reloader_alloc(struct reloader **reloaderp, const struct config *first_config, reloader_swap_h *swaph,
                   void *arg)
{
    struct reloader *reloader = mem_zalloc(sizeof(*reloader), destroy);

    if (!reloader)
        return ENOMEM;
    *reloader = (struct reloader){.first_config = first_config, .swaph = swaph, .arg = arg};

    const int err = mailbox_alloc(&reloader->mailbox);
    if (err)
        mem_deref(reloader);
    else
        *reloaderp = reloader;
    return err;
}
