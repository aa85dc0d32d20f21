/* A negotiation on the real media engine, and the text that goes in and comes out. */
#pragma once

#include "support/testing.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "esrp/stack.h"
#include "sdp/private.h"

enum {
    TEXT_SIZE = 16384,
};

static struct media_engine *engine;
static struct negotiation *negotiation;
static struct sa loopback;
static char text[TEXT_SIZE]; /* the peer's SDP */

static inline int start_engine(void **state)
{
    (void)state;
    sa_set_in(&loopback, INADDR_LOOPBACK, 5060);
    return sip_loop_init(NULL) || media_engine_start(&engine, 0, 0, NULL);
}

static inline int stop_engine(void **state)
{
    (void)state;
    mem_deref(negotiation);
    mem_deref(engine);
    libre_close();
    return 0;
}

static inline void start_plain(void)
{
    const struct media_addresses addresses = {.v4 = loopback};

    negotiation = mem_deref(negotiation);
    assert_int_equal(negotiation_alloc(&negotiation, engine, &addresses, AF_INET), 0);
}

static inline void set_text(const char *sdp)
{
    str_ncpy(text, sdp, sizeof(text));
}

/* Every `old` in the text, which must have one. */
static inline void replace(const char *old, const char *new)
{
    assert_non_null(strstr(text, old));
    for (char *at = strstr(text, old); at; at = strstr(at + strlen(new), old)) {
        memmove(at + strlen(new), at + strlen(old), strlen(at + strlen(old)) + 1);
        for (size_t i = 0; new[i]; i++)
            at[i] = new[i];
    }
}

static inline int take_offer(void)
{
    return negotiation_take_offer(negotiation, &(struct pl){text, strlen(text)}, &loopback);
}

static inline int take_answer(void)
{
    return negotiation_take_answer(negotiation, &(struct pl){text, strlen(text)}, &loopback);
}

static inline const char *ours(void)
{
    return negotiation_local(negotiation).p;
}

#define assert_says(piece)                                                                                   \
    do {                                                                                                     \
        if (!strstr(ours(), piece))                                                                          \
            fail_msg("no \"%s\" in\n%s", piece, ours());                                                     \
    } while (0)

#define assert_omits(piece) assert_null(strstr(ours(), piece))
