#include "stack/targets/hosts.h"

#include "message/syntax.h"

static bool lists_name(struct pl names, struct pl name)
{
    while (names.l > 0) {
        const struct pl listed = syntax_take(&names, " \t");

        if (listed.l > 0 && pl_casecmp(&listed, &name) == 0)
            return true;
    }
    return false;
}

bool hosts_find(struct sa *address, const char *hosts, struct pl name)
{
    bool found = false;

    for (struct pl rest = syntax_text(hosts ? hosts : ""); rest.l > 0;) {
        struct pl line = syntax_take(&rest, "\n");
        struct pl entry = syntax_trim(syntax_take(&line, "#"));
        const struct pl written = syntax_take(&entry, " \t");
        struct sa candidate;

        if (!lists_name(entry, name) || sa_set(&candidate, &written, 0) != 0)
            continue;
        if (!found || (sa_af(&candidate) == AF_INET && sa_af(address) != AF_INET))
            *address = candidate;
        found = true;
    }
    return found;
}
