/*
 * Speech, on a thread of its own. These functions belong to the thread that started the engine; none waits
 * for the media thread, and they take effect in the order of the calls.
 */
#pragma once

#include "base/libre.h"
#include "base/mailbox.h"
#include "base/problem.h"

struct media_engine;

/* One leg's media: plain RTP and RTCP ports, or a WebRTC peer connection. */
struct media_stream;

enum audio_codec {
    AUDIO_PCMA,
    AUDIO_PCMU,
    AUDIO_TELEPHONE_EVENT,
    AUDIO_AMR,
    AUDIO_AMR_WB,
    AUDIO_TELEPHONE_EVENT_WB, /* on the clock of AMR-WB */
    AUDIO_OPUS,
    AUDIO_TELEPHONE_EVENT_48K, /* on the clock of Opus */
};

static inline bool audio_is_event(enum audio_codec codec)
{
    return codec == AUDIO_TELEPHONE_EVENT || codec == AUDIO_TELEPHONE_EVENT_WB ||
           codec == AUDIO_TELEPHONE_EVENT_48K;
}

static inline bool audio_is_amr(enum audio_codec codec)
{
    return codec == AUDIO_AMR || codec == AUDIO_AMR_WB;
}

/* Its RTP clock, as a multiple of 8 kHz. */
static inline uint32_t audio_clock_factor(enum audio_codec codec)
{
    if (codec == AUDIO_OPUS || codec == AUDIO_TELEPHONE_EVENT_48K)
        return 6;
    return codec == AUDIO_AMR_WB || codec == AUDIO_TELEPHONE_EVENT_WB ? 2 : 1;
}

struct media_format {
    enum audio_codec codec;
    uint8_t payload_type;
    bool octet_aligned; /* AMR only, like the next */
    uint16_t mode_set;  /* a bit for each mode that may be sent; 0 for all */
};

enum {
    MEDIA_MAX_FORMATS = 16,
    MEDIA_NAME_LENGTH = 16,
};

/*
 * What SDP settled for audio. The lists differ where the two sides numbered a format differently, and are
 * empty on a stream without audio. A web stream ignores the addresses. List G.711 behind Opus if the peer
 * takes it: speech goes out in that when there is no time left to encode Opus.
 */
struct media_terms {
    struct sa rtp_address; /* unset while the peer has named none */
    struct sa rtcp_address;
    struct sa signalling_address; /* a peer behind NAT sends its media from this host */
    bool send;
    struct media_format send_formats[MEDIA_MAX_FORMATS]; /* speech goes out in the first */
    size_t send_count;
    struct media_format receive_formats[MEDIA_MAX_FORMATS];
    size_t receive_count;
};

/*
 * What a peer hears while no speech comes from the other leg. A filler comes back in any long pause of a leg
 * that suppresses silence, so set FILLER_NONE once the call is answered.
 */
enum media_filler {
    FILLER_NONE,
    FILLER_RINGING, /* 425 Hz, 1 s on and 4 s off */
    FILLER_ECHO,    /* its own speech */
    FILLER_TONE,    /* a steady 1 kHz, for test peers */
};

/* How the peer knows what a stream sends. It holds for the stream's life, whatever that is joined to. */
struct media_identity {
    uint32_t audio_ssrc;
    uint32_t video_ssrc;
    char name[MEDIA_NAME_LENGTH + 1]; /* the CNAME of RTCP: random letters and digits */
};

struct media_counters {
    uint64_t packets_received;
    uint64_t audible_packets_received; /* those with more than silence in them */
    uint64_t packets_sent;
    uint64_t packets_from_strangers;
    uint64_t last_heard_ms; /* clock_monotonic_ms() of the peer's latest sign of life; 0 before the first */
};

/* With both ports 0 the system chooses. Each stream holds a reference to the engine; the last one stops it.
 */
int media_engine_start(struct media_engine **enginep, uint16_t first_port, uint16_t last_port,
                       struct problem *problem);

/* Binds an even port and the next on `local`. EADDRINUSE when the range is used up. Freed with mem_deref().
 */
int media_stream_alloc(struct media_stream **streamp, struct media_engine *engine, const struct sa *local);
uint16_t media_stream_port(const struct media_stream *stream);
const struct media_identity *media_stream_identity(const struct media_stream *stream);

void media_stream_set_terms(struct media_stream *stream, const struct media_terms *terms);
void media_stream_set_filler(struct media_stream *stream, enum media_filler filler);

/* Passes speech, DTMF and video both ways, until either is freed or joined to another. Both are of one
 * engine. */
void media_stream_join(struct media_stream *one, struct media_stream *other);

/*
 * Sends one of "0123456789*#ABCD", in either case, to the stream's peer: as an RFC 4733 event, or as tones if
 * it takes none. Digits queue up, and each lasts from 40 ms to 5 s. EINVAL for any other character.
 */
int media_stream_send_digit(struct media_stream *stream, char digit, uint32_t duration_ms);

struct media_counters media_stream_counters(const struct media_stream *stream);
