#include "ecall/control.h"

#include <errno.h>
#include <string.h>
#include <strings.h>

#include "base/libre.h"
#include "base/xml.h"

static void control_destroy(void *arg)
{
    struct ecall_control *control = arg;

    mem_deref(control->ack_ref);
    mem_deref(control->refusal);
}

/* An element of another namespace is an extension. One with none is ours, from a sender that forgot it. */
static bool is_element(const xmlNode *node, const char *local_name)
{
    return xml_is(node, local_name) &&
           (!node->ns || xmlStrEqual(node->ns->href, (const xmlChar *)ECALL_CONTROL_NAMESPACE));
}

/* Without the white space around it; empty if absent. It points into the document. */
static struct pl attribute(const xmlNode *element, const char *name)
{
    const xmlAttr *found = xmlHasNsProp(element, (const xmlChar *)name, NULL);
    const xmlChar *content = found && found->children ? found->children->content : NULL;
    const char *text = content ? (const char *)content : "";
    struct pl value;

    pl_set_str(&value, text + strspn(text, " \t\r\n"));
    while (value.l > 0 && strchr(" \t\r\n", value.p[value.l - 1]))
        value.l--;
    return value;
}

static bool has_value(const xmlNode *element, const char *name, const char *expected)
{
    const struct pl value = attribute(element, name);

    return value.l == strlen(expected) && strncasecmp(value.p, expected, value.l) == 0;
}

/* XML Schema's booleans. A value that is neither confirms nothing. */
static bool is_true(const xmlNode *element, const char *name)
{
    return has_value(element, name, "true") || has_value(element, name, "1");
}

static int read_refusal(struct ecall_control *control, const xmlNode *ack)
{
    for (const xmlNode *child = ack->children; child; child = child->next) {
        if (is_element(child, "actionResult") && !is_true(child, "success")) {
            const struct pl reason = attribute(child, "reason");

            return reason.l ? pl_strdup(&control->refusal, &reason) : str_dup(&control->refusal, "unable");
        }
    }
    return 0;
}

static int read_ack(struct ecall_control *control, const xmlNode *ack, struct problem *problem)
{
    const struct pl ref = attribute(ack, "ref");

    if (ref.l == 0)
        return problem_set(problem, EBADMSG, "the control block's <ack> has no ref");
    control->ack_received = is_true(ack, "received");
    if (pl_strdup(&control->ack_ref, &ref) != 0 || read_refusal(control, ack) != 0)
        return problem_set(problem, ENOMEM, "out of memory");
    return 0;
}

/* RFC 8147 §9.1.3.1 calls for the whole purpose as the data type, and its examples drop the prefix. */
static bool is_msd_request(const xmlNode *node)
{
    return is_element(node, "request") && has_value(node, "action", "send-data") &&
           (has_value(node, "datatype", "eCall.MSD") || has_value(node, "datatype", ECALL_MSD_PURPOSE));
}

/* Only the root's own children count: a <request> inside <capabilities> asks for nothing. */
static int read_root(struct ecall_control *control, const xmlNode *root, struct problem *problem)
{
    int err = 0;

    if (!is_element(root, "EmergencyCallData.Control"))
        return problem_set(problem, EBADMSG, "the XML is not a control block of RFC 8147");
    for (const xmlNode *child = root->children; child && !err; child = child->next) {
        if (is_element(child, "ack") && !control->ack_ref)
            err = read_ack(control, child, problem);
        else if (is_msd_request(child))
            control->requests_msd = true;
    }
    return err;
}

int ecall_control_decode(struct ecall_control **controlp, const void *xml, size_t size,
                         struct problem *problem)
{
    xmlDoc *document = NULL;

    if (size > ECALL_CONTROL_MAX_SIZE)
        return problem_set(problem, EBADMSG, "the control block is larger than the limit of %d bytes",
                           ECALL_CONTROL_MAX_SIZE);

    struct ecall_control *control = mem_zalloc(sizeof(*control), control_destroy);
    if (!control)
        return problem_set(problem, ENOMEM, "out of memory");

    int err = xml_parse(&document, xml, size, problem);
    if (!err)
        err = read_root(control, xmlDocGetRootElement(document), problem);
    xmlFreeDoc(document);
    if (err)
        mem_deref(control);
    else
        *controlp = control;
    return err;
}
