/* Which TLS connections there are, and which of them a message may take. */
#include <errno.h>
#include <string.h>
#include <strings.h>

#include "stack/libre_private.h"
#include "stack/override.h"
#include "stack/parse.h"
#include "stack/tls/private.h"
#include "stack/transport.h"

enum {
    OWNER_BUCKETS = 256,
    FORGET_INTERVAL_MS = 30000,
};

/* What libre holds in place of a `struct tls_conn`, and frees when it closes the connection. */
struct handle {
    struct sip_tls_connection *connection;
};

/* libre's calls name no stack, so these are for all of a thread's. */
static _Thread_local struct list layers;
static _Thread_local struct list by_owner[OWNER_BUCKETS];
static _Thread_local struct libre_stream newest_stream;

/* Set while libre opens a connection for us. */
static _Thread_local const char *name_to_verify;

static void destroy_layer(void *arg)
{
    struct sip_tls *tls = arg;

    list_unlink(&tls->le);
    SSL_CTX_free(tls->context);
    mem_deref(tls->options.credentials);
}

int sip_tls_alloc(struct sip_tls **tlsp, struct sip *sip)
{
    struct sip_tls *tls = mem_zalloc(sizeof(*tls), destroy_layer);

    if (!tls)
        return ENOMEM;
    tls->sip = sip;
    list_append(&layers, &tls->le, tls);
    *tlsp = tls;
    return 0;
}

static bool is_itself_or_serves(struct le *le, void *object)
{
    const struct sip_tls *tls = le->data;

    return tls == object || tls->sip == object;
}

/* `object` is what libre takes for a `struct tls`, or a `struct sip`. */
static struct sip_tls *find_layer(void *object)
{
    return list_ledata(list_apply(&layers, true, is_itself_or_serves, object));
}

static struct list *bucket_of(const void *owner)
{
    return &by_owner[hash_joaat((const uint8_t *)&owner, sizeof(owner)) % OWNER_BUCKETS];
}

static bool is_owned_by(struct le *le, void *owner)
{
    const struct sip_tls_connection *connection = le->data;

    return connection->stream.owner == owner;
}

static struct sip_tls_connection *find_by_owner(void *owner)
{
    return list_ledata(list_apply(bucket_of(owner), true, is_owned_by, owner));
}

struct sip_tls_connection *sip_tls_connection_of(const struct sip_msg *message)
{
    return message->tp == SIP_TRANSP_TLS ? find_by_owner(message->sock) : NULL;
}

static void destroy_connection(void *arg)
{
    struct sip_tls_connection *connection = arg;

    X509_free(connection->certificate);
    mem_deref(connection->stream.owner);
}

static void forget(struct sip_tls_connection *connection)
{
    tmr_cancel(&connection->timer);
    list_unlink(&connection->le);
    list_unlink(&connection->by_owner);
    mem_deref(connection);
}

static void forget_if_unused(void *arg)
{
    struct sip_tls_connection *connection = arg;

    if (mem_nrefs(connection->stream.owner) == 1)
        forget(connection);
    else
        tmr_start(&connection->timer, FORGET_INTERVAL_MS, forget_if_unused, connection);
}

static void on_closed_by_libre(void *arg)
{
    struct sip_tls_connection *connection = ((struct handle *)arg)->connection;

    sip_tls_session_end(connection);
    tmr_start(&connection->timer, 0, forget_if_unused, connection);
}

static void close_each(struct list *connections)
{
    while (!list_isempty(connections)) {
        struct sip_tls_connection *connection = list_head(connections)->data;

        if (connection->stream.tcp)
            connection->stream.close(ECONNABORTED, connection->stream.owner);
        forget(connection);
    }
}

void sip_tls_close_all(struct sip_tls *tls)
{
    close_each(&tls->incoming);
    close_each(&tls->outgoing);
}

void sip_tls_note_stream(const struct libre_stream *stream)
{
    newest_stream = *stream;
}

static int adopt_newest_stream(struct handle **handlep, struct sip_tls *tls)
{
    struct sip_tls_connection *connection = mem_zalloc(sizeof(*connection), destroy_connection);

    if (!connection)
        return ENOMEM;
    *connection = (struct sip_tls_connection){.tls = tls, .stream = newest_stream};
    mem_ref(connection->stream.tcp);
    (void)tcp_conn_local_get(connection->stream.tcp, &connection->local);
    if (connection->stream.outgoing)
        str_ncpy(connection->name, name_to_verify, sizeof(connection->name));
    else
        (void)tcp_conn_peer_get(connection->stream.tcp, &connection->remote);

    int err = sip_tls_session_start(connection);
    if (!err && !(*handlep = mem_zalloc(sizeof(**handlep), on_closed_by_libre)))
        err = ENOMEM;
    if (err) {
        sip_tls_session_end(connection);
        connection->stream.owner = NULL;
        mem_deref(connection);
        return err;
    }
    (*handlep)->connection = connection;
    mem_ref(connection->stream.owner);
    list_append(connection->stream.outgoing ? &tls->outgoing : &tls->incoming, &connection->le, connection);
    list_append(bucket_of(connection->stream.owner), &connection->by_owner, connection);
    return 0;
}

int tls_start_tcp(struct tls_conn **ptc, struct tls *tls, struct tcp_conn *tcp, int layer)
{
    DECLARE_ORIGINAL(tls_start_tcp);
    struct sip_tls *ours = find_layer(tls);
    struct handle *handle = NULL;

    if (!ours)
        return original(ptc, tls, tcp, layer);

    /* A `struct sip_conn` begins with its entry in libre's table. Out of that, libre never chooses it. */
    struct le *entry = newest_stream.owner;
    if (newest_stream.tcp != tcp || entry->data != entry)
        return ENOTSUP;
    hash_unlink(entry);

    const int err = adopt_newest_stream(&handle, ours);
    *ptc = (struct tls_conn *)handle;
    return err;
}

static bool is_open(const struct sip_tls_connection *connection)
{
    return connection->stream.tcp && !connection->abandoned;
}

/* libre opens a connection only to send something, so it gets an empty message, which is then withdrawn. */
static int open_connection(struct sip_tls *tls, const struct sa *address, const char *name)
{
    struct sip_connqent *queued = NULL;
    struct mbuf *nothing = mbuf_alloc(1);
    int err = nothing ? transport_allow_tls(tls->sip, tls, address) : ENOMEM;

    name_to_verify = name;
    if (!err)
        err = sip_transp_send(&queued, tls->sip, NULL, SIP_TRANSP_TLS, address, nothing, NULL, NULL);
    name_to_verify = NULL;
    mem_deref(queued);
    mem_deref(nothing);
    return err;
}

int sip_tls_connect(struct sip_tls_connection **connectionp, struct sip_tls *tls, const struct sa *address,
                    const char *name)
{
    for (struct le *le = list_tail(&tls->outgoing); le; le = le->prev) {
        struct sip_tls_connection *connection = le->data;

        if (is_open(connection) && !connection->retired && sa_cmp(&connection->remote, address, SA_ALL) &&
            strcasecmp(connection->name, name) == 0) {
            *connectionp = mem_ref(connection);
            return 0;
        }
    }

    const int err = open_connection(tls, address, name);
    if (err)
        return err;
    *connectionp = mem_ref(list_tail(&tls->outgoing)->data);
    (*connectionp)->remote = *address; /* the socket cannot tell before it is connected */
    return 0;
}

int sip_tls_resume(struct sip_tls_connection **connectionp, struct sip_tls_connection *known)
{
    if (known && is_open(known)) {
        *connectionp = mem_ref(known);
        return 0;
    }
    return known && known->stream.outgoing
               ? sip_tls_connect(connectionp, known->tls, &known->remote, known->name)
               : ENOTCONN;
}

/* RFC 3261 §18.2.2: the response's connection has closed. The server must prove to be the host in the Via. */
static int respond_anew(struct sip_tls *tls, const struct sa *address, const struct mbuf *response)
{
    struct sip_tls_connection *connection = NULL;
    struct sip_msg *parsed = NULL;
    char name[SIP_TLS_NAME_SIZE];
    int err = parse_own(&parsed, response);

    if (!err) {
        const struct pl host = via_host(parsed);

        err = pl_strcpy(&host, name, sizeof(name));
    }
    if (!err)
        err = sip_tls_connect(&connection, tls, address, name);
    if (!err)
        err = sip_tls_send(connection, response);
    mem_deref(connection);
    mem_deref(parsed);
    return err;
}

int sip_transp_send(struct sip_connqent **qentp, struct sip *sip, void *sock, enum sip_transp tp,
                    const struct sa *dst, struct mbuf *mb, sip_transp_h *transph, void *arg)
{
    DECLARE_ORIGINAL(sip_transp_send);
    struct sip_tls *tls = tp == SIP_TRANSP_TLS && !name_to_verify ? find_layer(sip) : NULL;

    if (!tls)
        return original(qentp, sip, sock, tp, dst, mb, transph, arg);

    struct sip_tls_connection *connection = find_by_owner(sock);
    return connection && connection->stream.tcp ? sip_tls_send(connection, mb) : respond_anew(tls, dst, mb);
}

void sip_tls_retire(struct sip_tls_connection *connection)
{
    connection->retired = true;
}

const struct sa *sip_tls_local_address(const struct sip_tls_connection *connection)
{
    return &connection->local;
}

bool sip_tls_came_from(const struct sip_tls *tls, const struct sa *address)
{
    for (struct le *le = list_head(&tls->outgoing); le; le = le->next) {
        if (sa_cmp(sip_tls_local_address(le->data), address, SA_ALL))
            return true;
    }
    return false;
}
