/*
 * One request to one target: a client transaction of RFC 3261 §17.1, or an ACK until it has left. libre's own
 * cannot be bound to a connection, nor fall silent and still listen for a late answer.
 */
#pragma once

#include "stack/client/channel.h"

struct client_transaction;

struct client_request {
    const char *method;
    const char *uri;
    const struct mbuf *content; /* all after our Via, from its start */
    sip_send_h *sendh;
    void *arg;
};

/*
 * Neither is called from inside a function of this header. After a final response, an error or the sending of
 * an ACK, the transaction is no longer the owner's to use.
 */
struct client_handlers {
    void (*sent)(void *arg); /* only if it had to wait for a connection */
    sip_resp_h *responded;
};

/* The stack frees it. Its owner lets go with client_transaction_abandon(). */
int client_transaction_start(struct client_transaction **transactionp, struct sip_stack *stack,
                             const struct target *target, const struct client_request *request,
                             const struct client_handlers *handlers, void *arg);

bool client_transaction_is_sent(const struct client_transaction *transaction);
const struct sip_channel *client_transaction_channel(const struct client_transaction *transaction);

/* An INVITE is no longer repeated, and gets its CANCEL once it has a provisional response. */
void client_transaction_cancel(struct client_transaction *transaction);

/* The same without an owner: an INVITE that is answered is hung up on, and what has not left never does. */
void client_transaction_abandon(struct client_transaction *transaction);

/* Returns whether the response belongs to a transaction. */
bool client_transactions_receive(struct sip_stack *stack, const struct sip_msg *response);

/* Tells those that wait for a TCP connection that the message in `bytes` is being written to it. */
void client_transactions_note_sent(struct sip_stack *stack, const uint8_t *bytes);
