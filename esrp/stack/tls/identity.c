/* Whom a certificate names, by RFC 5922 §7. */
#include <string.h>

#include <openssl/x509v3.h>

#include "message/syntax.h"
#include "stack/tls/private.h"

static struct pl text_of(const ASN1_STRING *string)
{
    return (struct pl){(const char *)ASN1_STRING_get0_data(string), (size_t)ASN1_STRING_length(string)};
}

/* A wildcard in a certificate stands for nothing (§7.2). One in `wanted` stands for one label. */
static bool matches(struct pl name, const char *wanted)
{
    if (pl_strchr(&name, '*') || pl_strchr(&name, '\0'))
        return false;
    if (strncmp(wanted, "*.", 2) == 0)
        return syntax_take(&name, ".").l > 0 && syntax_equals(name, wanted + 2);
    return name.l > 0 && syntax_equals(name, wanted);
}

static bool alternative_matches(const GENERAL_NAME *alternative, const char *wanted)
{
    if (alternative->type == GEN_DNS)
        return matches(text_of(alternative->d.dNSName), wanted);
    if (alternative->type != GEN_URI)
        return false;

    /* With a user in it, a URI names that user and not the domain. */
    struct pl uri = text_of(alternative->d.uniformResourceIdentifier);
    return !pl_strchr(&uri, '@') && !pl_strchr(&uri, '\0') && syntax_skip(&uri, "sip:") &&
           matches(syntax_take(&uri, ":;?"), wanted);
}

static bool common_name_matches(const X509 *certificate, const char *wanted)
{
    const X509_NAME *subject = X509_get_subject_name(certificate);
    const int index = X509_NAME_get_index_by_NID(subject, NID_commonName, -1);

    return index >= 0 &&
           matches(text_of(X509_NAME_ENTRY_get_data(X509_NAME_get_entry(subject, index))), wanted);
}

bool sip_tls_certificate_is_for(X509 *certificate, const char *name)
{
    struct sa address;
    bool found = false;

    if (sa_set_str(&address, name, 0) == 0)
        return X509_check_ip_asc(certificate, name, 0) == 1;
    if (X509_get_ext_by_NID(certificate, NID_subject_alt_name, -1) < 0)
        return common_name_matches(certificate, name);

    GENERAL_NAMES *alternatives = X509_get_ext_d2i(certificate, NID_subject_alt_name, NULL, NULL);
    for (int i = 0; i < sk_GENERAL_NAME_num(alternatives) && !found; i++)
        found = alternative_matches(sk_GENERAL_NAME_value(alternatives, i), name);
    GENERAL_NAMES_free(alternatives);
    return found;
}

bool sip_tls_peer_is(const struct sip_tls_connection *connection, const char *name)
{
    return connection && connection->certificate && sip_tls_certificate_is_for(connection->certificate, name);
}

bool sip_peer_is_certified_as(const struct sip_msg *message, const char *name)
{
    return sip_tls_peer_is(sip_tls_connection_of(message), name);
}
