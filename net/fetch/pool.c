/* libcurl's multi interface, with libre watching its sockets and keeping its timer. */
#include <errno.h>

#include "fetch/private.h"

enum {
    MAX_IDLE_CONNECTIONS = 32,
};

struct pool {
    CURLM *multi;
    struct tmr timer;
    struct list watches;
};

/* libre does not tell a handler which descriptor is ready. */
struct watch {
    struct le link;
    struct pool *pool;
    curl_socket_t socket;
};

static void act(struct pool *pool, curl_socket_t socket, int events)
{
    int count = 0;

    mem_ref(pool); /* a handler may let go of it */
    (void)curl_multi_socket_action(pool->multi, socket, events, &count);
    for (const CURLMsg *message; (message = curl_multi_info_read(pool->multi, &count));) {
        void *fetch = NULL;

        if (message->msg == CURLMSG_DONE &&
            curl_easy_getinfo(message->easy_handle, CURLINFO_PRIVATE, &fetch) == CURLE_OK)
            fetch_finish(fetch, message->data.result);
    }
    mem_deref(pool);
}

static void on_ready(int flags, void *arg)
{
    const struct watch *watch = arg;

    act(watch->pool, watch->socket,
        (flags & FD_READ ? CURL_CSELECT_IN : 0) | (flags & FD_WRITE ? CURL_CSELECT_OUT : 0) |
            (flags & FD_EXCEPT ? CURL_CSELECT_ERR : 0));
}

static void on_timer(void *pool)
{
    act(pool, CURL_SOCKET_TIMEOUT, 0);
}

static void destroy_watch(void *arg)
{
    struct watch *watch = arg;

    fd_close(watch->socket);
    list_unlink(&watch->link);
}

static struct watch *add_watch(struct pool *pool, curl_socket_t socket)
{
    struct watch *watch = mem_zalloc(sizeof(*watch), destroy_watch);

    if (!watch)
        return NULL;
    watch->pool = pool;
    watch->socket = socket;
    list_append(&pool->watches, &watch->link, watch);
    (void)curl_multi_assign(pool->multi, socket, watch);
    return watch;
}

/* A socket that cannot be watched lets its request time out. Reporting it would end every request. */
static int set_watch(CURL *curl, curl_socket_t socket, int what, void *pool, void *assigned)
{
    (void)curl;
    if (what == CURL_POLL_REMOVE) {
        mem_deref(assigned);
        return 0;
    }

    struct watch *watch = assigned ? assigned : add_watch(pool, socket);
    const int flags = (what & CURL_POLL_IN ? FD_READ : 0) | (what & CURL_POLL_OUT ? FD_WRITE : 0);
    if (watch)
        (void)fd_listen(socket, flags, on_ready, watch);
    return 0;
}

static int set_timer(CURLM *multi, long delay_ms, void *arg)
{
    struct pool *pool = arg;

    (void)multi;
    /* One more, since libcurl does not ask again after a timer that rounding has made early. */
    if (delay_ms < 0)
        tmr_cancel(&pool->timer);
    else
        tmr_start(&pool->timer, delay_ms ? (uint64_t)delay_ms + 1 : 0, on_timer, pool);
    return 0;
}

static void destroy_pool(void *arg)
{
    struct pool *pool = arg;

    (void)curl_multi_cleanup(pool->multi);
    list_flush(&pool->watches);
    tmr_cancel(&pool->timer);
    curl_global_cleanup();
}

int fetch_pool_alloc(struct pool **poolp)
{
    if (curl_global_init(CURL_GLOBAL_DEFAULT) != CURLE_OK)
        return ENOMEM;

    struct pool *pool = mem_zalloc(sizeof(*pool), destroy_pool);
    if (!pool) {
        curl_global_cleanup();
        return ENOMEM;
    }

    CURLM *multi = pool->multi = curl_multi_init();
    if (!multi || curl_multi_setopt(multi, CURLMOPT_SOCKETFUNCTION, set_watch) ||
        curl_multi_setopt(multi, CURLMOPT_SOCKETDATA, pool) ||
        curl_multi_setopt(multi, CURLMOPT_TIMERFUNCTION, set_timer) ||
        curl_multi_setopt(multi, CURLMOPT_TIMERDATA, pool) ||
        curl_multi_setopt(multi, CURLMOPT_MAXCONNECTS, (long)MAX_IDLE_CONNECTIONS)) {
        mem_deref(pool);
        return ENOMEM;
    }
    *poolp = pool;
    return 0;
}

int fetch_pool_add(struct pool *pool, CURL *curl)
{
    return curl_multi_add_handle(pool->multi, curl) == CURLM_OK ? 0 : ENOMEM;
}

void fetch_pool_remove(struct pool *pool, CURL *curl)
{
    (void)curl_multi_remove_handle(pool->multi, curl);
}
