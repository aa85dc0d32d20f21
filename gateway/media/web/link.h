/* A web stream's peer connection, on the media thread. It sorts what comes into audio, video and chat. */
#pragma once

#include "media/allowance.h"
#include "media/video_lane.h"
#include "media/web/chat_line.h"

enum {
    WEB_AUDIO_BYTES_PER_MS = 80, /* Opus at its highest rate takes 64 */
    WEB_AUDIO_BURST_BYTES = 64 * 1024,
    WEB_AUDIO_LEAST_BYTES = 160, /* what a shorter packet counts as */
    WEB_WATCH_INTERVAL_MS = 500,
};

/* From calloc() on the owner's thread, which sets the first three. */
struct web_link {
    struct port_pair ports;
    struct webrtc_local local;
    struct chat_line *chat;

    struct webrtc_peer *peer; /* NULL if the port could not be bound */
    struct webrtc_credentials remote_credentials;
    struct transport *audio;
    struct video_lane *video; /* NULL until there is video. Not the link's to free. */
    struct tmr watch;

    struct allowance audio_bytes;
    uint16_t highest_sent;  /* of audio's sequence numbers */
    uint64_t recently_sent; /* bit n: the number n before the highest */
};

/* Becomes the carrier of `audio`, and later of `video`. Both must close before it. */
void web_link_open(struct web_link *link, struct transport *audio);
void web_link_carry_video(struct web_link *link, struct video_lane *video);

void web_link_set_terms(struct web_link *link, const struct webrtc_local *local,
                        const struct webrtc_remote *remote);

/* Frees it. */
void web_link_close(struct web_link *link);
