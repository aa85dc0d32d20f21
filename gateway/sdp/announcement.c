#include "sdp/announcement.h"

#include <string.h>

int announcement_update(struct announcement *announcement, const struct sa *address, re_printf_h *printh,
                        void *arg)
{
    const int ip_version = sa_af(address) == AF_INET6 ? 6 : 4;
    char *body = NULL;
    char *sdp = NULL;
    int err = re_sdprintf(&body, "%H", printh, arg);

    /* RFC 4028 §7.4: a refresh is known by its unchanged version. */
    if (err || (announcement->body && strcmp(body, announcement->body) == 0))
        goto out;
    if (announcement->version == 0)
        announcement->session_id = rand_u32() >> 1;
    err = re_sdprintf(&sdp, "v=0\r\no=- %u %u IN IP%d %j\r\ns=-\r\nc=IN IP%d %j\r\nt=0 0\r\n%s",
                      announcement->session_id, announcement->version + 1, ip_version, address, ip_version,
                      address, body);
    if (err)
        goto out;
    announcement_clear(announcement);
    announcement->version++;
    announcement->sdp = sdp;
    announcement->body = mem_ref(body);

out:
    mem_deref(body);
    return err;
}

void announcement_clear(struct announcement *announcement)
{
    announcement->sdp = mem_deref(announcement->sdp);
    announcement->body = mem_deref(announcement->body);
}
