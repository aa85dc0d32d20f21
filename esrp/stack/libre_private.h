/* Functions that libre 1.1 exports but leaves out of its headers. */
#pragma once

#include "base/libre.h"

int sip_dialog_encode(struct mbuf *mb, struct sip_dialog *dlg, uint32_t cseq, const char *met);
const char *sip_dialog_uri(const struct sip_dialog *dlg);
const struct uri *sip_dialog_route(const struct sip_dialog *dlg);
const char *sip_transp_srvid(enum sip_transp tp);

/* A message that waits for its connection. mem_deref() withdraws it. */
struct sip_connqent;
typedef void(sip_transp_h)(int err, void *arg);
int sip_transp_send(struct sip_connqent **qentp, struct sip *sip, void *sock, enum sip_transp tp,
                    const struct sa *dst, struct mbuf *mb, sip_transp_h *transph, void *arg);
bool sip_transp_supported(struct sip *sip, enum sip_transp tp, int af);
