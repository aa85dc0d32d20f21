#pragma once

#include <openssl/ssl.h>

#include "stack/tls/tls.h"

enum {
    SIP_TLS_NAME_SIZE = 256,
};

/* Lets a burst of lines through, and then only counts them for a while. */
struct log_allowance {
    uint64_t renewed_ms;
    unsigned used;
    unsigned withheld;
};

struct sip_tls {
    struct le le;
    struct sip *sip;
    struct sip_tls_options options;
    SSL_CTX *context;     /* made when it is first needed */
    struct list incoming; /* each list holds a reference to its connections */
    struct list outgoing;
    struct log_allowance incoming_failures; /* apart, so that strangers cannot hide a destination's failure */
    struct log_allowance outgoing_failures;
};

struct sip_tls_connection {
    struct le le;
    struct le by_owner;
    struct sip_tls *tls;
    struct libre_stream stream; /* with references. `tcp` is NULL once it has closed */
    struct sa local;
    struct sa remote;
    char name[SIP_TLS_NAME_SIZE]; /* outgoing: whom the server must prove to be */
    X509 *certificate;            /* the peer's, once it is verified */
    struct list watchers;
    struct tmr timer;

    SSL *ssl;
    struct tcp_helper *helper;
    struct mbuf *backlog;
    int failure;
    bool established;
    bool asked_for_certificate;
    bool heard; /* SIP has come */
    bool retired;
    bool abandoned;
};

/* context.c */
int sip_tls_make_ssl(struct sip_tls_connection *connection);

/* identity.c */
bool sip_tls_certificate_is_for(X509 *certificate, const char *name);

/* failure.c. The first two log the cause and return the errno for it. */
int sip_tls_explain_error(struct sip_tls_connection *connection);
int sip_tls_explain_close(struct sip_tls_connection *connection, int err);
void sip_tls_report(struct sip_tls_connection *connection, const char *format, ...);

/* session.c */
int sip_tls_session_start(struct sip_tls_connection *connection);
void sip_tls_session_end(struct sip_tls_connection *connection);
void sip_tls_session_close(struct sip_tls_connection *connection, int err);
