#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

#include <openssl/err.h>

#include "credentials/private.h"

static int64_t unix_ms_of(const ASN1_TIME *time)
{
    struct tm parts = {0};

    return ASN1_TIME_to_tm(time, &parts) ? (int64_t)timegm(&parts) * 1000 : 0;
}

static struct validity validity_of(const X509 *certificate)
{
    return (struct validity){unix_ms_of(X509_get0_notBefore(certificate)),
                             unix_ms_of(X509_get0_notAfter(certificate))};
}

static struct validity while_all_hold(const STACK_OF(X509) * certificates)
{
    struct validity all = {INT64_MIN, INT64_MAX};

    for (int i = 0; i < sk_X509_num(certificates); i++) {
        const struct validity one = validity_of(sk_X509_value(certificates, i));

        all = (struct validity){MAX(all.from_ms, one.from_ms), MIN(all.until_ms, one.until_ms)};
    }
    return all;
}

static struct validity while_any_holds(const STACK_OF(X509) * certificates)
{
    struct validity any = {INT64_MAX, INT64_MIN};

    for (int i = 0; i < sk_X509_num(certificates); i++) {
        const struct validity one = validity_of(sk_X509_value(certificates, i));

        any = (struct validity){MIN(any.from_ms, one.from_ms), MAX(any.until_ms, one.until_ms)};
    }
    return any;
}

/* What a listener would refuse, such as a short key, is better said while the file's name is at hand. */
static int try_identity(const struct identity *identity, const char *path, struct problem *problem)
{
    SSL_CTX *context = SSL_CTX_new(TLS_method());
    int err = 0;

    if (!context ||
        !SSL_CTX_use_cert_and_key(context, identity->certificate, identity->key, identity->chain, 1)) {
        const char *reason = ERR_reason_error_string(ERR_peek_last_error());

        err = problem_set(problem, EINVAL, "%s cannot be used for TLS: %s", path,
                          reason ? reason : "no reason given");
    }
    SSL_CTX_free(context);
    return err;
}

static int explain_mismatch(const struct identity *identity, const char *certificate_path,
                            const char *key_path, struct problem *problem)
{
    for (int i = 0; i < sk_X509_num(identity->chain); i++) {
        if (X509_check_private_key(sk_X509_value(identity->chain, i), identity->key))
            return problem_set(problem, EINVAL,
                               "%s: the key's own certificate must come first, and is number %d",
                               certificate_path, i + 2);
    }
    return problem_set(problem, ENOKEY, "%s is not the key of the certificate in %s", key_path,
                       certificate_path);
}

static int load_identity(struct credentials *credentials, const char *certificate_path, const char *key_path,
                         struct problem *problem)
{
    struct identity *identity = credentials->identity = calloc(1, sizeof(*identity));

    if (!identity)
        return problem_set(problem, ENOMEM, "out of memory");

    const int err =
        pem_read_certificates(&identity->chain, &credentials->certificate, certificate_path, problem);
    if (err)
        return err;
    credentials->certificate_validity = while_all_hold(identity->chain);
    identity->certificate = sk_X509_shift(identity->chain);

    if (pem_read_key(&identity->key, &credentials->key, key_path, problem) != 0)
        return ENOKEY;
    if (!X509_check_private_key(identity->certificate, identity->key))
        return explain_mismatch(identity, certificate_path, key_path, problem);
    return try_identity(identity, certificate_path, problem);
}

static int load_authorities(struct credentials *credentials, const char *path, struct problem *problem)
{
    STACK_OF(X509) *authorities = NULL;
    int err = pem_read_certificates(&authorities, &credentials->authorities, path, problem);

    for (int i = 0; !err && i < sk_X509_num(authorities); i++) {
        if (!X509_STORE_add_cert(credentials->store, sk_X509_value(authorities, i)))
            err = problem_set(problem, ENOMEM, "out of memory");
    }
    credentials->authorities_validity = while_any_holds(authorities);
    sk_X509_pop_free(authorities, X509_free);

    /* An operator who names an intermediate authority means that one, and need not add its root. */
    (void)X509_STORE_set_flags(credentials->store, X509_V_FLAG_PARTIAL_CHAIN);
    return err;
}

static bool is_same_file(const char *one_path, const char *other_path)
{
    struct stat one;
    struct stat other;

    return stat(one_path, &one) == 0 && stat(other_path, &other) == 0 && one.st_dev == other.st_dev &&
           one.st_ino == other.st_ino;
}

/* From the folder a root is read when it is first needed. The file of them all costs a megabyte. */
static void use_system_roots(X509_STORE *store)
{
    const char *folder = getenv(X509_get_default_cert_dir_env());
    const char *file = getenv(X509_get_default_cert_file_env());

    (void)X509_STORE_load_path(store, folder ? folder : X509_get_default_cert_dir());
    if (file && !is_same_file(file, X509_get_default_cert_file()))
        (void)X509_STORE_load_file(store, file);
}

static void destroy(void *arg)
{
    struct credentials *credentials = arg;

    if (credentials->key)
        OPENSSL_cleanse(credentials->key, strlen(credentials->key));
    mem_deref(credentials->certificate);
    mem_deref(credentials->key);
    mem_deref(credentials->authorities);
    tls_identity_free(credentials->identity);
    X509_STORE_free(credentials->store);
}

int credentials_load(struct credentials **credentialsp, const char *certificate_path, const char *key_path,
                     const char *authorities_path, struct problem *problem)
{
    struct credentials *credentials = mem_zalloc(sizeof(*credentials), destroy);
    int err = 0;

    if (!credentials)
        return problem_set(problem, ENOMEM, "out of memory");
    credentials->store = X509_STORE_new();
    if (!credentials->store)
        err = problem_set(problem, ENOMEM, "out of memory");
    else if (certificate_path)
        err = load_identity(credentials, certificate_path, key_path ? key_path : certificate_path, problem);
    else if (key_path)
        err = problem_set(problem, ENOKEY, "a key is of no use without its certificate");

    if (!err && authorities_path)
        err = load_authorities(credentials, authorities_path, problem);
    else if (!err)
        use_system_roots(credentials->store);

    ERR_clear_error();
    if (err)
        mem_deref(credentials);
    else
        *credentialsp = credentials;
    return err;
}

static int copy_text(char **copyp, const char *text)
{
    return text ? str_dup(copyp, text) : 0;
}

int credentials_copy(struct credentials **copyp, const struct credentials *credentials)
{
    struct credentials *copy = mem_zalloc(sizeof(*copy), destroy);

    if (!copy)
        return ENOMEM;
    copy->certificate_validity = credentials->certificate_validity;
    copy->authorities_validity = credentials->authorities_validity;
    copy->identity = tls_identity_copy(credentials->identity);
    copy->store = X509_STORE_up_ref(credentials->store) ? credentials->store : NULL;
    if (!copy->store || (credentials->identity && !copy->identity) ||
        copy_text(&copy->certificate, credentials->certificate) || copy_text(&copy->key, credentials->key) ||
        copy_text(&copy->authorities, credentials->authorities)) {
        mem_deref(copy);
        return ENOMEM;
    }
    *copyp = copy;
    return 0;
}
