/* Something on the media thread that listens to one peer, and may take the line to it: a modem. */
#pragma once

#include "media/media.h"

enum {
    TAP_FRAME_SAMPLES = 160,
};

/* Its functions are called on the media thread alone. Audio is 8 kHz and linear, whatever the leg's codec. */
struct media_tap {
    /*
     * Each packet of speech as it comes, with no buffer and no concealment: a lost one is a gap in
     * `timestamp`, and a late one comes late. `timestamp` counts samples and runs on across a change of SSRC
     * or codec. AMR comes a frame at a time; its late and damaged frames are gaps, as are the pauses between
     * its SID frames.
     */
    void (*hear)(struct media_tap *tap, uint32_t timestamp, const int16_t *samples, size_t count);

    /* Every 20 ms, without drift. If it returns true, `frame` is sent in place of the other leg, keys and
     * filler. */
    bool (*speak)(struct media_tap *tap, int16_t frame[TAP_FRAME_SAMPLES]);

    /* Asked after each hear(). If true, the other leg and the echo get silence in place of that packet. */
    bool (*mutes)(const struct media_tap *tap);

    /* The last call: the stream is closing, or has been given another tap. */
    void (*close)(struct media_tap *tap);
};

/* `tap` may be NULL. On failure it is never called. */
int media_stream_set_tap(struct media_stream *stream, struct media_tap *tap);

/* Runs `work` on the media thread, in order with everything else that is asked of the stream. */
int media_stream_run(struct media_stream *stream, void (*work)(void *arg), void *arg);
