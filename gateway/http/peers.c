/* Who is at the other end of a connection, and whose connection goes when there are too many. */
#include <string.h>
#include <unistd.h>

#include "http/private.h"

enum {
    TALLY_BITS = 10,
};

const struct sa *http_peer(const struct http_exchange *exchange)
{
    return &exchange->peer;
}

void http_unmap_address(struct sa *address)
{
    if (sa_af(address) == AF_INET6 && IN6_IS_ADDR_V4MAPPED(&address->u.in6.sin6_addr))
        sa_set_in(address, ntohl(address->u.in6.sin6_addr.s6_addr32[3]), sa_port(address));
}

struct sa http_local_address(const struct http_exchange *exchange)
{
    struct sa address = {.len = sizeof(address.u)};

    if (getsockname(lws_get_socket_fd(exchange->connection), &address.u.sa, &address.len) != 0)
        return exchange->server->options.address;
    http_unmap_address(&address);
    return address;
}

static bool is_shaking_hands(const struct http_exchange *exchange)
{
    const SSL *tls = lws_get_ssl(exchange->connection);

    return tls && !SSL_is_init_finished(tls);
}

bool http_peer_is_certified(const struct http_exchange *exchange)
{
    const SSL *tls = lws_get_ssl(exchange->connection);

    /* Until the handshake is over, a certificate may be anyone's copy. */
    return tls && SSL_is_init_finished(tls) && SSL_get0_peer_certificate(tls) &&
           SSL_get_verify_result(tls) == X509_V_OK;
}

bool http_peer_is_stranger(const struct http_exchange *exchange)
{
    return !exchange->at_trusted_address && !http_peer_is_certified(exchange);
}

uint64_t http_address_key(const struct sa *peer)
{
    uint64_t key = 0;

    if (sa_af(peer) == AF_INET)
        return sa_in(peer);
    memcpy(&key, &peer->u.in6.sin6_addr, sizeof(key));
    return ~key;
}

uint64_t http_peer_key(const struct http_exchange *exchange)
{
    return http_address_key(&exchange->peer);
}

static size_t tally_of(const struct http_exchange *exchange)
{
    return (size_t)(http_peer_key(exchange) * 0x9e3779b97f4a7c15U >> (64 - TALLY_BITS));
}

/* Going from the newest to the oldest: whether `older` should leave in place of `chosen`. */
static bool leaves_first(const struct http_exchange *older, const struct http_exchange *chosen)
{
    return !chosen || chosen->websocket.is_cherished || !older->websocket.is_cherished;
}

/* One that is still shaking hands may yet show a certificate, and is not counted. */
static struct http_exchange *beyond_own_limit(const struct http_server *server, const struct sa *peer)
{
    const unsigned limit = server->max_connections_of_stranger;
    const uint64_t key = http_address_key(peer);
    struct http_exchange *oldest = NULL;
    unsigned count = 0;

    if (server->exchange_count < limit)
        return NULL;
    for (const struct le *link = server->exchanges.tail; link; link = link->prev) {
        struct http_exchange *exchange = link->data;

        if (http_peer_key(exchange) == key && http_peer_is_stranger(exchange) &&
            !is_shaking_hands(exchange)) {
            oldest = leaves_first(exchange, oldest) ? exchange : oldest;
            count++;
        }
    }
    return count >= limit ? oldest : NULL;
}

/* Of the stranger with the most connections, the one unused for longest. */
static struct http_exchange *of_greediest_stranger(const struct http_server *server)
{
    uint16_t tallies[1 << TALLY_BITS] = {0};
    uint16_t most = 0;
    struct http_exchange *found = NULL;

    for (const struct le *link = server->exchanges.tail; link; link = link->prev) {
        if (http_peer_is_stranger(link->data) && ++tallies[tally_of(link->data)] > most)
            most++;
    }
    for (const struct le *link = server->exchanges.tail; link; link = link->prev) {
        struct http_exchange *exchange = link->data;

        if (tallies[tally_of(exchange)] == most && http_peer_is_stranger(exchange) &&
            leaves_first(exchange, found))
            found = exchange;
    }
    return found;
}

/* Idle connections must not lock a monitor out. */
static struct http_exchange *unused_for_longest(const struct http_server *server)
{
    for (const struct le *link = server->exchanges.head; link; link = link->next) {
        struct http_exchange *exchange = link->data;

        if (exchange->state != EXCHANGE_HANDLING)
            return exchange;
    }
    return NULL;
}

void http_unlist(struct http_exchange *exchange)
{
    if (exchange->link.list)
        exchange->server->exchange_count--;
    list_unlink(&exchange->link);
}

static void evict(struct http_exchange *leaving)
{
    http_unlist(leaving);
    lws_set_timeout(leaving->connection, PENDING_TIMEOUT_KILLED_BY_PARENT, LWS_TO_KILL_SYNC);
}

bool http_make_room(struct http_server *server, const struct sa *peer)
{
    const bool limits_strangers = server->max_connections_of_stranger > 0;
    const bool is_full = server->exchange_count >= server->max_connections;
    struct http_exchange *leaving = limits_strangers ? beyond_own_limit(server, peer) : NULL;

    if (leaving && leaving->websocket.is_cherished)
        return false;
    if (!leaving && is_full && limits_strangers)
        leaving = of_greediest_stranger(server);
    if (!leaving && is_full)
        leaving = unused_for_longest(server);
    if (!leaving)
        return !is_full;
    evict(leaving);
    return true;
}

bool http_move_peer(struct http_exchange *exchange, const struct sa *client)
{
    struct http_exchange *leaving = beyond_own_limit(exchange->server, client);

    if (leaving && (leaving->websocket.is_cherished || leaving == exchange))
        return false;
    if (leaving)
        evict(leaving);
    exchange->peer = *client;
    exchange->at_trusted_address = false;
    return true;
}

/* Two thirds of the upper half. The rest is for the sockets that the connections give rise to. */
unsigned http_server_limit_connections(struct http_server *server, unsigned max_connections)
{
    server->max_connections = MIN(max_connections, (unsigned)getdtablesize() / 3);
    return server->max_connections;
}

void http_server_limit_strangers(struct http_server *server, unsigned max_connections)
{
    server->max_connections_of_stranger = max_connections;
}
