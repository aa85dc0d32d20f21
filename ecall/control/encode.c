#include "ecall/control.h"

#include <string.h>

#include "base/libre.h"
#include "base/text.h"

#define DOCUMENT(element)                                                                                    \
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n"                                                         \
    "<EmergencyCallData.Control xmlns=\"" ECALL_CONTROL_NAMESPACE "\">\r\n" element "\r\n"                   \
    "</EmergencyCallData.Control>\r\n"

/* Line ends too: a parser would turn them into spaces, and they could start a MIME boundary. */
static const char *escape_of(char character)
{
    switch (character) {
    case '&':
        return "&amp;";
    case '<':
        return "&lt;";
    case '>':
        return "&gt;";
    case '"':
        return "&quot;";
    case '\t':
        return "&#9;";
    case '\n':
        return "&#10;";
    case '\r':
        return "&#13;";
    default:
        return NULL;
    }
}

/* XML 1.0 has no way to write control characters, U+FFFE and U+FFFF. */
static bool is_xml_character(const char *utf8, size_t length)
{
    if (length == 3)
        return memcmp(utf8, "\xef\xbf\xbe", 3) != 0 && memcmp(utf8, "\xef\xbf\xbf", 3) != 0;
    return length > 0 && (uint8_t)utf8[0] >= ' ';
}

static int print_attribute_value(struct re_printf *printer, const char *text)
{
    const size_t size = str_len(text);
    int err = 0;

    for (size_t at = 0; at < size && !err;) {
        const size_t length = text_utf8_length(text + at, size - at);
        const char *escape = escape_of(text[at]);

        if (escape)
            err = re_hprintf(printer, "%s", escape);
        else if (is_xml_character(text + at, length))
            err = re_hprintf(printer, "%b", text + at, length);
        else
            err = re_hprintf(printer, "&#xFFFD;");
        at += length ? length : 1;
    }
    return err;
}

int ecall_control_encode_ack(char **xmlp, const char *content_id, bool received)
{
    return re_sdprintf(xmlp, DOCUMENT("<ack received=\"%s\" ref=\"%H\"/>"), received ? "true" : "false",
                       print_attribute_value, content_id);
}

int ecall_control_encode_msd_request(char **xmlp)
{
    return str_dup(xmlp, DOCUMENT("<request action=\"send-data\" datatype=\"eCall.MSD\"/>"));
}

int ecall_control_encode_refusal(char **xmlp, const char *content_id, const char *reason)
{
    return re_sdprintf(xmlp,
                       DOCUMENT("<ack ref=\"%H\">"
                                "<actionResult action=\"send-data\" success=\"false\" reason=\"%H\"/>"
                                "</ack>"),
                       print_attribute_value, content_id, print_attribute_value, reason);
}
