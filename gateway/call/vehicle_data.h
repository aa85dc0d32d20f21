/* MSDs that come by SIP: read, journalled, and only then acknowledged (RFC 8147). */
#pragma once

#include "call/call.h"
#include "ecall/msd.h"

/* What one message brought. It borrows from that message's body. */
struct vehicle_data {
    const struct body_part *part; /* NULL if it brought no MSD */
    bool decoded;
    bool salvaged; /* not decoded, but the mandatory fields are whole */
    struct msd msd;
    struct problem problem;
};

void vehicle_data_read(struct vehicle_data *data, const struct body *body);
struct vehicle_hint vehicle_data_hint(const struct vehicle_data *data);

/* Journals the MSD and its position, or the failure with the raw bytes. */
void vehicle_data_report(struct call *call, const struct vehicle_data *data);

/* Answers the INVITE, once it is known whether the MSD is on disk. */
void vehicle_data_answer(struct call *call, const struct vehicle_data *data);

/* For any request within the call. */
void vehicle_data_receive_later(struct call *call, const struct body *body);
