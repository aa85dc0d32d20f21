#include "data/stack.h"

#include <pthread.h>
#include <signal.h>

#include <usrsctp.h>

#include "base/clock.h"

enum {
    TICK_MS = 20,
    LONGEST_STEP_MS = 1000,
    REST_MS = 2000, /* for usrsctp to finish with a link's last association */
};

struct webrtc_link {
    struct le entry; /* in its thread's links, or among the spare ones */
    struct list outgoing;
    struct tmr *wake; /* NULL while spare */
    tmr_h *on_wake;
    void *arg;
    uint64_t closed_ms; /* by usrsctp's clock */
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static uint64_t last_tick_ms;
static uint64_t stack_clock_ms; /* it stands still while no thread has a link */

/*
 * Links are used again and never freed. usrsctp may send on one after its socket is closed, and withdrawing
 * an address sets a thread of usrsctp's own to walk over all associations, outside our lock.
 */
static struct list spare_links;

static _Thread_local struct list thread_links;
static _Thread_local struct tmr tick;

static int on_output(void *address, void *packet, size_t size, uint8_t tos, uint8_t dont_fragment)
{
    struct webrtc_link *link = address;

    (void)tos, (void)dont_fragment;
    return link->wake ? webrtc_packets_add(&link->outgoing, packet, size) : 0;
}

void webrtc_stack_prepare(void)
{
    sigset_t all;
    sigset_t before;

    /* It starts one thread in spite of the name, and signals are for the main thread. */
    (void)sigfillset(&all);
    (void)pthread_sigmask(SIG_SETMASK, &all, &before);
    usrsctp_init_nothreads(0, on_output, NULL);
    (void)pthread_sigmask(SIG_SETMASK, &before, NULL);

    /* Data channels need none of these, and what is off cannot be attacked. */
    (void)usrsctp_sysctl_set_sctp_ecn_enable(0);
    (void)usrsctp_sysctl_set_sctp_auto_asconf(0);
    (void)usrsctp_sysctl_set_sctp_asconf_enable(0);
    (void)usrsctp_sysctl_set_sctp_auth_enable(0);
}

void webrtc_stack_lock(void)
{
    (void)pthread_mutex_lock(&lock);
}

void webrtc_stack_unlock(void)
{
    (void)pthread_mutex_unlock(&lock);
}

static void on_tick(void *unused)
{
    (void)unused;
    tmr_start(&tick, TICK_MS, on_tick, NULL);

    webrtc_stack_lock();
    const uint64_t now_ms = clock_monotonic_ms();
    const uint32_t step_ms = (uint32_t)MIN(now_ms - last_tick_ms, LONGEST_STEP_MS);
    last_tick_ms = now_ms;
    stack_clock_ms += step_ms;
    usrsctp_handle_timers(step_ms);

    for (const struct le *entry = thread_links.head; entry; entry = entry->next) {
        const struct webrtc_link *link = entry->data;

        if (link->outgoing.head)
            tmr_start(link->wake, 0, link->on_wake, link->arg);
    }
    webrtc_stack_unlock();
}

struct webrtc_link *webrtc_link_open(struct tmr *wake, tmr_h *on_wake, void *arg)
{
    struct webrtc_link *link = list_ledata(spare_links.head);

    if (link && stack_clock_ms - link->closed_ms >= REST_MS) {
        list_unlink(&link->entry);
    } else {
        link = mem_zalloc(sizeof(*link), NULL);
        if (!link)
            return NULL;
        usrsctp_register_address(link);
    }
    link->wake = wake;
    link->on_wake = on_wake;
    link->arg = arg;
    if (!thread_links.head)
        tmr_start(&tick, TICK_MS, on_tick, NULL);
    list_append(&thread_links, &link->entry, link);
    return link;
}

void webrtc_link_close(struct webrtc_link *link)
{
    link->wake = NULL;
    link->arg = NULL;
    link->closed_ms = stack_clock_ms;
    list_flush(&link->outgoing);
    list_unlink(&link->entry);
    list_append(&spare_links, &link->entry, link);
    if (!thread_links.head)
        tmr_cancel(&tick);
}

void webrtc_link_drain(struct webrtc_link *link, webrtc_packet_h *send, void *arg)
{
    struct list taken = LIST_INIT;

    webrtc_stack_lock();
    while (link->outgoing.head) {
        struct le *entry = link->outgoing.head;

        list_unlink(entry);
        list_append(&taken, entry, entry->data);
    }
    webrtc_stack_unlock();
    webrtc_packets_drain(&taken, send, arg);
}
