#include "dataplane/port.h"

#include "base/units.h"

enum {
	/* A buffer has a slot for this many of its bytes. Slots for the shortest frames would take
	 * 35 times its size in mbufs. */
	BYTES_PER_SLOT = 256,
	CAPACITY_MIN_PACKETS = 1 << 15,
	CAPACITY_MAX_PACKETS = 1 << 20,
};

#define LEAD_NS (5 * SL_NS_PER_US)
/* Making up lost time sends faster than the rate. A real link cannot, and would queue the excess
 * behind our back; a virtual one can. */
#define PHYSICAL_CATCH_UP_NS (20 * SL_NS_PER_US)
#define VIRTUAL_CATCH_UP_NS (4 * SL_NS_PER_MS)

uint32_t sl_port_capacity(const struct sl_port_config *config)
{
	uint64_t slots = config->egress.buffer_bytes / BYTES_PER_SLOT;

	return config->buffer_packets
		       ?: SL_MIN(SL_MAX(slots, CAPACITY_MIN_PACKETS), CAPACITY_MAX_PACKETS);
}

static unsigned send_packets(struct sl_link *link, const struct sl_packet *packets, unsigned count,
			     SL_UNUSED const struct sl_pacer *pacer)
{
	struct rte_mbuf *mbufs[SL_BURST];

	size_t i = 0;

	for (; i + 16 <= count; i += 16) {
		for (size_t j = 0; j < 16; j++)
			mbufs[i + j] = packets[i + j].mbuf;
	}
	for (; i < count; i++)
		mbufs[i] = packets[i].mbuf;
	return sl_device_send(&SL_CONTAINER(link, struct sl_port, link)->device, mbufs, count);
}

static void free_packet(SL_UNUSED struct sl_link *link, const struct sl_packet *packet,
			SL_UNUSED enum sl_drop reason)
{
	rte_pktmbuf_free(packet->mbuf);
}

uint64_t sl_port_rate_bps(struct sl_port *port)
{
	uint64_t speed_bps = port->state.speed_bps;

	if (port->configured_rate_bps) {
		port->rate_origin = SL_RATE_CONFIGURED;
		return port->configured_rate_bps;
	}
	port->rate_origin = speed_bps ? SL_RATE_FROM_LINK : SL_RATE_UNKNOWN;
	/* A little under, or a link with a slower crystal than ours would slowly fill its ring. */
	return speed_bps ? speed_bps - speed_bps / 1000 : SL_RATE_UNLIMITED;
}

void sl_port_check_pacing(struct sl_port *port, const struct sl_egress_config *settings)
{
	const char *name = port->device.config.name;

	if (port->has_warned_of_pacing || settings->discipline == &sl_discipline_fifo ||
	    !sl_counter_get(&sl_egress_counters(port->egress)->offered_packets))
		return;
	if (port->rate_origin == SL_RATE_UNKNOWN)
		sl_warn("port %s has no known link speed, so its queue may form downstream, where "
			"priorities do nothing (set rate, or rate = unlimited)",
			name);
	else if (port->state.speed_bps && port->configured_rate_bps > port->state.speed_bps)
		sl_warn("port %s has a rate above its link's %s, so its queue forms in the device, "
			"where priorities do nothing (lower rate, or leave it out)",
			name, sl_show_rate((double)port->state.speed_bps).text);
	else
		return;
	port->has_warned_of_pacing = true;
}

bool sl_port_create_egress(struct sl_port *port, struct sl_egress_config *settings,
			   struct sl_error *error)
{
	port->link = (struct sl_link){
		.send = send_packets,
		.free = free_packet,
		.frame_max_bytes = port->device.frame_max_bytes,
		.ignores_stamps = true,
		.copies_frames = sl_device_copies_frames(&port->device),
		.lead_ns = LEAD_NS,
		.catch_up_ns =
			port->device.is_physical ? PHYSICAL_CATCH_UP_NS : VIRTUAL_CATCH_UP_NS,
	};
	*settings = port->device.config.egress;
	port->state = sl_device_link(&port->device);
	port->configured_rate_bps = settings->queue.rate_bps;
	settings->queue.rate_bps = sl_port_rate_bps(port);
	port->egress = sl_egress_create(settings, port->capacity_packets, &port->link, error);
	return port->egress;
}

bool sl_port_watch_link(struct sl_port *port)
{
	struct sl_device_link before = port->state;

	port->state = sl_device_link(&port->device);
	port->state.speed_bps = port->state.speed_bps ?: before.speed_bps;
	if (port->state.is_up != before.is_up)
		sl_warn("port %s: link %s", port->device.config.name,
			port->state.is_up ? "up" : "down");
	return port->state.is_up != before.is_up || port->state.speed_bps != before.speed_bps;
}
