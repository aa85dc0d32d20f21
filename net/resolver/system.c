#include "resolver/system.h"

#include <string.h>
#include <strings.h>

/* Empty at the line's end, and at a comment. */
static struct pl take_word(const char **at)
{
    *at += strspn(*at, " \t\r");

    const struct pl word = {*at, strcspn(*at, " \t\r\n#")};
    *at += word.l;
    return word;
}

static const char *next_line(const char *at)
{
    at = strchr(at, '\n');
    return at ? at + 1 : NULL;
}

static bool parse_address(struct sa *address, struct pl word, uint16_t port)
{
    return word.l > 0 && word.l < INET6_ADDRSTRLEN && sa_set(address, &word, port) == 0;
}

size_t dns_system_servers(struct sa servers[RESOLVER_MAX_SERVERS], const char *resolv_conf)
{
    size_t count = 0;

    for (const char *at = resolv_conf; at && count < RESOLVER_MAX_SERVERS; at = next_line(at)) {
        const struct pl keyword = take_word(&at);

        if (pl_strcmp(&keyword, "nameserver") == 0 &&
            parse_address(&servers[count], take_word(&at), DNS_PORT))
            count++;
    }
    if (count == 0)
        (void)sa_set_str(&servers[count++], "127.0.0.1", DNS_PORT);
    return count;
}

/* Makes the set if there is none yet. Returns whether `written` is an address. */
static bool add_address(struct record_set **setp, struct pl written, const struct dns_question *question)
{
    struct sa address;

    if (!parse_address(&address, written, 0))
        return false;
    if (!*setp)
        *setp = record_set_alloc();
    if (!*setp || (sa_af(&address) == AF_INET) != (question->type == DNS_TYPE_A))
        return true;

    struct dnsrr *record = dns_rr_alloc();
    if (record && str_dup(&record->name, question->name) == 0) {
        record->type = question->type;
        record->dnsclass = DNS_CLASS_IN;
        if (question->type == DNS_TYPE_A)
            record->rdata.a.addr = sa_in(&address);
        else
            sa_in6(&address, record->rdata.aaaa.addr);
        record_set_add(*setp, record);
    }
    mem_deref(record);
    return true;
}

static bool lists_name(const char **at, const char *name)
{
    for (struct pl word; (word = take_word(at)).l > 0;) {
        if (pl_strcasecmp(&word, name) == 0)
            return true;
    }
    return false;
}

/* RFC 6761 §6.3 */
static bool is_localhost(const char *name)
{
    const char *dot = strrchr(name, '.');

    return strcasecmp(dot ? dot + 1 : name, "localhost") == 0;
}

struct record_set *dns_system_addresses(const char *hosts, const struct dns_question *question)
{
    struct record_set *set = NULL;

    if (add_address(&set, (struct pl){question->name, strlen(question->name)}, question))
        return set;
    for (const char *at = hosts; at; at = next_line(at)) {
        const struct pl address = take_word(&at);

        if (lists_name(&at, question->name))
            (void)add_address(&set, address, question);
    }
    if (!set && is_localhost(question->name)) {
        (void)add_address(&set, (struct pl)PL("127.0.0.1"), question);
        (void)add_address(&set, (struct pl)PL("::1"), question);
    }
    return set;
}
