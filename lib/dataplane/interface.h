/* A Linux network interface under an af_xdp or af_packet port.
 *
 * A switch needs it up, promiscuous, and delivering frames as they were on the wire. Whatever is
 * changed for that is put back on release. Owned by the control thread. */
#pragma once

#include <net/if.h>

#include "base/error.h"

/* What the kernel may do to a frame before we see it. */
enum sl_offload {
	SL_OFFLOAD_GRO = 1 << 0,
	SL_OFFLOAD_LRO = 1 << 1,
	SL_OFFLOAD_VLAN_STRIP = 1 << 2,
};

struct sl_interface_state {
	uint32_t mtu_bytes;
	unsigned offloads;
	bool is_up, is_promiscuous;
};

struct sl_interface {
	char name[IFNAMSIZ];
	char driver[32];
	unsigned index;
	unsigned rx_queues;
	bool is_physical, is_veth;
	struct sl_interface_state found;

	bool is_taken;
	int promiscuous_socket; /* the kernel undoes this one even after SIGKILL */
};

/* Changes nothing. The error suggests a name. */
bool sl_interface_examine(struct sl_interface *interface, const char *name, struct sl_error *error);

/* MTU_BYTES of 0 keeps its own. */
bool sl_interface_take(struct sl_interface *interface, uint32_t mtu_bytes, struct sl_error *error);
void sl_interface_release(struct sl_interface *interface);

bool sl_interface_has_carrier(const struct sl_interface *interface);
/* 0 if unknown. */
uint64_t sl_interface_speed_bps(const struct sl_interface *interface);
