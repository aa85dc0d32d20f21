/* Our own end: what the process prepares once, and the terms that it gives each peer. */
#include <errno.h>
#include <pthread.h>
#include <string.h>

#include <openssl/rand.h>

#include "data/stack.h"
#include "transport/dtls.h"
#include "transport/libraries.h"
#include "webrtc/terms.h"

enum {
    UFRAG_LENGTH = 8,
    PASSWORD_LENGTH = 24,
    HOST_PREFERENCE = 126, /* RFC 8445 section 5.1.2 */
};

static struct {
    int err;
    struct problem problem;
    struct webrtc_fingerprint fingerprint;
} prepared;

static int prepare(struct problem *problem)
{
    int err = webrtc_libraries_load(problem);
    if (err)
        return err;

    err = webrtc_srtp_prepare();
    if (err)
        return problem_set(problem, err, "libsrtp2 does not start, or lacks AES-GCM");
    err = webrtc_dtls_prepare(&prepared.fingerprint);
    if (err)
        return problem_set(problem, err, "OpenSSL cannot set up DTLS-SRTP with a P-256 certificate");
    webrtc_stack_prepare();
    return 0;
}

static void prepare_once(void)
{
    prepared.err = prepare(&prepared.problem);
}

int webrtc_prepare(struct problem *problem)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    (void)pthread_once(&once, prepare_once);
    return prepared.err ? problem_set(problem, prepared.err, "%s", prepared.problem.text) : 0;
}

static bool make_secret(char *text, size_t length)
{
    static const char alphabet[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

    if (RAND_bytes((unsigned char *)text, (int)length) != 1)
        return false;
    for (size_t i = 0; i < length; i++)
        text[i] = alphabet[(unsigned char)text[i] % (sizeof(alphabet) - 1)];
    text[length] = '\0';
    return true;
}

int webrtc_local_restart(struct webrtc_local *local)
{
    return make_secret(local->credentials.ufrag, UFRAG_LENGTH) &&
                   make_secret(local->credentials.password, PASSWORD_LENGTH)
               ? 0
               : EIO;
}

static void add_candidate(struct webrtc_local *local, const struct sa *address)
{
    const unsigned rank = (unsigned)local->candidate_count;

    for (size_t i = 0; i < local->candidate_count; i++)
        if (sa_cmp(&local->candidates[i].address, address, SA_ADDR))
            return;

    struct webrtc_candidate *candidate = &local->candidates[local->candidate_count++];
    candidate->foundation = rank + 1;
    candidate->priority = (uint32_t)HOST_PREFERENCE << 24 | (UINT16_MAX - rank) << 8 | UINT8_MAX;
    candidate->address = *address;
    sa_set_port(&candidate->address, sa_port(&local->addresses[0]));
}

int webrtc_local_init(struct webrtc_local *local, const struct sa *addresses, size_t address_count,
                      uint16_t port, const struct sa *public_address)
{
    if (address_count == 0 || address_count > WEBRTC_MAX_ADDRESSES || port == 0)
        return EINVAL;

    const int err = webrtc_prepare(NULL);
    if (err)
        return err;

    *local = (struct webrtc_local){
        .fingerprint = prepared.fingerprint,
        .sctp_port = WEBRTC_SCTP_PORT,
        .max_message_bytes = WEBRTC_MAX_MESSAGE_BYTES,
    };
    for (size_t i = 0; i < address_count; i++) {
        if (!sa_isset(&addresses[i], SA_ADDR))
            return EINVAL;
        if (i > 0 && sa_cmp(&addresses[i], &addresses[0], SA_ADDR))
            continue;
        local->addresses[local->address_count] = addresses[i];
        sa_set_port(&local->addresses[local->address_count++], port);
    }

    if (public_address && sa_isset(public_address, SA_ADDR))
        add_candidate(local, public_address);
    for (size_t i = 0; i < local->address_count; i++)
        add_candidate(local, &local->addresses[i]);
    return webrtc_local_restart(local);
}
