/* The in-band modem of 3GPP TS 26.267: what each side sends, and a receiver for either. Audio is 8 kHz,
 * linear. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    MODEM_SAMPLES_PER_MS = 8,
    MODEM_FRAME_SAMPLES = 160,
    MODEM_MESSAGE_SAMPLES = 3200,
    MODEM_PAYLOAD_SIZE = 140, /* a shorter MSD is padded with zeros */
    MODEM_BLOCK_BITS = 3456,
    MODEM_VERSIONS = 8, /* of redundancy; an attempt then starts over with the first */
};

enum modem_mode {
    MODEM_FAST,
    MODEM_ROBUST,
};

enum modem_message_kind {
    MODEM_START,
    MODEM_NACK,
    MODEM_ACK,
    MODEM_SEND,       /* the one message that the vehicle sends */
    MODEM_SEND_PLAIN, /* the same with an MSD's preamble, as some vehicles may send it; heard as MODEM_SEND */
    MODEM_HL_ACK,
};

/* The values of an HL-ACK that EN 16062 gives a meaning. */
enum {
    MODEM_ACKNOWLEDGE = 0,
    MODEM_CLEAR_DOWN = 2,
};

struct modem_message {
    enum modem_message_kind kind;
    unsigned value; /* of an HL-ACK: 0 to 15 */
};

/* Samples `from` to `from + count` of the MODEM_MESSAGE_SAMPLES that a message has. */
void modem_message_write(struct modem_message message, int16_t *samples, size_t from, size_t count);

/* A vehicle's attempt: one sync frame, and then redundancy versions without end. A plain value. */
struct modem_attempt {
    enum modem_mode mode;
    uint8_t block[MODEM_BLOCK_BITS];
};

void modem_attempt_init(struct modem_attempt *attempt, const uint8_t payload[MODEM_PAYLOAD_SIZE],
                        enum modem_mode mode);
void modem_attempt_write(const struct modem_attempt *attempt, int16_t *samples, size_t from, size_t count);

/* The samples in a sync frame and this many redundancy versions. */
size_t modem_attempt_length(enum modem_mode mode, unsigned versions);

/* Finds control messages and attempts in a stream. It never looks ahead. Freed with mem_deref(). */
struct modem_receiver;

enum modem_news {
    MODEM_HEARD_MESSAGE = 1 << 0, /* see modem_receiver_message() */
    MODEM_HEARD_ATTEMPT = 1 << 1, /* an attempt has begun */
    MODEM_HEARD_PAYLOAD = 1 << 2, /* once for each attempt; see modem_receiver_payload() */
    MODEM_LOST_ATTEMPT = 1 << 3,  /* its signal has gone, or all its versions have failed */
};

int modem_receiver_alloc(struct modem_receiver **receiverp);

/*
 * `timestamp` counts samples, as in RTP. What is missing counts as unknown, and what comes late is put in its
 * place. The work is bounded for each 20 ms given. Returns a set of `enum modem_news`.
 */
unsigned modem_receiver_hear(struct modem_receiver *receiver, uint32_t timestamp, const int16_t *samples,
                             size_t count);

struct modem_message modem_receiver_message(const struct modem_receiver *receiver);

/* The MODEM_PAYLOAD_SIZE bytes whose CRC passed last. */
const uint8_t *modem_receiver_payload(const struct modem_receiver *receiver);

/* Whether an attempt is certainly on the line now, decoded or not: its sync fragments keep coming. */
bool modem_receiver_hears_attempt(const struct modem_receiver *receiver);

/* Whether it is following up a preamble, which may yet prove to be nothing. */
bool modem_receiver_has_lead(const struct modem_receiver *receiver);

/* Drops what failed attempts have left, before asking for an MSD that may be another. */
void modem_receiver_forget(struct modem_receiver *receiver);
