/* An MSD, however it came: read, journalled, and only then acknowledged. */
#pragma once

#include "call/call.h"

/* It borrows the bytes that it was read from. */
struct vehicle_data {
    enum msd_transport transport; /* MSD_BY_NOTHING: no MSD came */
    struct pl raw;
    struct pl content_id;
    bool decoded;
    bool salvaged; /* not decoded, but the mandatory fields are whole */
    struct msd msd;
    struct problem problem;
};

enum ack_way {
    ACK_IN_ANSWER, /* which is sent also where there is nothing to acknowledge */
    ACK_IN_INFO,
    ACK_INBAND,
};

void vehicle_data_from_body(struct vehicle_data *data, const struct body *body);
void vehicle_data_from_modem(struct vehicle_data *data, const uint8_t payload[MODEM_PAYLOAD_SIZE]);
struct vehicle_hint vehicle_data_hint(const struct vehicle_data *data);

/* Journals the MSD and its position, or the failure with the raw bytes. Returns the data of msd.received, or
 * NULL. */
json_t *vehicle_data_report(struct call *call, const struct vehicle_data *data);

/* Journals that a transfer has brought nothing. */
void vehicle_data_report_none(struct call *call, enum msd_transport transport, const char *cause,
                              const char *reason);

/* Once it is known whether the MSD is on disk. */
void vehicle_data_acknowledge(struct call *call, const struct vehicle_data *data, enum ack_way way);

void vehicle_data_forget(struct vehicle *vehicle);
