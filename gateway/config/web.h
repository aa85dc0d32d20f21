/* The section web: the door that faces the Internet. */
#pragma once

#include "base/libre.h"
#include "esrp/networks.h"
#include "net/credentials.h"

#define SMS_NUMBER_MARK "{number}"
#define SMS_TEXT_MARK   "{text}"

struct turn_config {
    const char **urls; /* none: browsers are told of no server */
    size_t url_count;
    const char *secret; /* NULL if there are only STUN servers */
    uint32_t lifetime_ms;
    bool firewalled; /* the operator's word that the relay reaches only media.ports */
};

struct sms_config {
    const char *url;  /* NULL: numbers are not confirmed. This and `body` may hold the marks. */
    const char *body; /* NULL: the request is a GET */
    const char *content_type;
    const char *token;  /* may be NULL */
    const char *secret; /* signs the proofs */
    double valid_days;
    const char **prefixes; /* none: any number */
    size_t prefix_count;
    double hourly_per_number;
    double hourly_per_address;
    double hourly;
};

struct web_config {
    struct sa listen; /* AF_UNSPEC if there is none */
    const char *certificate;
    const char *key;
    struct credentials *credentials;  /* those two, loaded; NULL for clear text */
    const char *public_url;           /* may be NULL; it does not end with a slash */
    struct networks *trusted_proxies; /* may be NULL */
    uint32_t resume_ms; /* how long a call waits for a browser that has gone without hanging up */

    double max_calls;
    double max_calls_per_address;
    double max_connections;
    double max_connections_per_address;
    double call_rate_per_address; /* a second */
    double message_rate_per_address;

    struct turn_config turn;
    struct sms_config sms;
};
