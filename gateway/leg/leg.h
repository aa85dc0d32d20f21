/*
 * One side of a bridged call: a SIP dialog and its media.
 *
 * The owner says what it wants (ring, answer, close). The leg does what SIP demands for that and in between:
 * retransmission, PRACK, preconditions, re-INVITE, UPDATE, session timers, and noticing that the peer is
 * gone.
 */
#pragma once

#include "esrp/body.h"
#include "esrp/held_invite.h"
#include "leg/agent.h"

struct leg;

enum {
    LEG_MAX_EXTRA_PARTS = 15,
};

enum leg_end {
    LEG_HUNG_UP,     /* the peer sent BYE */
    LEG_CANCELLED,   /* the peer gave up before we answered */
    LEG_REFUSED,     /* our INVITE got a final error */
    LEG_UNREACHABLE, /* our INVITE could not be delivered, or its answer was of no use */
    LEG_VANISHED,    /* neither SIP nor media comes any more */
};

/* Any may be NULL but `ended`. None is called from inside a leg_ function, or after leg_close(). */
struct leg_handlers {
    /* For a leg that we placed: any provisional response, and then the 2xx. */
    void (*progress)(uint16_t status, bool early_media, void *arg);
    void (*answered)(const struct body *body, void *arg);

    /* A re-INVITE or an UPDATE, which the leg has answered. */
    void (*updated)(const struct sip_msg *request, const struct body *body, void *arg);

    /* An INFO of the leg's package or of none, which the leg has answered. */
    void (*informed)(const struct sip_msg *request, const struct body *body, void *arg);

    /* leg_ask() did not get through. `status` is 0 where no response came. */
    void (*ask_failed)(uint16_t status, void *arg);

    /* The owner still has to call leg_close(). `status` is that of LEG_REFUSED. */
    void (*ended)(enum leg_end why, uint16_t status, void *arg);
};

/* What a message carries beyond what the leg puts in. */
struct leg_extras {
    const char *headers; /* whole lines, or NULL */
    const struct body_draft *parts;
    size_t part_count;
};

/* An INFO package (RFC 6086) that a leg takes. */
struct info_package {
    const char *name;
    const char *accept; /* its media types, as a header's value */
};

struct leg_invitation {
    const char *target;
    const char *next_hop; /* NULL: the target itself */
    const char *from_name;
    const char *from_uri;
    const struct info_package *package;
    unsigned codecs;                  /* a bit for each `enum audio_codec` to offer; 0 for G.711 */
    const struct video_format *video; /* to offer, or NULL */
    struct leg_extras extras;
};

/*
 * Takes an INVITE; `package` may be NULL. On failure the INVITE has been refused: ENOTSUP means that it
 * offered no audio that we can use.
 */
int leg_accept(struct leg **legp, struct agent *agent, const struct sip_msg *invite, const struct body *body,
               const struct info_package *package, const struct leg_handlers *handlers, void *arg);

/* The same for an INVITE that has had its 100 Trying. The leg takes over its CANCEL. A failure refuses
 * nothing. */
int leg_adopt(struct leg **legp, struct agent *agent, struct held_invite *held, const struct body *body,
              bool takes_video, const struct info_package *package, const struct leg_handlers *handlers,
              void *arg);

/* Tells the caller why leg_adopt() failed. */
void leg_refuse_unadopted(struct held_invite *held, int err);

/* Gives up a leg that leg_is_unanswered(), and leaves its INVITE for another to answer. Returns NULL. */
struct leg *leg_let_go(struct leg *leg);

/* For an accepted leg; they do nothing once it is answered. `extras` may be NULL. */
void leg_ring(struct leg *leg, bool early_media);
int leg_answer(struct leg *leg, const struct leg_extras *extras);

int leg_connect(struct leg **legp, struct agent *agent, const struct leg_invitation *invitation,
                const struct leg_handlers *handlers, void *arg);

/* Sends an INFO of the leg's package. Its failure never ends the call. ENOTSUP if the peer does not take it.
 */
int leg_inform(struct leg *leg, const struct leg_extras *extras);

/* The same for an INFO whose failure the owner must know of. It replaces any earlier one. */
int leg_ask(struct leg *leg, const struct leg_extras *extras);

/* The dialog's Call-ID. NULL for no leg. */
const char *leg_call_id(const struct leg *leg);

/* Why our INVITE could not be delivered, or 0. */
int leg_failure(const struct leg *leg);

bool leg_is_unanswered(const struct leg *leg);
bool leg_is_established(const struct leg *leg);
bool leg_peer_takes_package(const struct leg *leg);

/* What the two sides have agreed on. The format is NULL without video. */
bool leg_has_audio(const struct leg *leg);
const struct video_format *leg_video(const struct leg *leg);

/* NULL once the leg has ended. */
struct media_stream *leg_stream(const struct leg *leg);

/*
 * Gives the leg up, which then frees itself: with BYE, with CANCEL, or with 503 for a caller whom we have not
 * answered, so that the operator tries elsewhere. `leg` may be NULL. Returns NULL.
 */
struct leg *leg_close(struct leg *leg);

/* The same, with this status in place of 503. */
struct leg *leg_decline(struct leg *leg, uint16_t status);
