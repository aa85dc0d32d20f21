/* What one NAPTR record means to a client of HTTP. */
#pragma once

#include "base/libre.h"

enum lead_kind {
    LEAD_NOWHERE,
    LEAD_URL,   /* flag U */
    LEAD_NAPTR, /* no flag */
    LEAD_SRV,   /* flag S */
    LEAD_HOST,  /* flag A */
};

struct lead {
    enum lead_kind kind;
    struct pl target;    /* a URL, or a name that ends with NUL; it points into the record */
    const char *scheme;  /* for LEAD_SRV and LEAD_HOST */
    const char *why_not; /* for LEAD_NOWHERE: "it is for another service" */
};

struct lead unaptr_read_record(const struct dnsrr *record, const char *service);

/* Whether a name from DNS can stand in a URL. */
bool unaptr_is_host_name(const char *name);

/* NAPTR or SRV records, the best first. */
void unaptr_sort(const struct dnsrr **records, size_t count);
