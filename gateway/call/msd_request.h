/* Getting an MSD during a call, by INFO or from the modem. One transfer is open at a time. */
#pragma once

#include "call/vehicle_data.h"

/*
 * For a call that has just come in. Returns true if it is an eCall that must first get its MSD in-band; it is
 * then dispatched when that transfer ends.
 */
bool msd_request_open_call(struct call *call, const struct vehicle_data *data);

/* Asks the vehicle, unless a transfer is open already. Returns NULL, or why this call cannot be asked. */
const char *msd_request_start(struct call *call);

/* The command is concluded when the open transfer ends. False if too many wait already. */
bool msd_request_add_waiter(struct call *call, struct command *command);

/* Ends the call by the modem's clear-down value, if this vehicle takes that. */
bool msd_request_clear_down(struct call *call);

/* From the caller's leg. The first may free the call. */
void msd_request_read_message(struct call *call, const struct body *body);
void msd_request_on_info_failed(uint16_t status, void *arg);

/* The call is ending. */
void msd_request_abandon(struct call *call);
