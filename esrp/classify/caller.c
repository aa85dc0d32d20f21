#include <errno.h>
#include <string.h>

#include "classify/number.h"
#include "esrp/classify.h"
#include "esrp/header.h"
#include "message/syntax.h"

/* The best of the identities seen so far. */
struct candidate {
    char number[NUMBER_SIZE];
    struct pl uri;
    struct pl name;
};

static void caller_destroy(void *arg)
{
    struct caller_identity *caller = arg;

    mem_deref(caller->number);
    mem_deref(caller->name);
    mem_deref(caller->uri);
}

/* Still escaped. Empty if there is none, or only the placeholder of RFC 3323. */
static struct pl display_name(const struct pl *value)
{
    struct pl rest = *value;
    const struct pl name = syntax_unwrap(syntax_take_item(&rest, '<'), '"', '"');

    return rest.l == 0 || syntax_equals(name, "anonymous") ? pl_null : name;
}

/* An international number can be called back from anywhere, so it beats an earlier local one. */
static bool consider(const struct pl *value, void *arg)
{
    struct candidate *best = arg;
    const struct pl uri = header_uri(value);
    char number[NUMBER_SIZE];

    if (best->name.l == 0)
        best->name = display_name(value);
    if (number_read(number, uri) && (!best->number[0] || (number[0] == '+' && best->number[0] != '+'))) {
        str_ncpy(best->number, number, sizeof(best->number));
        best->uri = uri;
    }
    return false;
}

/* RFC 3323 §4.2 and RFC 3325 §9.3. The values are separated by semicolons. */
static bool withholds_identity(const struct pl *value, void *unused)
{
    (void)unused;
    for (struct pl rest = *value; rest.l > 0;) {
        const struct pl kind = syntax_take_item(&rest, ';');

        if (syntax_equals(kind, "id") || syntax_equals(kind, "user") || syntax_equals(kind, "header"))
            return true;
    }
    return false;
}

/* Undoes a quoted string's escapes, and makes a folded line one line. */
static int copy_name(char **namep, struct pl written)
{
    char *name = mem_zalloc(written.l + 1, NULL);
    size_t length = 0;

    if (!name)
        return ENOMEM;
    for (size_t i = 0; i < written.l; i++) {
        if (written.p[i] == '\\' && i + 1 < written.l)
            i++;
        if (written.p[i] != '\r' && written.p[i] != '\n' && written.p[i] != '\0')
            name[length++] = written.p[i];
    }
    *namep = name;
    return 0;
}

int caller_identity_read(struct caller_identity **callerp, const struct sip_msg *invite)
{
    struct caller_identity *caller = mem_zalloc(sizeof(*caller), caller_destroy);
    const struct pl from_uri = header_uri(&invite->from.val);
    struct candidate best = {.uri = from_uri};

    if (!caller)
        return ENOMEM;

    (void)header_each(invite, "P-Asserted-Identity", consider, &best);
    caller->asserted = best.number[0] != '\0';
    if (!caller->asserted)
        (void)consider(&invite->from.val, &best);
    if (best.name.l == 0)
        best.name = display_name(&invite->from.val);
    caller->privacy = header_each(invite, "Privacy", withholds_identity, NULL) ||
                      syntax_equals(number_subscriber(from_uri), "anonymous");

    int err = re_sdprintf(&caller->uri, "%r", &best.uri);
    if (!err && best.number[0])
        err = str_dup(&caller->number, best.number);
    if (!err && best.name.l > 0)
        err = copy_name(&caller->name, best.name);

    if (err)
        mem_deref(caller);
    else
        *callerp = caller;
    return err;
}
