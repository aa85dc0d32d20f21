/* From a LoST server's domain to its URLs, by U-NAPTR (RFC 4848, RFC 5222 §4). */
#pragma once

#include "ecrf/trace.h"
#include "net/resolver.h"

/* docs/network.md lists these. */
enum {
    UNAPTR_MAX_DEPTH = 5, /* questions in a row */
    UNAPTR_MAX_QUESTIONS = 16,
    UNAPTR_MAX_URLS = 8,
};

/* mem_deref() gives it up. */
struct unaptr_search;

/*
 * Called once, never from inside unaptr_find(). The URLs are in the order in which to try them, and only
 * borrowed. Without any, `err` is ENOENT, ETIMEDOUT or EIO. It may free the search.
 */
typedef void(unaptr_found_h)(int err, const char *const *urls, size_t count, void *arg);

/* `service` is "LoST". Each question and each record becomes a step of `trace`, which may be NULL. */
int unaptr_find(struct unaptr_search **searchp, struct resolver *resolver, const char *domain,
                const char *service, uint32_t timeout_ms, struct trace *trace, unaptr_found_h *foundh,
                void *arg);
