/* SIP messages for the tests of this folder. */
#pragma once

#include "support/testing.h"

#include <string.h>

#include "base/libre.h"

#define BYTES(literal) ((struct pl){literal, sizeof(literal) - 1})

static inline void assert_bytes(struct pl actual, struct pl expected)
{
    assert_int_equal(actual.l, expected.l);
    if (expected.l > 0)
        assert_memory_equal(actual.p, expected.p, expected.l);
}

static inline void assert_text(struct pl actual, const char *expected)
{
    char copy[512] = "";

    (void)pl_strcpy(&actual, copy, sizeof(copy));
    assert_string_equal(copy, expected);
}

/* NULL if it does not parse. The buffer has no spare room, so that a sanitizer sees any read past the end. */
static inline struct sip_msg *try_parse(const void *bytes, size_t size)
{
    struct mbuf *buffer = mbuf_alloc(size);
    struct sip_msg *message = NULL;

    assert_int_equal(mbuf_write_mem(buffer, bytes, size), 0);
    buffer->pos = 0;
    (void)sip_msg_decode(&message, buffer);
    mem_deref(buffer);
    return message;
}

/* The format is libre's. */
static inline struct sip_msg *parse(const char *format, ...)
{
    struct mbuf *text = mbuf_alloc(1024);
    va_list arguments;

    va_start(arguments, format);
    assert_int_equal(mbuf_vprintf(text, format, arguments), 0);
    va_end(arguments);

    struct sip_msg *message = try_parse(text->buf, text->end);
    assert_non_null(message);
    mem_deref(text);
    return message;
}

static inline int start_libre(void **state)
{
    (void)state;
    return libre_init();
}
