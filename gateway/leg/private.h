/* What the files of this folder share. */
#pragma once

#include "esrp/header.h"
#include "leg/leg.h"

#define ALLOW_HEADER     "Allow: INVITE, ACK, CANCEL, BYE, OPTIONS, INFO, PRACK, UPDATE\r\n"
#define SUPPORTED_HEADER "Supported: 100rel, precondition, timer\r\n"
#define NO_BODY          "Content-Length: 0\r\n\r\n"

struct agent {
    struct sip_stack *stack;
    struct sip *sip;
    struct media_engine *media;
    struct media_addresses media_addresses;     /* as configured */
    struct media_addresses listening_addresses; /* of SIP */
    uint32_t silence_probe_ms;
    bool webrtc;
    struct sa public_address;
    struct hash *legs; /* by Call-ID; it owns them */
    size_t leg_count;
    const struct agent_handlers *handlers;
    void *arg;
};

enum leg_state {
    LEG_INCOMING, /* we owe the INVITE a final response */
    LEG_OUTGOING, /* our INVITE has no final response */
    LEG_ESTABLISHED,
    LEG_CLOSING, /* our BYE is under way */
    LEG_ENDED,
};

/* RFC 3264 allows one offer at a time. */
enum offer_state {
    OFFER_SETTLED,
    OFFER_UNSENT,     /* our offer or answer for the first INVITE has not gone out reliably */
    OFFER_UNANSWERED, /* ours is out */
};

/* A response that we repeat until it is acknowledged: a 2xx to an INVITE, or a reliable 1xx. */
struct repeater {
    struct leg *leg;
    struct tmr timer;
    struct sip_msg *request; /* NULL when idle */
    struct mbuf *response;
    uint32_t interval_ms;
    uint32_t elapsed_ms;
    void (*gave_up)(struct leg *leg);
};

enum progress {
    PROGRESS_NONE,
    PROGRESS_RINGING,
    PROGRESS_EARLY_MEDIA,
};

struct incoming_invite {
    struct held_invite *held;
    bool has_offer;
    bool reliable; /* provisional responses are sent as in RFC 3262 */
    uint32_t rseq;
    bool rseq_unacknowledged;
    bool rseq_has_sdp;
    struct repeater provisional;
    enum progress wanted;
    enum progress sent;
    struct kept_extras *answer; /* set once the owner wants to answer */
    struct tmr patience;
    bool out_of_patience;
};

struct outgoing_invite {
    struct sip_dialog *template; /* each early or final dialog is forked from it */
    struct sip_outgoing *request;
    int failure;
    struct list forks;
    const struct fork *media_fork; /* whose answer the media follows */
};

/* RFC 4028. */
struct session_timer {
    struct tmr timer;
    uint32_t interval_s; /* 0: none */
    bool we_refresh;
    struct sip_outgoing *request;
    bool reinviting;
    struct tmr reinvite_deadline;
};

struct leg {
    struct le le;
    struct agent *agent;
    enum leg_state state;
    bool placed_by_us;
    const struct leg_handlers *handlers; /* NULL once the owner has closed it */
    void *arg;
    struct tmr deferred;

    struct sip_dialog *dialog;
    struct sip_msg *opening; /* the peer's INVITE, or its latest response that made a dialog */
    struct sa contact_address;
    enum sip_transp contact_transport;
    const struct info_package *package;
    bool peer_takes_package;
    struct sip_outgoing *question;

    struct negotiation *negotiation;
    enum offer_state offer;
    struct incoming_invite incoming;
    struct outgoing_invite outgoing;
    struct repeater final; /* our 2xx to the peer's latest INVITE */
    struct session_timer session_timer;

    struct tmr watch;
    uint64_t last_signalled_ms;
    struct sip_outgoing *probe;
    struct sip_outgoing *bye;
};

/* leg.c */
int leg_alloc(struct leg **legp, struct agent *agent, struct sip_dialog *dialog, const struct sa *sip_address,
              int family);
void leg_establish(struct leg *leg);
void leg_end(struct leg *leg, enum leg_end why, uint16_t status);
void leg_end_soon(struct leg *leg);
void leg_hang_up(struct leg *leg, enum leg_end why);
void leg_receive_bye(struct leg *leg, const struct sip_msg *request);

/* message.c. `with_sdp` puts our latest description first in the body. */
struct kept_extras {
    struct leg_extras extras;
    struct list copies;
};
int extras_keep(struct kept_extras **keptp, const struct leg_extras *extras);
const char *status_phrase(uint16_t status);
int print_contact(struct re_printf *printer, void *arg); /* `arg` is the leg */
int print_abilities(struct re_printf *printer, void *arg);
int leg_finish_message(const struct leg *leg, struct mbuf *tail, bool with_sdp,
                       const struct leg_extras *extras);
int leg_send_bare(struct sip_outgoing **requestp, struct leg *leg, struct sip_dialog *dialog,
                  const char *method, uint32_t cseq, sip_resp_h *responseh);
void leg_reply(const struct leg *leg, const struct sip_msg *request, uint16_t status);
void response_release(struct mbuf *response);
const struct pl *sdp_of(const struct body *body);

/* repeater.c */
void repeater_start(struct repeater *repeater, struct leg *leg, const struct sip_msg *request,
                    struct mbuf *response, void (*gave_up)(struct leg *leg));
void repeater_stop(struct repeater *repeater);

/* incoming.c */
void incoming_advance(struct leg *leg);
void incoming_refuse(struct leg *leg, uint16_t status);
void incoming_receive_prack(struct leg *leg, const struct sip_msg *request, const struct body *body);
void incoming_stop(struct incoming_invite *incoming);

/* outgoing.c */
void outgoing_receive_stray_2xx(struct leg *leg, const struct sip_msg *response);

/* modify.c */
int leg_send_2xx(struct leg *leg, struct sip_strans **transactionp, const struct sip_msg *request,
                 bool with_sdp, const struct leg_extras *extras);
void leg_receive_modification(struct leg *leg, const struct sip_msg *request, const struct body *body);
void leg_receive_ack(struct leg *leg, const struct sip_msg *request, const struct body *body);
int leg_take_answer(struct leg *leg, const struct sip_msg *message, const struct body *body);
uint16_t leg_take_offer(struct leg *leg, const struct sip_msg *request, const struct pl *sdp);

/* session_timer.c */
int session_timer_grant(struct leg *leg, const struct sip_msg *request, struct mbuf *tail);
void session_timer_adopt(struct leg *leg, const struct sip_msg *response);
void session_timer_stop(struct session_timer *timer);

/* liveness.c */
void liveness_start(struct leg *leg);
bool liveness_status_means_gone(uint16_t status);
void liveness_peer_unresponsive(struct leg *leg);

/* info.c */
void info_note_packages(struct leg *leg, const struct sip_msg *message);
void leg_receive_info(struct leg *leg, const struct sip_msg *request, const struct body *body);
