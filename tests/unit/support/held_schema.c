#include "support/held_schema.h"

#include <string.h>

#include <libxml/xmlschemas.h>

#include "base/xml.h"
#include "support/testing.h"

static void ignore_warning(void *arg, const char *format, ...)
{
    (void)arg;
    (void)format;
}

void assert_valid_location_xml(const char *xml)
{
    static xmlSchema *schema;

    if (!schema) {
        xmlSchemaParserCtxt *parser = xmlSchemaNewParserCtxt(shared_path("location/schemas/all.xsd"));

        xmlSchemaSetParserErrors(parser, ignore_warning, ignore_warning, NULL);
        schema = xmlSchemaParse(parser);
        xmlSchemaFreeParserCtxt(parser);
        assert_non_null(schema);
    }

    xmlDoc *document = NULL;
    assert_int_equal(xml_parse(&document, xml, strlen(xml), NULL), 0);

    xmlSchemaValidCtxt *validator = xmlSchemaNewValidCtxt(schema);
    const int faults = xmlSchemaValidateDoc(validator, document);
    xmlSchemaFreeValidCtxt(validator);
    xmlFreeDoc(document);
    if (faults)
        fail_msg("not valid: %s", xml);
}
