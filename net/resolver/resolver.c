/* Which servers are asked. */
#include <errno.h>

#include "base/file.h"
#include "resolver/private.h"
#include "resolver/system.h"

enum {
    MAX_SYSTEM_FILE_SIZE = 1024 * 1024,
};

static char *read_system_file(const char *path)
{
    char *text = NULL;
    size_t size;

    (void)file_read(&text, &size, path, MAX_SYSTEM_FILE_SIZE, NULL);
    return text;
}

static bool has_servers(const struct resolver *resolver, const struct sa *servers, size_t count)
{
    for (size_t i = 0; i < MIN(count, resolver->server_count); i++) {
        if (!sa_cmp(&resolver->servers[i]->address, &servers[i], SA_ALL))
            return false;
    }
    return count == resolver->server_count;
}

static void drop_servers(struct resolver *resolver)
{
    while (resolver->server_count > 0)
        mem_deref(resolver->servers[--resolver->server_count]);
}

void resolver_set_servers(struct resolver *resolver, const struct sa *servers, size_t count)
{
    struct sa of_system[RESOLVER_MAX_SERVERS];

    mem_deref(resolver->hosts);
    resolver->hosts = read_system_file("/etc/hosts");
    if (count == 0) {
        char *text = read_system_file("/etc/resolv.conf");

        count = dns_system_servers(of_system, text);
        servers = of_system;
        mem_deref(text);
    }
    if (has_servers(resolver, servers, count))
        return;

    drop_servers(resolver);
    for (size_t i = 0; i < MIN(count, RESOLVER_MAX_SERVERS); i++) {
        struct name_server *server = name_server_alloc(&servers[i]);

        if (server)
            resolver->servers[resolver->server_count++] = server;
    }
    dns_lookups_start_over(resolver);
}

static void destroy(void *arg)
{
    struct resolver *resolver = arg;

    dns_cache_close(&resolver->cache);
    drop_servers(resolver);
    mem_deref(resolver->hosts);
}

int resolver_alloc(struct resolver **resolverp, const struct sa *servers, size_t count)
{
    *resolverp = mem_zalloc(sizeof(**resolverp), destroy);
    if (!*resolverp)
        return ENOMEM;
    resolver_set_servers(*resolverp, servers, count);
    return 0;
}
