#include <errno.h>

#include "ecrf/location_xml.h"
#include "lost/message/writing.h"

static void write_location(struct writer *writer, xmlNode *root, const struct lost_request *request)
{
    const struct shape *shape = location_shape(request->location);
    const json_t *civic = request->location ? location_civic(request->location) : NULL;
    xmlNode *node = lost_write_element(writer, root, "location", NULL);

    lost_write_attribute(writer, node, "id", request->location_id ? request->location_id : "location");
    lost_write_attribute(writer, node, "profile", lost_profile_name(request->profile));
    if (writer->err)
        return;
    if (request->profile == LOST_CIVIC)
        lost_writer_note(writer, civic ? xml_add_civic(node, civic) : EINVAL);
    else if (shape)
        lost_writer_note(writer, xml_add_shape(node, shape, true));
    else
        lost_writer_note(writer, EINVAL);
}

static void write_call_identifiers(struct writer *writer, xmlNode *root, const struct lost_request *request)
{
    if (!request->call_urn && !request->incident_urn)
        return;

    xmlNode *node = lost_write_foreign_element(writer, root, "urn:emergency:xml:ns:lostExt:Ids", "ids",
                                               "emergencyCallIncidentId");
    lost_write_attribute(writer, node, "callId", request->call_urn);
    lost_write_attribute(writer, node, "incidentTrackingId", request->incident_urn);
}

int lost_request_encode(char **xmlp, const struct lost_request *request)
{
    struct writer writer;
    xmlNode *root = lost_writer_begin(&writer, lost_operation_name(request->operation));

    if (request->operation == LOST_GET_SERVICE_BOUNDARY) {
        lost_writer_note(&writer, request->key ? 0 : EINVAL);
        lost_write_attribute(&writer, root, "key", request->key);
        return lost_writer_finish(&writer, xmlp);
    }
    if (request->operation == LOST_FIND_SERVICE) {
        lost_write_attribute(&writer, root, "serviceBoundary",
                             request->boundary_by_value ? "value" : "reference");
        lost_write_attribute(&writer, root, "validateLocation", request->validate ? "true" : NULL);
    }
    if (request->operation != LOST_LIST_SERVICES) {
        lost_write_attribute(&writer, root, "recursive", request->recursive ? "true" : "false");
        write_location(&writer, root, request);
    }
    if (request->service)
        (void)lost_write_element(&writer, root, "service", request->service);
    lost_write_path(&writer, root, &request->path);
    write_call_identifiers(&writer, root, request);
    return lost_writer_finish(&writer, xmlp);
}
