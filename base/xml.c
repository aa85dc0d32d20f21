#include "base/xml.h"

#include <errno.h>
#include <string.h>

#include <libxml/SAX2.h>
#include <libxml/parser.h>

#include "base/libre.h"
#include "base/text.h"

enum {
    MAX_ATTRIBUTES = 128, /* on one element: libxml2 takes time by the square of their number */
    CHUNK_SIZE = 1024,
};

static const char white_space[] = " \t\r\n";
static const char too_many_attributes[] = "has an element with too many attributes";

struct reading {
    xmlParserCtxt *parser;
    const char *rest;
    size_t rest_size;
    struct problem *problem;
    int err; /* the first, which is the cause; what follows is mostly its echo */
};

static void note_refusal(struct reading *reading, const char *what)
{
    if (!reading->err)
        reading->err = problem_set(reading->problem, EBADMSG, "the XML is refused: line %d %s",
                                   xmlSAX2GetLineNumber(reading->parser), what);
}

/* libxml2 reads on after an error, and a document full of them takes it long. So the input ends there. */
static int read_chunk(void *arg, char *chunk, int room)
{
    struct reading *reading = arg;

    /* Without waiting for the tag's end. The parser keeps five slots an attribute, and doubles its room. */
    if (reading->parser->maxatts > 4 * 5 * MAX_ATTRIBUTES)
        note_refusal(reading, too_many_attributes);

    const size_t size = reading->err ? 0 : MIN(reading->rest_size, (size_t)MIN(room, CHUNK_SIZE));
    memcpy(chunk, reading->rest, size);
    reading->rest += size;
    reading->rest_size -= size;
    return (int)size;
}

static void refuse(xmlParserCtxt *parser, const char *what)
{
    note_refusal(parser->_private, what);
    xmlStopParser(parser);
}

static void refuse_entity(void *parser, const xmlChar *name, int type, const xmlChar *public_id,
                          const xmlChar *system_id, xmlChar *content)
{
    (void)name;
    (void)type;
    (void)public_id;
    (void)system_id;
    (void)content;
    refuse(parser, "declares an entity");
}

/* The parser lets an unknown entity pass if an external DTD might declare it. That would drop text. */
static void refuse_reference(void *parser, const xmlChar *name)
{
    (void)name;
    refuse(parser, "uses an entity");
}

/* Default attributes multiply as entities do. */
static void refuse_attribute_list(void *parser, const xmlChar *element, const xmlChar *name, int type,
                                  int presence, const xmlChar *default_value, xmlEnumeration *values)
{
    (void)element;
    (void)name;
    (void)type;
    (void)presence;
    (void)default_value;
    xmlFreeEnumeration(values);
    refuse(parser, "declares an attribute");
}

static void start_element(void *parser, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri,
                          int namespace_count, const xmlChar **namespaces, int attribute_count,
                          int default_count, const xmlChar **attributes)
{
    if (namespace_count + attribute_count > MAX_ATTRIBUTES)
        refuse(parser, too_many_attributes);
    else
        xmlSAX2StartElementNs(parser, name, prefix, uri, namespace_count, namespaces, attribute_count,
                              default_count, attributes);
}

/* Lesser errors, such as an undeclared prefix, leave a document that can be read. */
static void note_error(void *arg, xmlError *error)
{
    struct reading *reading = arg;
    const char *message = error->message ? error->message : "unknown cause";

    if (error->level == XML_ERR_FATAL && !reading->err)
        reading->err = problem_set(reading->problem, EBADMSG, "the XML is not well-formed: line %d: %.*s",
                                   MAX(error->line, 1), (int)strcspn(message, "\n"), message);
}

static int parse(xmlDoc **documentp, const char *text, size_t size, bool is_utf8, struct problem *problem)
{
    /* Senders put blank lines before the declaration, which XML forbids. */
    while (size > 0 && text[0] != '\0' && strchr(white_space, text[0])) {
        text++;
        size--;
    }
    if (size == 0)
        return problem_set(problem, EBADMSG, "the XML document is empty");

    xmlParserCtxt *parser = xmlNewParserCtxt();
    if (!parser)
        return problem_set(problem, ENOMEM, "out of memory");

    struct reading reading = {.parser = parser, .rest = text, .rest_size = size, .problem = problem};
    parser->_private = &reading;
    parser->sax->entityDecl = refuse_entity;
    parser->sax->reference = refuse_reference;
    parser->sax->attributeDecl = refuse_attribute_list;
    parser->sax->startElementNs = start_element;
    parser->sax->externalSubset = NULL;
    parser->sax->unparsedEntityDecl = NULL;
    parser->sax->elementDecl = NULL;
    parser->sax->notationDecl = NULL;

    /* The thread's handler and not the parser's, since errors of conversion go only there. */
    xmlSetStructuredErrorFunc(&reading, note_error);
    xmlDoc *document = xmlCtxtReadIO(parser, read_chunk, NULL, &reading, NULL, NULL,
                                     XML_PARSE_NONET | (is_utf8 ? XML_PARSE_IGNORE_ENC : 0));
    xmlSetStructuredErrorFunc(NULL, NULL);
    xmlFreeParserCtxt(parser);

    if (document && !reading.err) {
        *documentp = document;
        return 0;
    }
    xmlFreeDoc(document);
    return reading.err ? reading.err : problem_set(problem, EBADMSG, "the XML cannot be read");
}

/* Whether the bytes tell the encoding better than a declaration, which often survives a conversion. */
static bool shows_its_encoding(const char *bytes, size_t size)
{
    const size_t head = MIN(size, 64);

    if (size < 4)
        return false;
    return memchr(bytes, '\0', 4) || memcmp(bytes, "\xef\xbb\xbf", 3) == 0 ||
           memmem(bytes, head, "utf-16", 6) || memmem(bytes, head, "UTF-16", 6);
}

int xml_parse(xmlDoc **documentp, const void *bytes, size_t size, struct problem *problem)
{
    char *text = NULL;
    size_t text_size = 0;

    if (!shows_its_encoding(bytes, size) || text_decode(&text, &text_size, bytes, size, NULL) != 0)
        return parse(documentp, bytes, size, false, problem);

    const int err = parse(documentp, text, text_size, true, problem);
    mem_deref(text);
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

char *xml_text(const xmlNode *node)
{
    xmlChar *content = node ? xmlNodeGetContent(node) : NULL;
    const char *word = content ? (const char *)content : "";

    word += strspn(word, white_space);

    char *text = *word ? mem_alloc(strlen(word) + 1, NULL) : NULL;
    for (char *end = text; end && *word;) {
        const size_t length = strcspn(word, white_space);

        end = mempcpy(end, word, length);
        word += length + strspn(word + length, white_space);
        *end++ = *word ? ' ' : '\0';
    }
    xmlFree(content);
    return text;
}
