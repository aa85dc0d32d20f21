/* The turbo decoder: max-log-MAP, with its extrinsic values scaled down. */
#pragma once

#include "modem/code.h"

/* `soft` is log-likelihood ratios, positive for 0. Stops as soon as the CRC passes, and returns whether it
 * did. */
bool turbo_decode(uint8_t payload[MODEM_PAYLOAD_SIZE], const float soft[MODEM_BLOCK_BITS]);
