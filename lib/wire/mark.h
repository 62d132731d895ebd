/* Changes the ECN and DSCP bits of an IPv4, IPv6 or RoCEv1 frame, and leaves any other alone.
 * The IPv4 checksum is kept right; neither the ICRC nor a transport checksum covers these bits. */
#pragma once

#include "base/common.h"

/* Sets Congestion Experienced. False if the sender did not declare itself ECN-capable. */
bool sl_mark_congestion(uint8_t *frame, uint32_t held_bytes);

void sl_mark_dscp(uint8_t *frame, uint32_t held_bytes, uint8_t dscp);
