#include "base/xml.h"

#include <errno.h>
#include <limits.h>
#include <string.h>

#include <libxml/parser.h>

/* Entities can only be declared in a DTD, so stopping at its first line rules them all out. */
static void refuse_dtd(void *arg, const xmlChar *name, const xmlChar *public_id, const xmlChar *system_id)
{
    xmlParserCtxt *parser = arg;

    (void)name;
    (void)public_id;
    (void)system_id;
    *(bool *)parser->_private = true;
    xmlStopParser(parser);
}

int xml_parse(xmlDoc **documentp, const void *bytes, size_t size, struct problem *problem)
{
    const char *text = bytes;
    bool has_dtd = false;
    int err = 0;

    /* Senders put blank lines before the declaration, which XML forbids. */
    while (size > 1 && text[0] != '\0' && text[1] != '\0' && strchr(" \t\r\n", text[0])) {
        text++;
        size--;
    }
    if (size == 0 || size > INT_MAX)
        return problem_set(problem, EBADMSG, "the XML document is %s", size ? "too large" : "empty");

    xmlParserCtxt *parser = xmlNewParserCtxt();
    if (!parser)
        return problem_set(problem, ENOMEM, "out of memory");
    parser->_private = &has_dtd;
    parser->sax->internalSubset = refuse_dtd;

    xmlDoc *document = xmlCtxtReadMemory(parser, text, (int)size, NULL, NULL,
                                         XML_PARSE_NONET | XML_PARSE_NOERROR | XML_PARSE_NOWARNING);
    if (has_dtd) {
        err = problem_set(problem, EBADMSG, "the XML has a DOCTYPE, which is never read");
    } else if (!document) {
        const char *message = parser->lastError.message ? parser->lastError.message : "unknown cause";

        err = problem_set(problem, EBADMSG, "the XML is not well-formed: line %d: %.*s",
                          parser->lastError.line, (int)strcspn(message, "\n"), message);
    }
    xmlFreeParserCtxt(parser);
    if (err)
        xmlFreeDoc(document);
    else
        *documentp = document;
    return err;
}

bool xml_is(const xmlNode *node, const char *local_name)
{
    if (!node || node->type != XML_ELEMENT_NODE)
        return false;

    /* libxml2 leaves an undeclared prefix in the name. */
    const char *colon = strrchr((const char *)node->name, ':');
    return strcmp(colon ? colon + 1 : (const char *)node->name, local_name) == 0;
}

xmlNode *xml_child(const xmlNode *parent, const char *local_name)
{
    for (xmlNode *child = parent ? parent->children : NULL; child; child = child->next) {
        if (xml_is(child, local_name))
            return child;
    }
    return NULL;
}
