#include "esrp/history_info.h"

#include <errno.h>
#include <string.h>

#include "esrp/header.h"

enum {
    INDEX_SIZE = 256,
};

struct history_info {
    char parent[INDEX_SIZE];
    struct mbuf lines;
    unsigned failures;
};

static void destroy(void *arg)
{
    struct history_info *history = arg;

    mbuf_reset(&history->lines);
}

static bool keep_index(const struct pl *value, void *parent)
{
    char text[INDEX_SIZE];
    struct pl index;

    if (header_parameter(&index, value, "index") && index.l > 0 && index.l < sizeof(text) &&
        pl_strcpy(&index, text, sizeof(text)) == 0 && strspn(text, "0123456789.") == index.l)
        memcpy(parent, text, index.l + 1);
    return false;
}

/* The sender chose it, and it must not end the brackets that it is put in. */
static int write_request_uri(struct mbuf *lines, const struct pl *uri)
{
    int err = 0;

    for (size_t i = 0; i < uri->l; i++) {
        const uint8_t byte = (uint8_t)uri->p[i];

        err |= byte <= ' ' || byte > '~' || strchr("<>\"", byte) ? mbuf_printf(lines, "%%%02X", byte)
                                                                 : mbuf_write_u8(lines, byte);
    }
    return err;
}

int history_info_alloc(struct history_info **historyp, const struct sip_msg *invite)
{
    struct history_info *history = mem_zalloc(sizeof(*history), destroy);
    int err = 0;

    if (!history)
        return ENOMEM;
    (void)header_each(invite, "History-Info", keep_index, history->parent);
    if (!history->parent[0]) {
        history->parent[0] = '1';
        err = mbuf_write_str(&history->lines, "History-Info: <") |
              write_request_uri(&history->lines, &invite->ruri) |
              mbuf_write_str(&history->lines, ">;index=1\r\n");
    }
    if (err)
        mem_deref(history);
    else
        *historyp = history;
    return err;
}

static int write_entry(struct mbuf *lines, const struct history_info *history, const char *uri,
                       const char *reason)
{
    return mbuf_printf(lines, "History-Info: <%s%s>;index=%s.%u;mp=%s\r\n", uri, reason, history->parent,
                       history->failures + 1, history->parent);
}

void history_info_add_failure(struct history_info *history, const char *uri, uint16_t status)
{
    const size_t whole = history->lines.end;
    char reason[48];

    if (history->failures == HISTORY_INFO_MAX_FAILURES)
        return;
    (void)re_snprintf(reason, sizeof(reason), "?Reason=SIP%%3Bcause%%3D%u", status);
    if (write_entry(&history->lines, history, uri, reason) == 0)
        history->failures++;
    else
        history->lines.pos = history->lines.end = whole;
}

int history_info_write(struct mbuf *headers, const struct history_info *history, const char *uri)
{
    const int err =
        history->lines.end > 0 ? mbuf_write_mem(headers, history->lines.buf, history->lines.end) : 0;

    return err ? err : write_entry(headers, history, uri, "");
}
