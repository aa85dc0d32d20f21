#include "lost/message/writing.h"

#include <errno.h>
#include <string.h>

#include "base/libre.h"
#include "base/text.h"

#define LOST_NAMESPACE "urn:ietf:params:xml:ns:lost1"

void lost_writer_note(struct writer *writer, int err)
{
    if (!writer->err)
        writer->err = err;
}

static void *checked(struct writer *writer, void *made)
{
    lost_writer_note(writer, made ? 0 : ENOMEM);
    return made;
}

xmlNode *lost_writer_begin(struct writer *writer, const char *root_name)
{
    *writer = (struct writer){.document = xmlNewDoc(BAD_CAST "1.0")};
    if (!checked(writer, writer->document))
        return NULL;

    xmlNode *root = checked(writer, xmlNewDocNode(writer->document, NULL, BAD_CAST root_name, NULL));
    if (root) {
        (void)xmlDocSetRootElement(writer->document, root);
        xmlSetNs(root, checked(writer, xmlNewNs(root, BAD_CAST LOST_NAMESPACE, NULL)));
    }
    return root;
}

int lost_writer_finish(struct writer *writer, char **xmlp)
{
    xmlChar *text = NULL;
    int size = 0;

    if (!writer->err)
        xmlDocDumpMemoryEnc(writer->document, &text, &size, "UTF-8");
    if (checked(writer, text))
        lost_writer_note(writer, str_dup(xmlp, (const char *)text));
    xmlFree(text);
    xmlFreeDoc(writer->document);
    return writer->err;
}

/* mem_deref() the result. */
static char *fit_for_xml(struct writer *writer, const char *text)
{
    const size_t size = strlen(text);
    char *copy = NULL;

    lost_writer_note(writer, str_dup(&copy, text));
    for (size_t at = 0; copy && at < size;) {
        const size_t length = text_utf8_length(copy + at, size - at);
        const bool is_noncharacter =
            strncmp(copy + at, "\xef\xbf\xbe", 3) == 0 || strncmp(copy + at, "\xef\xbf\xbf", 3) == 0;

        if (length == 0 || is_noncharacter || (unsigned char)copy[at] < ' ')
            copy[at++] = ' ';
        else
            at += length;
    }
    return copy;
}

xmlNode *lost_write_element(struct writer *writer, xmlNode *parent, const char *name, const char *text)
{
    if (writer->err)
        return NULL;

    char *content = text ? fit_for_xml(writer, text) : NULL;
    xmlNode *node = checked(writer, xmlNewTextChild(parent, NULL, BAD_CAST name, BAD_CAST content));
    mem_deref(content);
    return node;
}

xmlNode *lost_write_foreign_element(struct writer *writer, xmlNode *parent, const char *namespace,
                                    const char *prefix, const char *name)
{
    xmlNode *node = lost_write_element(writer, parent, name, NULL);

    if (node)
        xmlSetNs(node, checked(writer, xmlNewNs(node, BAD_CAST namespace, BAD_CAST prefix)));
    return node;
}

void lost_write_attribute(struct writer *writer, xmlNode *node, const char *name, const char *value)
{
    if (writer->err || !value)
        return;

    char *content = fit_for_xml(writer, value);
    (void)checked(writer, xmlSetProp(node, BAD_CAST name, BAD_CAST content));
    mem_deref(content);
}

void lost_write_domain(struct writer *writer, xmlNode *node, const char *name, const char *domain)
{
    char mended[LOST_DOMAIN_SIZE];

    lost_write_attribute(writer, node, name, lost_mend_domain(mended, domain));
}

void lost_write_path(struct writer *writer, xmlNode *parent, const struct lost_path *path)
{
    xmlNode *node = path->count ? lost_write_element(writer, parent, "path", NULL) : NULL;

    for (size_t i = 0; i < path->count; i++)
        lost_write_domain(writer, lost_write_element(writer, node, "via", NULL), "source", path->vias[i]);
}
