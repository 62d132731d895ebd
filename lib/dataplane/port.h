/* A port of the switch: a device, and the egress that feeds it. */
#pragma once

#include "dataplane/device.h"
#include "dataplane/middlebox.h"

enum sl_rate_origin {
	SL_RATE_CONFIGURED,
	SL_RATE_FROM_LINK,
	SL_RATE_UNKNOWN, /* so it is not paced */
};

/* Its name, peer and the rest of its first configuration are in device.config. */
struct sl_port {
	struct sl_device device;
	struct sl_link link;
	struct sl_egress *egress;
	struct sl_middlebox *middlebox; /* NULL if it has no functions */
	uint32_t capacity_packets;
	uint32_t destinations; /* a bit for each port that its frames can go to */
	unsigned tx_worker;

	/* The control thread's. */
	struct sl_device_link state; /* its speed is the last one known */
	uint64_t configured_rate_bps;
	enum sl_rate_origin rate_origin;
	bool has_warned_of_offloads, has_warned_of_pacing;
};

/* On its TX worker; see sl_egress_enqueue(). */
static inline void sl_port_enqueue(struct sl_port *port, struct sl_packet *packets, unsigned count,
				   uint64_t now_ns)
{
	if (sl_unlikely(port->middlebox))
		sl_middlebox_enqueue(port->middlebox, packets, count, now_ns);
	else
		sl_egress_enqueue(port->egress, packets, count, now_ns);
}

/* How many packets its buffer will be able to hold. */
uint32_t sl_port_capacity(const struct sl_port_config *config);

/* After its device has started. Fills in the SETTINGS that it starts with. */
bool sl_port_create_egress(struct sl_port *port, struct sl_egress_config *settings,
			   struct sl_error *error);

/* The rate to pace at, given its link. Notes the rate's origin. */
uint64_t sl_port_rate_bps(struct sl_port *port);

/* Warns, once, if the port carries traffic that its pacer cannot hold back. */
void sl_port_check_pacing(struct sl_port *port, const struct sl_egress_config *settings);

/* Looks at the link and reports a change. True if there was one. */
bool sl_port_watch_link(struct sl_port *port);
