/* Who is at the other end of a connection, and whose connection goes when there are too many. */
#include <string.h>

#include "http/private.h"

enum {
    TALLY_BITS = 10,
};

const struct sa *http_peer(const struct http_exchange *exchange)
{
    return &exchange->peer;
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

static uint64_t key_of(const struct sa *peer)
{
    uint64_t key = 0;

    if (sa_af(peer) == AF_INET)
        return sa_in(peer);
    memcpy(&key, &peer->u.in6.sin6_addr, sizeof(key));
    return ~key;
}

uint64_t http_peer_key(const struct http_exchange *exchange)
{
    return key_of(&exchange->peer);
}

static size_t tally_of(const struct http_exchange *exchange)
{
    return (size_t)(http_peer_key(exchange) * 0x9e3779b97f4a7c15U >> (64 - TALLY_BITS));
}

/* One that is still shaking hands may yet show a certificate, and is not counted. */
static struct http_exchange *beyond_own_limit(const struct http_server *server, const struct sa *peer)
{
    struct http_exchange *oldest = NULL;
    unsigned count = 0;

    for (const struct le *link = server->exchanges.tail; link; link = link->prev) {
        struct http_exchange *exchange = link->data;

        if (http_peer_key(exchange) == key_of(peer) && http_peer_is_stranger(exchange) &&
            !is_shaking_hands(exchange)) {
            oldest = exchange;
            count++;
        }
    }
    return count >= server->max_connections_of_stranger ? oldest : NULL;
}

/* Of the stranger with the most connections, the one unused for longest. */
static struct http_exchange *of_greediest_stranger(const struct http_server *server)
{
    uint16_t tallies[1 << TALLY_BITS] = {0};
    struct http_exchange *found = NULL;

    for (const struct le *link = server->exchanges.tail; link; link = link->prev) {
        struct http_exchange *exchange = link->data;

        if (http_peer_is_stranger(exchange) &&
            ++tallies[tally_of(exchange)] >= (found ? tallies[tally_of(found)] : 0))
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

bool http_make_room(struct http_server *server, const struct sa *peer)
{
    const bool limits_strangers = server->max_connections_of_stranger > 0;
    const bool is_full = list_count(&server->exchanges) >= HTTP_MAX_CONNECTIONS;
    struct http_exchange *leaving = limits_strangers ? beyond_own_limit(server, peer) : NULL;

    if (!leaving && is_full && limits_strangers)
        leaving = of_greediest_stranger(server);
    if (!leaving && is_full)
        leaving = unused_for_longest(server);
    if (!leaving)
        return !is_full;
    list_unlink(&leaving->link);
    lws_set_timeout(leaving->connection, PENDING_TIMEOUT_KILLED_BY_PARENT, LWS_TO_KILL_SYNC);
    return true;
}

void http_server_limit_strangers(struct http_server *server, unsigned max_connections)
{
    server->max_connections_of_stranger = max_connections;
}
