/* The bridge's table: at which port each MAC address was last heard, in each VLAN.
 *
 * All RX workers share it. An entry is one word, so there is no lock, and a frame from a known
 * address writes nothing. A full table learns no more, and frames for the rest are flooded. */
#pragma once

#include "base/error.h"

#define SL_MAC_PORTS_MAX 32

/* Where a frame goes, besides a port's number. */
enum {
	SL_MAC_FLOOD = SL_MAC_PORTS_MAX,
	SL_MAC_LINK_LOCAL, /* nowhere: PAUSE, LACP, LLDP and the like end at the first bridge */
};

/* An address is forgotten when it has not been heard for this many whole sweeps. */
#define SL_MAC_SWEEPS 8

struct sl_macs;

struct sl_macs *sl_macs_create(uint32_t capacity, struct sl_error *error);
void sl_macs_destroy(struct sl_macs *macs);

/* Learns the sources of FRAMES, which came in at PORT, and finds their destinations. Sixteen bytes
 * of each are read. Returns whether all go the same way. */
bool sl_macs_forward(struct sl_macs *macs, const uint8_t *const *frames, unsigned count,
		     unsigned port, uint8_t *destinations);

/* The rest are for one control thread. */

void sl_macs_sweep(struct sl_macs *macs);
void sl_macs_forget_port(struct sl_macs *macs, unsigned port);

struct sl_mac_entry {
	uint8_t address[6];
	uint16_t vlan; /* of the outer tag; 0 without one */
	unsigned port, silent_sweeps;
};

/* CURSOR starts at 0. False after the last. */
bool sl_macs_next(const struct sl_macs *macs, size_t *cursor, struct sl_mac_entry *entry);
