/*
 * SIP from the Internet, one whole message at a time. It is judged in linear time and without libre, and is
 * then written anew with only the headers that a browser's call needs.
 */
#pragma once

#include "base/libre.h"

enum screen_kind {
    SCREEN_RUBBISH, /* not SIP, or so broken that no response can be made */
    SCREEN_BLANK,   /* only line ends, which keep a connection alive */
    SCREEN_FORBIDDEN,
    SCREEN_NEW_CALL,
    SCREEN_IN_CALL,
    SCREEN_UNANSWERED, /* an ACK or a response */
};

/* It points into the message. */
struct screened {
    enum screen_kind kind;
    struct pl start_line;
    struct pl headers;
    struct pl body; /* all that follows the headers, whatever Content-Length says */
    bool has_to_tag;
};

void screen_read(struct screened *message, struct pl text);

/* The first value of a header, also of one that screen_print() leaves out. Empty if there is none. */
struct pl screen_header(const struct screened *message, const char *name);

/* `own_lines` are further headers, each with its line end. */
int screen_print(struct mbuf *out, const struct screened *message, const char *own_lines);

/* The response to a request that goes no further. `status` is such as "403 Forbidden". */
int screen_print_refusal(struct mbuf *out, const struct screened *request, const char *status,
                         const char *own_lines);

/* sip:sos@ any host, 112, or a URN of the tree urn:service:sos. */
bool screen_is_emergency_target(struct pl uri);
