/* A SIP message's body as a flat list of parts, and the reverse. */
#pragma once

#include "base/libre.h"

struct body_part {
    struct le le;
    struct pl type;       /* "application/sdp", without parameters */
    struct pl content_id; /* without its brackets; unset if there is none */
    struct pl content;    /* after transfer decoding */
};

/* Holds a reference to its message. A body that is not multipart is one part. */
struct body {
    struct list parts;
    const char *fault; /* NULL, or what is wrong with it; the parts are then those that could be read */
};

/* Fails only for want of memory: no call is refused over its body. Freed with mem_deref(). */
int body_decode(struct body **bodyp, const struct sip_msg *message);

/* The next part of this type after `previous`, which may be NULL. */
const struct body_part *body_find_type(const struct body *body, const char *type,
                                       const struct body_part *previous);

/* The part that a cid: URL names (RFC 2392). NULL for any other scheme. */
const struct body_part *body_find_cid(const struct body *body, const struct pl *url);

/* The part that Call-Info names with this purpose (RFC 7852), or else the first of this type. */
const struct body_part *body_find_block(const struct body *body, const char *purpose, const char *type);

struct body_draft {
    const char *type;
    const char *content_id;  /* may be NULL; a part that has one always travels in a multipart */
    const char *disposition; /* may be NULL */
    struct pl content;
};

/* Appends Content-Type, Content-Length, the blank line and the body. `count` may be 0. */
int body_encode(struct mbuf *message, const struct body_draft *parts, size_t count);
