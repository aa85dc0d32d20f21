/* Reads PEM files, and says what a file is when it is not what was asked for. */
#include <errno.h>
#include <string.h>

#include <openssl/err.h>
#include <openssl/pem.h>

#include "base/file.h"
#include "base/text.h"
#include "credentials/private.h"

/* A SEQUENCE, and a length that fits the file. */
static bool is_der(const uint8_t *bytes, size_t size)
{
    return size > 2 && bytes[0] == 0x30 && (bytes[1] == 0x81 || bytes[1] == 0x82 || bytes[1] == size - 2);
}

/* Text that was pasted from a page or from YAML is often indented, which OpenSSL does not take. */
static void remove_indentation(char *text)
{
    char *kept = text;
    bool at_line_start = true;

    for (const char *at = text; *at; at++) {
        if (at_line_start && (*at == ' ' || *at == '\t'))
            continue;
        at_line_start = *at == '\n';
        *kept++ = *at;
    }
    *kept = '\0';
}

/* Files that were joined with cat keep their byte-order marks, and may lack the line end between them. */
static int separate_blocks(char **textp)
{
    static const char begin[] = "-----BEGIN ";
    struct mbuf *out = mbuf_alloc(strlen(*textp) + 1);
    const char *rest = *textp;
    int err = out ? 0 : ENOMEM;

    for (const char *block; !err && (block = strstr(rest, begin)); rest = block + strlen(begin))
        err = mbuf_printf(out, "%b\n%s", rest, (size_t)(block - rest), begin);
    if (!err)
        err = mbuf_write_str(out, rest);
    *textp = mem_deref(*textp);
    if (!err)
        err = re_sdprintf(textp, "%b", out->buf, out->end);
    mem_deref(out);
    return err;
}

static int read_text(char **textp, const char *path, const char *openssl_command, struct problem *problem)
{
    char *bytes = NULL;
    size_t size = 0;
    int err = file_read(&bytes, &size, path, CREDENTIALS_MAX_FILE_SIZE, problem);

    if (err)
        return err;
    if (is_der((const uint8_t *)bytes, size))
        err =
            problem_set(problem, EBADMSG,
                        "%s is binary (DER or PKCS#12), not PEM; convert it with `openssl %s -inform der` or "
                        "`openssl pkcs12`",
                        path, openssl_command);
    else if (text_decode(textp, &size, bytes, size, NULL) != 0)
        *textp = mem_ref(bytes); /* the comments around the blocks may be in any code page */
    mem_deref(bytes);
    if (!err && separate_blocks(textp) != 0)
        err = problem_set(problem, ENOMEM, "out of memory");
    if (!err)
        remove_indentation(*textp);
    return err;
}

static int take_text(char **textp, BIO *written)
{
    char *bytes = NULL;
    const long size = BIO_get_mem_data(written, &bytes);

    return size > 0 ? re_sdprintf(textp, "%b", bytes, (size_t)size) : ENOMEM;
}

static int explain_lack_of_certificate(struct problem *problem, const char *path, const char *text)
{
    const char *instead = "no PEM certificate (-----BEGIN CERTIFICATE-----)";

    if (strstr(text, "CERTIFICATE REQUEST-----"))
        instead = "a request for a certificate, not the certificate";
    else if (strstr(text, "PRIVATE KEY-----"))
        instead = "a private key, not a certificate";
    else if (strstr(text, "BEGIN PKCS7-----"))
        instead = "PKCS#7; convert it with `openssl pkcs7 -print_certs`";
    return problem_set(problem, EBADMSG, "%s holds %s", path, instead);
}

static int no_passphrase(char *buffer, int size, int writing, void *arg)
{
    (void)writing;
    (void)arg;
    memset(buffer, 0, (size_t)size);
    return -1;
}

int pem_read_certificates(STACK_OF(X509) * *certificatesp, char **textp, const char *path,
                          struct problem *problem)
{
    char *text = NULL;
    int err = read_text(&text, path, "x509", problem);

    if (err)
        return err;

    STACK_OF(X509) *certificates = sk_X509_new_null();
    BIO *in = BIO_new_mem_buf(text, -1);
    BIO *out = BIO_new(BIO_s_mem());

    ERR_clear_error();
    for (X509 *next; in && out && (next = PEM_read_bio_X509_AUX(in, NULL, no_passphrase, NULL));) {
        if (!PEM_write_bio_X509(out, next) || sk_X509_push(certificates, next) <= 0)
            X509_free(next);
    }
    if (ERR_GET_REASON(ERR_peek_last_error()) != PEM_R_NO_START_LINE)
        err = problem_set(problem, EBADMSG, "%s: certificate %d is damaged or cut short", path,
                          sk_X509_num(certificates) + 1);
    else if (sk_X509_num(certificates) <= 0)
        err = explain_lack_of_certificate(problem, path, text);
    else if (take_text(textp, out) != 0)
        err = problem_set(problem, ENOMEM, "out of memory");

    if (err)
        sk_X509_pop_free(certificates, X509_free);
    else
        *certificatesp = certificates;
    BIO_free(out);
    BIO_free(in);
    mem_deref(text);
    return err;
}

static int explain_lack_of_key(struct problem *problem, const char *path, const char *text)
{
    const char *instead = "no PEM key (-----BEGIN PRIVATE KEY-----)";

    if (strstr(text, "BEGIN ENCRYPTED") || strstr(text, "Proc-Type: 4,ENCRYPTED"))
        instead = "an encrypted key; remove the passphrase with `openssl pkey`";
    else if (strstr(text, "BEGIN OPENSSH"))
        instead = "a key for SSH, not for TLS";
    else if (strstr(text, "PRIVATE KEY-----"))
        instead = "a key that is damaged or cut short";
    else if (strstr(text, "PUBLIC KEY-----"))
        instead = "a public key, not the private one";
    else if (strstr(text, "CERTIFICATE-----"))
        instead = "a certificate, and no private key";
    return problem_set(problem, EBADMSG, "%s holds %s", path, instead);
}

int pem_read_key(EVP_PKEY **keyp, char **textp, const char *path, struct problem *problem)
{
    char *text = NULL;
    int err = read_text(&text, path, "pkey", problem);

    if (err)
        return err;

    BIO *in = BIO_new_mem_buf(text, -1);
    BIO *out = BIO_new(BIO_s_mem());

    *keyp = in ? PEM_read_bio_PrivateKey(in, NULL, no_passphrase, NULL) : NULL;
    if (!*keyp)
        err = explain_lack_of_key(problem, path, text);
    else if (!out || !PEM_write_bio_PrivateKey(out, *keyp, NULL, NULL, 0, NULL, NULL) ||
             take_text(textp, out) != 0)
        err = problem_set(problem, ENOMEM, "out of memory");
    BIO_free(out);
    BIO_free(in);
    mem_deref(text);
    return err;
}
