#include "console/dismissals.h"

#include <errno.h>
#include <stdlib.h>

#include "base/json.h"
#include "base/libre.h"
#include "base/log.h"
#include "base/replace.h"
#include "base/thread.h"

struct dismissals {
    char *path;
    json_t *ids; /* an object, the oldest first */
    pthread_t writer;
    bool has_writer; /* which may have finished */

    pthread_mutex_t lock;
    char *unwritten;
    bool is_writing;
};

static char *take_unwritten(struct dismissals *dismissals)
{
    pthread_mutex_lock(&dismissals->lock);
    char *text = dismissals->unwritten;
    dismissals->unwritten = NULL;
    dismissals->is_writing = text != NULL;
    pthread_mutex_unlock(&dismissals->lock);
    return text;
}

static void *run_writer(void *arg)
{
    struct dismissals *dismissals = arg;

    for (char *text; (text = take_unwritten(dismissals)); free(text)) {
        const int err = file_replace(dismissals->path, text, 0600);

        if (err)
            log_warning(NULL, "a restart will list dismissed calls again: %s: %m", dismissals->path, err);
    }
    return NULL;
}

static void join_writer(struct dismissals *dismissals)
{
    if (dismissals->has_writer)
        (void)pthread_join(dismissals->writer, NULL);
}

void dismissals_add(struct dismissals *dismissals, const char *call_id, size_t most)
{
    (void)json_object_set_new(dismissals->ids, call_id, json_true());
    while (json_object_size(dismissals->ids) > most)
        (void)json_object_del(dismissals->ids, json_object_iter_key(json_object_iter(dismissals->ids)));

    char *text = json_dumps(dismissals->ids, JSON_INDENT(1));
    pthread_mutex_lock(&dismissals->lock);
    free(dismissals->unwritten);
    dismissals->unwritten = text;
    if (!dismissals->is_writing) {
        join_writer(dismissals);
        dismissals->has_writer = thread_start(&dismissals->writer, "dismissals", run_writer, dismissals) == 0;
        dismissals->is_writing = dismissals->has_writer;
    }
    pthread_mutex_unlock(&dismissals->lock);
}

bool dismissals_include(const struct dismissals *dismissals, const char *call_id)
{
    return json_object_get(dismissals->ids, call_id) != NULL;
}

static void destroy(void *arg)
{
    struct dismissals *dismissals = arg;

    join_writer(dismissals);
    pthread_mutex_destroy(&dismissals->lock);
    free(dismissals->unwritten);
    json_decref(dismissals->ids);
    mem_deref(dismissals->path);
}

int dismissals_alloc(struct dismissals **dismissalsp, const char *data_dir)
{
    struct dismissals *dismissals = mem_zalloc(sizeof(*dismissals), destroy);

    if (!dismissals)
        return ENOMEM;
    pthread_mutex_init(&dismissals->lock, NULL);
    if (re_sdprintf(&dismissals->path, "%s/dismissed.json", data_dir) != 0) {
        mem_deref(dismissals);
        return ENOMEM;
    }
    dismissals->ids = json_load_file(dismissals->path, 0, NULL);
    if (!json_is_object(dismissals->ids)) {
        json_decref(dismissals->ids);
        dismissals->ids = json_object();
    }
    *dismissalsp = dismissals;
    return 0;
}
