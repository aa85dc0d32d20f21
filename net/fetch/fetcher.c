/* libcurl's multi interface, with libre watching its sockets and keeping its timer. */
#include <errno.h>

#include "fetch/private.h"

enum {
    MAX_IDLE_CONNECTIONS = 8,
};

struct fetcher {
    CURLM *multi;
    struct tmr timer;
    struct list watches;
};

/* libre does not tell a handler which descriptor is ready. */
struct watch {
    struct le link;
    struct fetcher *fetcher;
    curl_socket_t socket;
};

static void act(struct fetcher *fetcher, curl_socket_t socket, int events)
{
    int count = 0;

    mem_ref(fetcher); /* a handler may let go of it */
    (void)curl_multi_socket_action(fetcher->multi, socket, events, &count);
    for (const CURLMsg *message; (message = curl_multi_info_read(fetcher->multi, &count));) {
        void *fetch = NULL;

        if (message->msg == CURLMSG_DONE &&
            curl_easy_getinfo(message->easy_handle, CURLINFO_PRIVATE, &fetch) == CURLE_OK)
            fetch_finish(fetch, message->data.result);
    }
    mem_deref(fetcher);
}

static void on_ready(int flags, void *arg)
{
    const struct watch *watch = arg;

    act(watch->fetcher, watch->socket,
        (flags & FD_READ ? CURL_CSELECT_IN : 0) | (flags & FD_WRITE ? CURL_CSELECT_OUT : 0) |
            (flags & FD_EXCEPT ? CURL_CSELECT_ERR : 0));
}

static void on_timer(void *fetcher)
{
    act(fetcher, CURL_SOCKET_TIMEOUT, 0);
}

static void destroy_watch(void *arg)
{
    struct watch *watch = arg;

    fd_close(watch->socket);
    list_unlink(&watch->link);
}

static struct watch *add_watch(struct fetcher *fetcher, curl_socket_t socket)
{
    struct watch *watch = mem_zalloc(sizeof(*watch), destroy_watch);

    if (!watch)
        return NULL;
    watch->fetcher = fetcher;
    watch->socket = socket;
    list_append(&fetcher->watches, &watch->link, watch);
    (void)curl_multi_assign(fetcher->multi, socket, watch);
    return watch;
}

/* A socket that cannot be watched lets its request time out. Reporting it would end every request. */
static int set_watch(CURL *curl, curl_socket_t socket, int what, void *fetcher, void *assigned)
{
    (void)curl;
    if (what == CURL_POLL_REMOVE) {
        mem_deref(assigned);
        return 0;
    }

    struct watch *watch = assigned ? assigned : add_watch(fetcher, socket);
    const int flags = (what & CURL_POLL_IN ? FD_READ : 0) | (what & CURL_POLL_OUT ? FD_WRITE : 0);
    if (watch)
        (void)fd_listen(socket, flags, on_ready, watch);
    return 0;
}

static int set_timer(CURLM *multi, long delay_ms, void *arg)
{
    struct fetcher *fetcher = arg;

    (void)multi;
    /* One more, since libcurl does not ask again after a timer that rounding has made early. */
    if (delay_ms < 0)
        tmr_cancel(&fetcher->timer);
    else
        tmr_start(&fetcher->timer, delay_ms ? (uint64_t)delay_ms + 1 : 0, on_timer, fetcher);
    return 0;
}

static void destroy_fetcher(void *arg)
{
    struct fetcher *fetcher = arg;

    (void)curl_multi_cleanup(fetcher->multi);
    list_flush(&fetcher->watches);
    tmr_cancel(&fetcher->timer);
    curl_global_cleanup();
}

int fetcher_alloc(struct fetcher **fetcherp)
{
    if (curl_global_init(CURL_GLOBAL_DEFAULT) != CURLE_OK)
        return ENOMEM;

    struct fetcher *fetcher = mem_zalloc(sizeof(*fetcher), destroy_fetcher);
    if (!fetcher) {
        curl_global_cleanup();
        return ENOMEM;
    }

    CURLM *multi = fetcher->multi = curl_multi_init();
    if (!multi || curl_multi_setopt(multi, CURLMOPT_SOCKETFUNCTION, set_watch) ||
        curl_multi_setopt(multi, CURLMOPT_SOCKETDATA, fetcher) ||
        curl_multi_setopt(multi, CURLMOPT_TIMERFUNCTION, set_timer) ||
        curl_multi_setopt(multi, CURLMOPT_TIMERDATA, fetcher) ||
        curl_multi_setopt(multi, CURLMOPT_MAXCONNECTS, (long)MAX_IDLE_CONNECTIONS)) {
        mem_deref(fetcher);
        return ENOMEM;
    }
    *fetcherp = fetcher;
    return 0;
}

int fetcher_add(struct fetcher *fetcher, CURL *curl)
{
    return curl_multi_add_handle(fetcher->multi, curl) == CURLM_OK ? 0 : ENOMEM;
}

void fetcher_remove(struct fetcher *fetcher, CURL *curl)
{
    (void)curl_multi_remove_handle(fetcher->multi, curl);
}
