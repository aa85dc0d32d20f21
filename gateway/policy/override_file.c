#include "policy/override_file.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "base/libre.h"
#include "base/mailbox.h"
#include "base/replace.h"
#include "base/thread.h"

enum {
    MAX_FILE_SIZE = 16 * 1024 * 1024,
    FILE_MODE = 0666,
};

struct override_file {
    char *path;
    override_file_h *storedh;
    void *arg;
    struct mailbox *mailbox; /* from the first write on */
    char *waiting;           /* the text that comes next */

    /* The thread has these until it posts the letter. */
    pthread_t thread;
    struct letter letter;
    char *writing; /* NULL while there is no thread */
    int err;
};

static void on_written(void *arg);

static void *run(void *arg)
{
    struct override_file *file = arg;

    file->err = file_replace(file->path, file->writing, FILE_MODE);
    mailbox_post(file->mailbox, &file->letter, on_written, file);
    return NULL;
}

static void forget_written(struct override_file *file)
{
    free(file->writing);
    file->writing = NULL;
}

static int start_writing(struct override_file *file)
{
    file->writing = file->waiting;
    file->waiting = NULL;

    const int err = thread_start(&file->thread, "overrides", run, file);
    if (err)
        forget_written(file);
    return err;
}

static void on_written(void *arg)
{
    struct override_file *file = arg;

    if (!file->writing) /* the destructor has seen to it */
        return;
    (void)pthread_join(file->thread, NULL);
    forget_written(file);

    const int err = file->waiting ? start_writing(file) : file->err;
    if (!file->writing)
        file->storedh(err, file->arg);
}

static void destroy(void *arg)
{
    struct override_file *file = arg;

    if (file->writing) {
        (void)pthread_join(file->thread, NULL);
        forget_written(file);
        file->storedh(file->waiting ? file_replace(file->path, file->waiting, FILE_MODE) : file->err,
                      file->arg);
    }
    mem_deref(file->mailbox);
    free(file->waiting);
    mem_deref(file->path);
}

int override_file_alloc(struct override_file **filep, const char *data_dir, override_file_h *storedh,
                        void *arg)
{
    struct override_file *file = mem_zalloc(sizeof(*file), destroy);

    if (!file || re_sdprintf(&file->path, "%s/overrides.json", data_dir)) {
        mem_deref(file);
        return ENOMEM;
    }
    file->storedh = storedh;
    file->arg = arg;
    *filep = file;
    return 0;
}

const char *override_file_path(const struct override_file *file)
{
    return file->path;
}

int override_file_read(json_t **documentp, const struct override_file *file, struct problem *problem)
{
    json_error_t error;
    char *text = NULL;
    size_t size = 0;

    if (access(file->path, F_OK) != 0)
        return problem_set(problem, ENOENT, "%s", strerror(errno));

    const int err = file_read_text(&text, &size, file->path, MAX_FILE_SIZE, problem);
    if (err)
        return err;
    *documentp = json_loadb(text, size, 0, &error);
    mem_deref(text);
    return *documentp ? 0 : problem_set(problem, EBADMSG, "line %d: %s", error.line, error.text);
}

void override_file_set_aside(const struct override_file *file)
{
    char *aside = NULL;

    if (re_sdprintf(&aside, "%s.unread", file->path) == 0) {
        (void)unlink(aside);
        if (link(file->path, aside) != 0)
            (void)rename(file->path, aside);
    }
    mem_deref(aside);
}

int override_file_write(struct override_file *file, json_t *document)
{
    const int err = file->mailbox ? 0 : mailbox_alloc(&file->mailbox);
    char *text = err ? NULL : json_dumps(document, JSON_INDENT(2));

    json_decref(document);
    if (!text)
        return err ? err : ENOMEM;
    free(file->waiting);
    file->waiting = text;
    return file->writing ? 0 : start_writing(file);
}
