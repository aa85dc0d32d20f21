#include "call/onward_headers.h"

#include <errno.h>

#include "esrp/header.h"

/* RFC 6442 §4.2: without the header a location may not be routed by, and one that came is never changed. */
static int write_location(struct mbuf *lines, struct call *call, bool adds_value)
{
    const size_t before = lines->end;
    const int err = mbuf_printf(lines, "%H", whereabouts_print_references, call);
    struct pl unused;

    if (err || (!adds_value && lines->end == before) ||
        header_first(&unused, call->invite, "Geolocation-Routing"))
        return err;
    return mbuf_write_str(lines, "Geolocation-Routing: yes\r\n");
}

int onward_headers_make(char **headersp, struct call *call, const char *uri, bool adds_value)
{
    struct mbuf *lines = mbuf_alloc(512);
    int err = lines
                  ? identifiers_write_new(lines, call->identifiers, call->board->config->sip.etsi_identifiers)
                  : ENOMEM;

    if (!err)
        err = history_info_write(lines, call->hunt.history, uri);
    if (!err)
        err = write_location(lines, call, adds_value);
    if (!err) {
        lines->pos = 0;
        err = mbuf_strdup(lines, headersp, lines->end);
    }
    mem_deref(lines);
    return err;
}
