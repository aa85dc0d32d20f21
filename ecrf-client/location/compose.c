#include "location/compose.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/libre.h"

static void *checked(struct composer *composer, void *made)
{
    if (!made && !composer->err)
        composer->err = ENOMEM;
    return made;
}

xmlNode *compose_child(struct composer *composer, xmlNode *parent, const char *name, const char *text)
{
    xmlChar *clean = text ? checked(composer, xmlCharStrdup(text)) : NULL;

    /* XML has no way to write most control characters. */
    for (xmlChar *at = clean; at && *at; at++)
        *at = *at < ' ' ? ' ' : *at;

    xmlNode *child = checked(composer, xmlNewTextChild(parent, NULL, BAD_CAST name, clean));
    xmlFree(clean);
    return child;
}

xmlNode *compose_in(struct composer *composer, xmlNode *node, const char *prefix, const char *uri)
{
    if (!node)
        return NULL;

    xmlNs *known = xmlSearchNsByHref(node->doc, node, BAD_CAST uri);
    xmlSetNs(node, known ? known : checked(composer, xmlNewNs(node, BAD_CAST uri, BAD_CAST prefix)));
    return node;
}

void compose_attribute(struct composer *composer, xmlNode *node, const char *name, const char *value)
{
    if (node && value)
        (void)checked(composer, xmlSetProp(node, BAD_CAST name, BAD_CAST value));
}

char *compose_uri(struct composer *composer, const char *uri)
{
    char *escaped = checked(composer, mem_zalloc(3 * strlen(uri) + 1, NULL));
    char *end = escaped;

    for (const unsigned char *at = (const unsigned char *)uri; escaped && *at; at++) {
        if (isalnum(*at) || strchr("-._~!$&'()*+,;=:@/?", *at) ||
            (*at == '%' && isxdigit(at[1]) && isxdigit(at[2])))
            *end++ = (char)*at;
        else
            end += snprintf(end, sizeof("%00"), "%%%02X", *at);
    }
    return escaped;
}

xmlNode *compose_root(struct composer *composer, const char *name)
{
    xmlDoc *document = xmlNewDoc(BAD_CAST "1.0");
    xmlNode *root = checked(composer, document ? xmlNewDocNode(document, NULL, BAD_CAST name, NULL) : NULL);

    if (root)
        (void)xmlDocSetRootElement(document, root);
    else
        xmlFreeDoc(document);
    return root;
}

int compose_finish(struct composer *composer, xmlNode *root, char **xmlp)
{
    xmlChar *text = NULL;
    int size = 0;

    if (!root)
        return composer->err;
    if (!composer->err)
        xmlDocDumpMemoryEnc(root->doc, &text, &size, "UTF-8");
    xmlFreeDoc(root->doc);

    const int err = checked(composer, text) ? str_dup(xmlp, (const char *)text) : composer->err;
    xmlFree(text);
    return err;
}
