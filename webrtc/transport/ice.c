#include "transport/ice.h"

#include <errno.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/clock.h"
#include "packets.h"
#include "transport/libraries.h"

enum {
    COMPONENT = 1,
    EXPEDITED_FORWARDING = 46 << 2, /* RFC 3246, above the two ECN bits */
    MAX_WAITING_PACKETS = 8,
    MAX_LEARNED_ADDRESSES = 64,
    STALE_PATH_MS = 2000,
    CHECK_PACING_MS = 5,  /* the least that RFC 8445 allows */
    CHECKS_IDLE_MS = 250, /* how long libnice keeps ticking at that pace after its last check */
};

struct ice_socket {
    struct webrtc_ice *ice;
    int descriptor;
};

struct webrtc_ice {
    const struct webrtc_ice_handlers *handlers;
    void *arg;

    /* A context for each agent, since one for all costs time in proportion to their number. */
    GMainContext *context;
    NiceAgent *agent;
    guint stream;
    struct tmr timer;
    struct ice_socket sockets[WEBRTC_MAX_ADDRESSES];
    size_t socket_count;
    bool listening;

    struct webrtc_credentials local;
    struct webrtc_credentials remote;
    struct sa path; /* the other end of the chosen pair; unset before there is one */
    struct list waiting;
    unsigned learned_addresses;
    uint64_t path_heard_ms; /* or when we last went looking for another */
    uint64_t last_heard_ms;
};

/* Then only run_agent() still holds it. */
static bool freed_by_handler(const struct webrtc_ice *ice)
{
    return mem_nrefs(ice) == 1;
}

static void on_timer(void *arg);

static void schedule(struct webrtc_ice *ice)
{
    gint priority = 0;
    gint timeout_ms = -1;

    (void)webrtc_lib.g_main_context_acquire(ice->context);
    (void)webrtc_lib.g_main_context_prepare(ice->context, &priority);
    (void)webrtc_lib.g_main_context_query(ice->context, priority, &timeout_ms, NULL, 0);
    webrtc_lib.g_main_context_release(ice->context);
    if (timeout_ms < 0)
        tmr_cancel(&ice->timer);
    else
        tmr_start(&ice->timer, (uint64_t)timeout_ms, on_timer, ice);
}

static void run_agent(struct webrtc_ice *ice)
{
    mem_ref(ice);
    (void)webrtc_lib.g_main_context_iteration(ice->context, FALSE);
    schedule(ice);
    mem_deref(ice);
}

static void on_timer(void *arg)
{
    run_agent(arg);
}

/* Forgets every address that it has learned. The chosen path stays in use until another is nominated. */
static int restart(struct webrtc_ice *ice)
{
    ice->learned_addresses = 0;
    if (!webrtc_lib.nice_agent_restart_stream(ice->agent, ice->stream) ||
        !webrtc_lib.nice_agent_set_local_credentials(ice->agent, ice->stream, ice->local.ufrag,
                                                     ice->local.password) ||
        !webrtc_lib.nice_agent_set_remote_credentials(ice->agent, ice->stream, ice->remote.ufrag,
                                                      ice->remote.password))
        return EINVAL;
    return 0;
}

/*
 * libnice tells nobody of the checks that it answers, so we look at the next packet before it does.
 *
 * It also leaves a path only for one of higher priority. A caller whose NAT has given it a new port, or who
 * falls back to a relay, would never hear us again; after a restart any nominated path will do.
 */
static void watch_path(struct webrtc_ice *ice, int descriptor)
{
    struct sa source = {.len = sizeof(source.u)};
    uint8_t type[2];

    if (recvfrom(descriptor, type, sizeof(type), MSG_PEEK | MSG_DONTWAIT, &source.u.sa, &source.len) !=
            sizeof(type) ||
        !sa_isset(&ice->path, SA_ALL))
        return;

    const uint64_t now_ms = clock_monotonic_ms();
    const bool binding_request = type[0] == 0 && type[1] == 1;
    if (sa_cmp(&source, &ice->path, SA_ALL)) {
        ice->path_heard_ms = ice->last_heard_ms = now_ms;
    } else if (binding_request && now_ms - ice->path_heard_ms >= STALE_PATH_MS) {
        ice->path_heard_ms = now_ms;
        (void)restart(ice);
    }
}

static void on_readable(int flags, void *arg)
{
    const struct ice_socket *readable = arg;
    struct webrtc_ice *ice = readable->ice;

    (void)flags;
    if (ice->learned_addresses > MAX_LEARNED_ADDRESSES)
        (void)restart(ice);
    watch_path(ice, readable->descriptor);
    run_agent(ice);
}

/* libnice passes on only what comes from an address that has passed a check. */
static void on_receive(NiceAgent *agent, guint stream, guint component, guint size, gchar *packet,
                       gpointer arg)
{
    struct webrtc_ice *ice = arg;

    (void)agent, (void)stream, (void)component;
    ice->last_heard_ms = clock_monotonic_ms();
    if (!freed_by_handler(ice))
        ice->handlers->receive((uint8_t *)packet, size, ice->arg);
}

static void on_address_learned(NiceAgent *agent, NiceCandidate *candidate, gpointer arg)
{
    struct webrtc_ice *ice = arg;

    (void)agent, (void)candidate;
    ice->learned_addresses++;
}

static void send_waiting(const uint8_t *packet, size_t size, void *arg)
{
    (void)webrtc_ice_send(arg, packet, size);
}

static void on_path_chosen(NiceAgent *agent, guint stream, guint component, NiceCandidate *local,
                           NiceCandidate *remote, gpointer arg)
{
    struct webrtc_ice *ice = arg;
    const bool first = !sa_isset(&ice->path, SA_ALL);
    struct sa address;

    (void)agent, (void)stream, (void)component, (void)local;
    webrtc_lib.nice_address_copy_to_sockaddr(&remote->addr, &address.u.sa);
    (void)sa_set_sa(&ice->path, &address.u.sa);
    ice->path_heard_ms = ice->last_heard_ms = clock_monotonic_ms();
    if (!first || freed_by_handler(ice))
        return;
    webrtc_packets_drain(&ice->waiting, send_waiting, ice);
    ice->handlers->connected(ice->arg);
}

static void destroy(void *arg)
{
    struct webrtc_ice *ice = arg;

    tmr_cancel(&ice->timer);
    list_flush(&ice->waiting);
    for (size_t i = 0; ice->listening && i < ice->socket_count; i++)
        fd_close(ice->sockets[i].descriptor);
    if (ice->agent)
        webrtc_lib.g_object_unref(ice->agent);
    webrtc_lib.g_main_context_unref(ice->context);
}

static int make_agent(struct webrtc_ice *ice)
{
    ice->agent =
        webrtc_lib.nice_agent_new_full(ice->context, NICE_COMPATIBILITY_RFC5245, NICE_AGENT_OPTION_LITE_MODE);
    if (!ice->agent)
        return ENOMEM;

    webrtc_lib.g_object_set(ice->agent, "upnp", FALSE, "ice-tcp", FALSE, "controlling-mode", FALSE,
                            "stun-pacing-timer", CHECK_PACING_MS, "idle-timeout", CHECKS_IDLE_MS, NULL);
    (void)webrtc_lib.g_signal_connect_data(ice->agent, "new-selected-pair-full", G_CALLBACK(on_path_chosen),
                                           ice, NULL, 0);
    (void)webrtc_lib.g_signal_connect_data(ice->agent, "new-remote-candidate-full",
                                           G_CALLBACK(on_address_learned), ice, NULL, 0);
    ice->stream = webrtc_lib.nice_agent_add_stream(ice->agent, 1);
    return ice->stream ? 0 : ENOMEM;
}

static int bind_addresses(struct webrtc_ice *ice, const struct webrtc_local *local)
{
    const uint16_t port = sa_port(&local->addresses[0]);

    for (size_t i = 0; i < local->address_count; i++) {
        NiceAddress address = {0};

        webrtc_lib.nice_address_set_from_sockaddr(&address, &local->addresses[i].u.sa);
        (void)webrtc_lib.nice_agent_add_local_address(ice->agent, &address);
    }
    webrtc_lib.nice_agent_set_port_range(ice->agent, ice->stream, COMPONENT, port, port);
    webrtc_lib.nice_agent_set_stream_tos(ice->agent, ice->stream, EXPEDITED_FORWARDING);
    if (!webrtc_lib.nice_agent_attach_recv(ice->agent, ice->stream, COMPONENT, ice->context, on_receive,
                                           ice) ||
        !webrtc_lib.nice_agent_gather_candidates(ice->agent, ice->stream))
        return EADDRINUSE;

    GPtrArray *sockets = webrtc_lib.nice_agent_get_sockets(ice->agent, ice->stream, COMPONENT);
    for (guint i = 0; i < sockets->len && i < WEBRTC_MAX_ADDRESSES; i++)
        ice->sockets[ice->socket_count++] =
            (struct ice_socket){ice, webrtc_lib.g_socket_get_fd(sockets->pdata[i])};
    webrtc_lib.g_ptr_array_unref(sockets);
    return ice->socket_count ? 0 : EADDRINUSE;
}

/* GLib ends the process if it gets no descriptor for a context, so see first that there is one. */
static int check_for_descriptor(void)
{
    const int probe = eventfd(0, EFD_CLOEXEC);

    if (probe < 0)
        return errno;
    (void)close(probe);
    return 0;
}

int webrtc_ice_alloc(struct webrtc_ice **icep, const struct webrtc_local *local,
                     const struct webrtc_ice_handlers *handlers, void *arg)
{
    int err = check_for_descriptor();
    if (err)
        return err;

    struct webrtc_ice *ice = mem_zalloc(sizeof(*ice), destroy);
    if (!ice)
        return ENOMEM;
    ice->handlers = handlers;
    ice->arg = arg;
    ice->context = webrtc_lib.g_main_context_new();

    err = make_agent(ice);
    if (!err)
        err = bind_addresses(ice, local);
    if (err)
        mem_deref(ice);
    else
        *icep = ice;
    return err;
}

static int start_listening(struct webrtc_ice *ice)
{
    int err = 0;

    ice->listening = true;
    for (size_t i = 0; i < ice->socket_count && !err; i++)
        err = fd_listen(ice->sockets[i].descriptor, FD_READ, on_readable, &ice->sockets[i]);
    return err;
}

int webrtc_ice_set_credentials(struct webrtc_ice *ice, const struct webrtc_credentials *local,
                               const struct webrtc_credentials *remote)
{
    if (ice->listening && webrtc_credentials_equal(local, &ice->local) &&
        webrtc_credentials_equal(remote, &ice->remote))
        return 0;

    ice->local = *local;
    ice->remote = *remote;
    const int err = restart(ice);
    return err || ice->listening ? err : start_listening(ice);
}

int webrtc_ice_send(struct webrtc_ice *ice, const uint8_t *packet, size_t size)
{
    if (!sa_isset(&ice->path, SA_ALL))
        return list_count(&ice->waiting) < MAX_WAITING_PACKETS
                   ? webrtc_packets_add(&ice->waiting, packet, size)
                   : ENOTCONN;

    return webrtc_lib.nice_agent_send(ice->agent, ice->stream, COMPONENT, (guint)size,
                                      (const gchar *)packet) < 0
               ? EAGAIN
               : 0;
}

uint64_t webrtc_ice_last_heard_ms(const struct webrtc_ice *ice)
{
    return ice->last_heard_ms;
}
