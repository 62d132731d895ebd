/* RoCE's invariant CRC: Ethernet's CRC-32 from the network header to the end of the pad, in which
 * the fields that a switch or router may change count as all ones. It follows those bytes on the
 * wire, least significant byte first. */
#pragma once

#include "base/cpu.h"

/* NETWORK is a frame's IPv4 or IPv6 header, or RoCEv1's GRH; the Ethernet header before it must be
 * readable. BTH_OFFSET counts from NETWORK, and BYTES, which include a whole BTH, run from there
 * up to the ICRC. */
typedef uint32_t sl_icrc_fn(const uint8_t *network, uint32_t bth_offset, uint32_t bytes);

/* The fastest version for this processor. */
sl_icrc_fn *sl_icrc_choose(void);

sl_icrc_fn sl_icrc_scalar;
