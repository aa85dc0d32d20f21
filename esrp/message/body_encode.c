#include <errno.h>
#include <string.h>

#include "esrp/body.h"

enum {
    BOUNDARY_SIZE = sizeof("ng112-part-4294967295"),
};

static bool any_contains(const struct body_draft *parts, size_t count, const char *text)
{
    for (size_t i = 0; i < count; i++) {
        if (parts[i].content.l > 0 && memmem(parts[i].content.p, parts[i].content.l, text, strlen(text)))
            return true;
    }
    return false;
}

static void choose_boundary(char boundary[BOUNDARY_SIZE], const struct body_draft *parts, size_t count)
{
    unsigned attempt = 0;

    do {
        (void)re_snprintf(boundary, BOUNDARY_SIZE, "ng112-part-%u", attempt++);
    } while (any_contains(parts, count, boundary));
}

static int write_headers(struct mbuf *buffer, const struct body_draft *part)
{
    int err = mbuf_printf(buffer, "Content-Type: %s\r\n", part->type);

    if (!err && part->content_id)
        err = mbuf_printf(buffer, "Content-ID: <%s>\r\n", part->content_id);
    if (!err && part->disposition)
        err = mbuf_printf(buffer, "Content-Disposition: %s\r\n", part->disposition);
    return err;
}

static int write_single(struct mbuf *message, const struct body_draft *part)
{
    const int err = write_headers(message, part);

    return err ? err : mbuf_printf(message, "Content-Length: %zu\r\n\r\n%r", part->content.l, &part->content);
}

static int write_multipart(struct mbuf *message, const struct body_draft *parts, size_t count)
{
    struct mbuf *body = mbuf_alloc(1024);
    char boundary[BOUNDARY_SIZE];
    int err = 0;

    if (!body)
        return ENOMEM;
    choose_boundary(boundary, parts, count);
    for (size_t i = 0; i < count && !err; i++) {
        err = mbuf_printf(body, "--%s\r\n", boundary);
        if (!err)
            err = write_headers(body, &parts[i]);
        if (!err)
            err = mbuf_printf(body, "\r\n%r\r\n", &parts[i].content);
    }
    if (!err)
        err = mbuf_printf(body, "--%s--\r\n", boundary);
    if (!err)
        err =
            mbuf_printf(message, "Content-Type: multipart/mixed;boundary=%s\r\nContent-Length: %zu\r\n\r\n%b",
                        boundary, body->end, body->buf, body->end);
    mem_deref(body);
    return err;
}

int body_encode(struct mbuf *message, const struct body_draft *parts, size_t count)
{
    if (count == 0)
        return mbuf_write_str(message, "Content-Length: 0\r\n\r\n");
    if (count == 1 && !parts[0].content_id)
        return write_single(message, &parts[0]);
    return write_multipart(message, parts, count);
}
