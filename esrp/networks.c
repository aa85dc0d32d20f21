#include "esrp/networks.h"

#include <arpa/inet.h>
#include <errno.h>
#include <string.h>

#include "message/syntax.h"

enum {
    IPV4_BITS = 32,
    IPV6_BITS = 128,
};

/* IPv4 is kept in its IPv6-mapped form, so that one comparison serves both families. */
struct network {
    struct le le;
    struct in6_addr address;
    unsigned prefix_bits;
};

struct networks {
    struct list members;
};

static void networks_destroy(void *arg)
{
    struct networks *networks = arg;

    list_flush(&networks->members);
}

int networks_alloc(struct networks **networksp)
{
    *networksp = mem_zalloc(sizeof(**networksp), networks_destroy);
    return *networksp ? 0 : ENOMEM;
}

static struct in6_addr mapped(struct in_addr ipv4)
{
    struct in6_addr address = {.s6_addr = {[10] = 0xff, [11] = 0xff}};

    memcpy(&address.s6_addr[12], &ipv4, sizeof(ipv4));
    return address;
}

/* Returns the number of bits in an address as it is written, or 0 if it is none. */
static unsigned read_address(struct in6_addr *address, struct pl text)
{
    char copy[INET6_ADDRSTRLEN];
    struct in_addr ipv4;

    text = syntax_unwrap(text, '[', ']');
    if (text.l == 0 || text.l >= sizeof(copy))
        return 0;
    (void)pl_strcpy(&text, copy, sizeof(copy));
    if (inet_pton(AF_INET, copy, &ipv4) == 1) {
        *address = mapped(ipv4);
        return IPV4_BITS;
    }
    return inet_pton(AF_INET6, copy, address) == 1 ? IPV6_BITS : 0;
}

int networks_add(struct networks *networks, const char *text, struct problem *problem)
{
    struct pl rest = syntax_trim(syntax_text(text));
    struct in6_addr address;
    const unsigned address_bits = read_address(&address, syntax_take(&rest, "/"));
    uint32_t prefix_bits = address_bits;

    if (address_bits == 0)
        return problem_set(problem, EINVAL, "\"%s\" is not an IP address or a network such as 192.0.2.0/24",
                           text);
    if (strchr(text, '/') && (!syntax_number(&prefix_bits, rest) || prefix_bits > address_bits))
        return problem_set(problem, EINVAL, "the prefix length of \"%s\" must be a number from 0 to %u", text,
                           address_bits);

    struct network *network = mem_zalloc(sizeof(*network), NULL);
    if (!network)
        return problem_set(problem, ENOMEM, "out of memory");
    network->address = address;
    network->prefix_bits = prefix_bits + IPV6_BITS - address_bits;
    list_append(&networks->members, &network->le, network);
    return 0;
}

static bool network_contains(const struct network *network, const struct in6_addr *address)
{
    const unsigned bytes = network->prefix_bits / 8;
    const unsigned bits = network->prefix_bits % 8;

    /* ::/0 means all of IPv6, and must not open the door to IPv4 as well. */
    if (IN6_IS_ADDR_V4MAPPED(address) != IN6_IS_ADDR_V4MAPPED(&network->address))
        return false;
    if (memcmp(address->s6_addr, network->address.s6_addr, bytes) != 0)
        return false;
    return bits == 0 || (address->s6_addr[bytes] ^ network->address.s6_addr[bytes]) >> (8 - bits) == 0;
}

bool networks_contain(const struct networks *networks, const struct sa *address)
{
    const int family = sa_af(address);
    const struct le *le;

    if (!networks || (family != AF_INET && family != AF_INET6))
        return false;

    const struct in6_addr wanted =
        family == AF_INET ? mapped(address->u.in.sin_addr) : address->u.in6.sin6_addr;
    LIST_FOREACH (&networks->members, le) {
        if (network_contains(le->data, &wanted))
            return true;
    }
    return false;
}
