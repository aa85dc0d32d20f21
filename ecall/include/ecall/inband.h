/*
 * The two sides' procedures on the in-band modem (TS 26.267, EN 16062). Each is given what it hears, and is
 * asked for a frame every 20 ms, which is also its clock. Both are freed with mem_deref().
 */
#pragma once

#include "ecall/modem.h"

struct inband_psap;

struct inband_timers {
    uint32_t t4_ms;      /* from the answer to the vehicle's first signal */
    uint32_t t8_ms;      /* from the first START to the MSD */
    uint32_t silence_ms; /* from a request to the vehicle's first signal; speech is muted meanwhile */
};

enum inband_psap_event {
    INBAND_PSAP_NOTHING,
    INBAND_PSAP_PUSHED,    /* a vehicle has begun a transfer of its own */
    INBAND_PSAP_PAYLOAD,   /* to be met with inband_psap_acknowledge() or inband_psap_withhold() */
    INBAND_PSAP_SILENCE,   /* failed: no modem was heard */
    INBAND_PSAP_TIMED_OUT, /* failed: a modem was heard, but T8 ended */
    INBAND_PSAP_FINISHED,  /* the last acknowledgement has been sent */
};

/* It begins by listening, and answers a vehicle that pushes. */
int inband_psap_alloc(struct inband_psap **psapp, const struct inband_timers *timers);

/* An eCall has just been answered: T4 runs, and a vehicle that does not push soon is asked. */
void inband_psap_expect(struct inband_psap *psap);

/* Asks for an MSD, as soon as the acknowledgements of the last are out. */
void inband_psap_request(struct inband_psap *psap);

/* The AL-ACK, MODEM_ACKNOWLEDGE or MODEM_CLEAR_DOWN; or none. */
void inband_psap_acknowledge(struct inband_psap *psap, unsigned value);
void inband_psap_withhold(struct inband_psap *psap);

/* Gives up a transfer that has brought no payload yet, without an event. */
void inband_psap_cancel(struct inband_psap *psap);

void inband_psap_hear(struct inband_psap *psap, uint32_t timestamp, const int16_t *samples, size_t count);

/* Returns false, with `frame` untouched, while the line is free for speech. */
bool inband_psap_speak(struct inband_psap *psap, int16_t frame[MODEM_FRAME_SAMPLES]);

/* Whether what the vehicle sends may be modem tones, and so is not for a call taker's ear. */
bool inband_psap_mutes(const struct inband_psap *psap);

/* Call it until INBAND_PSAP_NOTHING after each of the two above. */
enum inband_psap_event inband_psap_next_event(struct inband_psap *psap);
const uint8_t *inband_psap_payload(const struct inband_psap *psap);

struct inband_ivs;

enum inband_ivs_event {
    INBAND_IVS_NOTHING,
    INBAND_IVS_ASKED,          /* for a new MSD; the payload may be set before the next frame */
    INBAND_IVS_FAST_ATTEMPT,   /* its sync frame begins within the frame just written */
    INBAND_IVS_ROBUST_ATTEMPT, /* the same */
    INBAND_IVS_LINK_ACK,
    INBAND_IVS_ACKNOWLEDGED,
    INBAND_IVS_CLEARED_DOWN,
    INBAND_IVS_PSAP_GONE, /* the downlink went quiet during an attempt */
};

/* It begins by listening, and answers a PSAP that asks. `first_mode` is MODEM_FAST for a real vehicle. */
int inband_ivs_alloc(struct inband_ivs **ivsp, enum modem_mode first_mode);
void inband_ivs_set_payload(struct inband_ivs *ivs, const uint8_t payload[MODEM_PAYLOAD_SIZE]);

/* Sends up to five SENDs. */
void inband_ivs_push(struct inband_ivs *ivs);

void inband_ivs_hear(struct inband_ivs *ivs, uint32_t timestamp, const int16_t *samples, size_t count);
bool inband_ivs_speak(struct inband_ivs *ivs, int16_t frame[MODEM_FRAME_SAMPLES]);
enum inband_ivs_event inband_ivs_next_event(struct inband_ivs *ivs);
