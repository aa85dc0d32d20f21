#include "classify/service.h"

#include <ctype.h>
#include <string.h>

#include "message/syntax.h"

static bool is_well_formed(struct pl name)
{
    if (name.l == 0 || name.p[0] == '.' || name.p[name.l - 1] == '.' || memmem(name.p, name.l, "..", 2))
        return false;
    for (size_t i = 0; i < name.l; i++) {
        if (!isalnum((unsigned char)name.p[i]) && name.p[i] != '-' && name.p[i] != '.')
            return false;
    }
    return true;
}

bool service_read(struct service *service, struct pl urn)
{
    static const char test_suffix[] = ".test";
    const size_t suffix_length = sizeof(test_suffix) - 1;
    char plain[sizeof("urn:service:test.") + SERVICE_NAME_SIZE];
    struct pl name = {plain, 0};

    for (struct pl rest = syntax_take(&urn, ";?"); rest.l > 0;) {
        if (name.l == sizeof(plain))
            return false;
        plain[name.l++] = (char)tolower((unsigned char)syntax_take_unescaped(&rest));
    }
    if (!syntax_skip(&name, "urn:service:"))
        return false;

    service->test = syntax_skip(&name, "test.");
    if (name.l > suffix_length && memcmp(name.p + name.l - suffix_length, test_suffix, suffix_length) == 0) {
        service->test = true;
        name.l -= suffix_length;
    }
    return name.l < sizeof(service->name) && is_well_formed(name) &&
           pl_strcpy(&name, service->name, sizeof(service->name)) == 0;
}

bool service_is_within(const char *name, const char *ancestor)
{
    const size_t length = strlen(ancestor);

    return strncmp(name, ancestor, length) == 0 && (name[length] == '\0' || name[length] == '.');
}
