#include "webrtc/terms.h"

#include <string.h>
#include <strings.h>

bool webrtc_credentials_equal(const struct webrtc_credentials *one, const struct webrtc_credentials *other)
{
    return strcmp(one->ufrag, other->ufrag) == 0 && strcmp(one->password, other->password) == 0;
}

bool webrtc_fingerprint_equal(const struct webrtc_fingerprint *one, const struct webrtc_fingerprint *other)
{
    return strcasecmp(one->hash, other->hash) == 0 && one->size == other->size &&
           memcmp(one->digest, other->digest, one->size) == 0;
}
