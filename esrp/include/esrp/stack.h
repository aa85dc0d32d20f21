/* libre's SIP stack with its traps disarmed. Only messages that passed our checks come out of it. */
#pragma once

#include "base/libre.h"
#include "base/problem.h"

struct credentials;
struct resolver;
struct sip_stack;

struct sip_listen_address {
    enum sip_transp transport;
    struct sa address; /* port 0 takes any free one */
};

/* Returns whether it took the message. Without a taker a request gets 501, or 481 if it is a CANCEL. */
typedef bool(sip_stack_message_h)(const struct sip_msg *message, void *arg);

/* libre_init() for the main thread and re_thread_init() for any other, with room for all our descriptors. */
int sip_loop_init(struct problem *problem);
int sip_loop_init_thread(void);

/* "udp", "tcp" or "tls". */
const char *sip_transport_label(enum sip_transp transport);

/* "udp:127.0.0.1:5060", "tcp:[::1]:5060" or "tls:127.0.0.1:5061". */
int sip_listen_address_parse(struct sip_listen_address *address, const char *text, struct problem *problem);

/*
 * Opens the addresses; they take full-size messages as soon as this returns. `responseh` gets the responses
 * that belong to no transaction, such as a repeated 2xx. mem_deref() closes the stack and aborts its
 * transactions.
 */
int sip_stack_alloc(struct sip_stack **stackp, const struct sip_listen_address *addresses, size_t count,
                    sip_stack_message_h *requesth, sip_stack_message_h *responseh, void *arg,
                    struct problem *problem);

/* Which of our addresses the system would send from to reach `destination`. Nothing is sent. */
int sip_source_address(struct sa *source, const struct sa *destination);

/*
 * Frees the headers and the body of a request that has its final response, and that no one will read again.
 * Its transaction keeps it for 32 s, so at a high call rate such requests are most of the gateway's memory.
 */
void sip_request_retire(const struct sip_msg *request);

struct sip *sip_stack_libre(const struct sip_stack *stack);

/* The address that the `index`th listener really has. */
const struct sa *sip_stack_address(const struct sip_stack *stack, size_t index);

/*
 * Whether we listen there, by any transport. Listeners that were opened on demand count too. So does our end
 * of a TLS connection that we made, while it is open or a message that came by it is kept.
 */
bool sip_stack_is_own_address(const struct sip_stack *stack, const struct sa *address);

/* Names are looked up by `resolver` from now on, and not by the system's servers. It keeps a reference. */
void sip_stack_set_resolver(struct sip_stack *stack, struct resolver *resolver);

/*
 * For peers that are not trusted: from now on a message goes only on the TCP connection that the peer came
 * by, whatever its Contact, Via or Route names. Once that has closed, nothing reaches them.
 */
void sip_stack_keep_to_flows(struct sip_stack *stack);

enum sip_client_certificates {
    SIP_CLIENT_CERTIFICATES_OFF,      /* none is asked for */
    SIP_CLIENT_CERTIFICATES_OPTIONAL, /* one that cannot be verified counts as none */
    SIP_CLIENT_CERTIFICATES_REQUIRED,
};

struct sip_tls_options {
    struct credentials *credentials; /* gets a reference */
    enum sip_client_certificates client_certificates;
    bool allow_clear_fallback;
};

/*
 * Holds for the connections made from now on. Until the first call a TLS listener completes no handshake, and
 * servers are verified against the system's roots. After an error the old settings stand.
 */
int sip_stack_set_tls(struct sip_stack *stack, const struct sip_tls_options *options);

/*
 * Whether the message came by TLS from a peer whose certificate is verified and names `name`: a host, an IP
 * address, or "*.domain" for any host directly below that domain.
 */
bool sip_peer_is_certified_as(const struct sip_msg *message, const char *name);

/* Whether its target or first route is a `sips:` URI, so that our Contact must be one (RFC 3261 §8.1.1.8). */
bool sip_dialog_is_sips(const struct sip_dialog *dialog);

/* Asks these DNS servers in place of the system's. With none, no name is looked up. */
int sip_stack_use_dns(struct sip_stack *stack, const struct sa *servers, size_t count);

/*
 * sip_drequestf() and sip_send_h as they should be: `tail` is the further headers, the blank line and the
 * body. The next hop's `sips:` or ;transport= is obeyed; without either, a message too large for UDP tries
 * TCP first. `cseq` counts only for an ACK, which is sent without a transaction. `flow` may be NULL, or a
 * message that the peer sent: where the dialog's next hop cannot be reached, the request goes to where that
 * message came from. Ownership and handlers are those of sip_drequestf(), with mem_deref() and
 * sip_outgoing_cancel(): `requestp` may be NULL, `*requestp` is cleared before the last call of `responseh`,
 * and no handler is called after mem_deref(). `tail` counts from its start, whatever its position. A request
 * that is cancelled before it has left ends with ECANCELED.
 *
 * A name's servers are tried in turn (RFC 3263), and `responseh` hears of a failure or a 503 only when none
 * is left. `sendh` is called for each try, and once more, with a buffer that is thrown away, if an earlier
 * try answers first. Without a TLS listener, its source for TLS is our end of the connection. An INVITE that
 * is passed over or let go with mem_deref() is cancelled, or hung up on, by the stack.
 */
struct sip_outgoing;
int sip_stack_request(struct sip_outgoing **requestp, struct sip_stack *stack, const char *method,
                      struct sip_dialog *dialog, uint32_t cseq, const struct sip_msg *flow,
                      const struct mbuf *tail, sip_send_h *sendh, sip_resp_h *responseh, void *arg);
void sip_outgoing_cancel(struct sip_outgoing *request);

/*
 * What to say of a destination whose request ended with this error, such as "has no server in DNS". EAUTH is
 * for a certificate that either side refused, EDESTADDRREQ for a name without servers, and EREMOTEIO for a
 * DNS that is silent or sends rubbish.
 */
const char *sip_failure_text(int err);

/* sip_stack_request() for a request whose headers are all the sender's own, as a proxy's are. */
struct sip_raw_request {
    const char *method;
    const char *target;         /* the Request-URI */
    const char *next_hop;       /* a URI; NULL for the target itself */
    const struct sip_msg *flow; /* may be NULL */
    struct mbuf *content;       /* all after our own Via; it gets a reference, and is not changed later */
    uint32_t sort_key;          /* the same for a call's requests, so that they choose the same SRV record */
};
int sip_stack_send(struct sip_outgoing **requestp, struct sip_stack *stack, const struct sip_raw_request *raw,
                   sip_send_h *sendh, sip_resp_h *responseh, void *arg);

/*
 * Offers requests, and responses that belong to no transaction, to `takeh` before the stack's own handlers.
 * mem_deref() ends that, and must come before the stack's.
 */
struct sip_taker;
int sip_stack_add_taker(struct sip_taker **takerp, struct sip_stack *stack, sip_stack_message_h *takeh,
                        void *arg);
