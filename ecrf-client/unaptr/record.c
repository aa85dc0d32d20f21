#include "unaptr/record.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static struct lead nowhere(const char *why_not)
{
    return (struct lead){.kind = LEAD_NOWHERE, .why_not = why_not};
}

/* `services` is like "LoST:http:https": RFC 4848 §4.5. */
static bool lists_protocol(const char *services, const char *protocol)
{
    for (const char *colon = strchr(services, ':'); colon; colon = strchr(colon + 1, ':')) {
        if (pl_strcasecmp(&(struct pl){colon + 1, strcspn(colon + 1, ":")}, protocol) == 0)
            return true;
    }
    return false;
}

static bool is_http_url(struct pl url)
{
    for (size_t i = 0; i < url.l; i++) {
        if (!isgraph((unsigned char)url.p[i]) || url.p[i] == '\\')
            return false;
    }
    return strncasecmp(url.p, "http://", strlen("http://")) == 0 ||
           strncasecmp(url.p, "https://", strlen("https://")) == 0;
}

/* RFC 4848 §2.2 allows only "!.*!URI!". Zones in use also write "^.*$", and RFC 3402 any delimiter. */
static struct lead read_url(const char *regexp)
{
    static const char anything[] = ".*";
    const char *pattern = regexp[0] ? regexp + 1 : regexp;

    pattern += *pattern == '^';
    if (strncmp(pattern, anything, strlen(anything)) != 0)
        return nowhere("its expression is not like !.*!URL!");

    const char *middle = pattern + strlen(anything);
    middle += *middle == '$';

    const char *end = strrchr(regexp, regexp[0]);
    if (*middle != regexp[0] || end <= middle)
        return nowhere("its expression is not like !.*!URL!");

    const struct pl url = {middle + 1, (size_t)(end - middle - 1)};
    return is_http_url(url) ? (struct lead){.kind = LEAD_URL, .target = url}
                            : nowhere("it holds no constant http or https URL");
}

bool unaptr_is_host_name(const char *name)
{
    for (const char *at = name; *at; at++) {
        if (!isalnum((unsigned char)*at) && !strchr("-._", *at))
            return false;
    }
    return name[0] != '\0';
}

struct lead unaptr_read_record(const struct dnsrr *record, const char *service)
{
    const char *flags = record->rdata.naptr.flags;
    const char *services = record->rdata.naptr.services;
    const char *name = record->rdata.naptr.replace;
    const bool https = lists_protocol(services, "https");
    const bool for_service = pl_strcasecmp(&(struct pl){services, strcspn(services, ":")}, service) == 0;
    struct lead lead = {.target = {name, strlen(name)}, .scheme = https ? "https" : "http"};

    /* A record that only points on may leave the service, or its protocols, to the next. */
    if (!for_service && (flags[0] || services[0]))
        return nowhere("it is for another service");
    if (!https && !lists_protocol(services, "http") && (flags[0] || strchr(services, ':')))
        return nowhere("it is for another protocol");

    if (strcasecmp(flags, "U") == 0)
        return read_url(record->rdata.naptr.regexp);
    if (!flags[0])
        lead.kind = LEAD_NAPTR;
    else if (strcasecmp(flags, "S") == 0)
        lead.kind = LEAD_SRV;
    else if (strcasecmp(flags, "A") == 0)
        lead.kind = LEAD_HOST;
    else
        return nowhere("its flag is unknown");
    return unaptr_is_host_name(name) ? lead : nowhere("it names no host");
}

/* Between equals, TLS wins. SRV's weights only rank: sharing load is left to the servers' own balancer. */
static uint64_t rank_of(const struct dnsrr *record)
{
    if (record->type == DNS_TYPE_SRV)
        return (uint64_t)record->rdata.srv.pri << 16 | (uint16_t)(UINT16_MAX - record->rdata.srv.weight);
    return (uint64_t)record->rdata.naptr.order << 17 | (uint64_t)record->rdata.naptr.pref << 1 |
           !lists_protocol(record->rdata.naptr.services, "https");
}

static int compare(const void *one, const void *other)
{
    const uint64_t first = rank_of(*(const struct dnsrr *const *)one);
    const uint64_t second = rank_of(*(const struct dnsrr *const *)other);

    return (first > second) - (first < second);
}

void unaptr_sort(const struct dnsrr **records, size_t count)
{
    qsort(records, count, sizeof(const struct dnsrr *), compare);
}
