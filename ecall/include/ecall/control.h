/* The control block of RFC 8147 §9.1, and the names under which eCall data travels in SIP. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/problem.h"

#define ECALL_MSD_TYPE        "application/EmergencyCallData.eCall.MSD"
#define ECALL_MSD_PURPOSE     "EmergencyCallData.eCall.MSD"
#define ECALL_CONTROL_TYPE    "application/EmergencyCallData.Control+xml"
#define ECALL_CONTROL_PURPOSE "EmergencyCallData.Control"
#define ECALL_INFO_PACKAGE    "EmergencyCallData.eCall.MSD"

#define ECALL_CONTROL_NAMESPACE "urn:ietf:params:xml:ns:EmergencyCallData:control"

enum {
    ECALL_CONTROL_MAX_SIZE = 64 * 1024,
};

/* What one block says. Freed with mem_deref(). */
struct ecall_control {
    char *ack_ref; /* the Content-ID that it acknowledges; NULL without an <ack> */
    bool ack_received;
    char *refusal; /* the reason of a failed <actionResult>, or NULL */
    bool requests_msd;
};

/* Skips what it does not know. EBADMSG names the fault in `problem`. */
int ecall_control_decode(struct ecall_control **controlp, const void *xml, size_t size,
                         struct problem *problem);

/*
 * Each gives a whole document, to be freed with mem_deref(). A Content-ID comes without its brackets, and may
 * be any bytes: those that XML cannot carry become U+FFFD.
 */
int ecall_control_encode_ack(char **xmlp, const char *content_id, bool received);
int ecall_control_encode_msd_request(char **xmlp);
int ecall_control_encode_refusal(char **xmlp, const char *content_id, const char *reason);
