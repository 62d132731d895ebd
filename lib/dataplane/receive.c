#include "dataplane/receive.h"

#include <rte_ring_elem.h>

#include "dataplane/clock.h"
#include "wire/checksum.h"
#include "wire/frame.h"

enum {
	HEADERS_BYTES = 160,
	NIC_SEGMENTS_MAX = 8, /* i40e and ice stop a queue that is given more */
};

static void drop(struct sl_input *input, struct rte_mbuf *mbuf, enum sl_drop reason)
{
	sl_counter_add(&input->dropped[reason], 1);
	rte_pktmbuf_free(mbuf);
}

/* A short frame is made one mbuf, so that only a port with long frames need take chains. A long one
 * keeps its headers together, and has no more pieces than a NIC takes or its length needs. */
static struct rte_mbuf *unchain(struct sl_input *input, struct rte_mbuf *mbuf)
{
	uint32_t segments_max = SL_MAX(NIC_SEGMENTS_MAX, mbuf->pkt_len / SL_MBUF_ROOM_BYTES + 2);

	if (mbuf->nb_segs == 1 ||
	    (mbuf->pkt_len > SL_MBUF_ROOM_BYTES && mbuf->data_len >= HEADERS_BYTES &&
	     mbuf->nb_segs <= segments_max))
		return mbuf;

	struct rte_mbuf *copy = rte_pktmbuf_copy(mbuf, input->port->device.pool, 0, UINT32_MAX);

	if (copy)
		rte_pktmbuf_free(mbuf);
	else
		drop(input, mbuf, SL_DROP_NO_MBUF);
	return copy;
}

/* The wire would pad it anyway, and i40e and ice stop a queue that is given such a frame. */
static struct rte_mbuf *pad_for_nic(struct rte_mbuf *mbuf)
{
	if (mbuf && mbuf->pkt_len < SL_ODD_FRAME_BYTES && sl_eal_shares_memory()) {
		uint16_t missing_bytes = SL_FRAME_MIN_BYTES - mbuf->pkt_len;
		char *padding = rte_pktmbuf_append(mbuf, missing_bytes);

		if (padding)
			memset(padding, 0, missing_bytes);
	}
	return mbuf;
}

/* Drops what is not a whole frame, and returns how many are left. */
static SL_NOINLINE unsigned weed(struct sl_input *input, struct rte_mbuf **mbufs, unsigned count,
				 uint64_t cut)
{
	unsigned kept = 0;

	for (unsigned i = 0; i < count; i++) {
		struct rte_mbuf *mbuf = mbufs[i];

		if (cut >> i & 1)
			drop(input, mbuf, SL_DROP_TRUNCATED);
		else if (mbuf->pkt_len < SL_ETHERNET_BYTES)
			drop(input, mbuf, SL_DROP_RUNT);
		else if (mbuf->pkt_len > UINT16_MAX)
			drop(input, mbuf, SL_DROP_TOO_LONG);
		else if ((mbufs[kept] = pad_for_nic(unchain(input, mbuf))))
			kept++;
	}
	return kept;
}

/* Across a veth or a tap, Linux leaves TCP and UDP checksums for a NIC that is not there. */
static SL_NOINLINE void finish_checksums(struct sl_input *input, struct rte_mbuf *const *mbufs,
					 unsigned count)
{
	for (unsigned i = 0; i < count; i++)
		sl_counter_add(&input->finished_checksums,
			       sl_checksum_finish(rte_pktmbuf_mtod(mbufs[i], uint8_t *),
						  mbufs[i]->data_len));
}

static void deliver(struct sl_worker *worker, unsigned port, struct sl_packet *packets,
		    unsigned count)
{
	struct sl_outlet *outlet = &worker->outlets[port];

	if (outlet->ring)
		rte_ring_sp_enqueue_bulk_elem(outlet->ring, packets, sizeof(*packets), count,
					      &outlet->room_packets);
	else
		sl_port_enqueue(&worker->shared->ports[port], packets, count, worker->now_ns);
}

/* Each port gets a copy of its own, since it may mark or encrypt it. */
static bool copy_for(struct sl_worker *worker, const struct sl_input *input, unsigned port,
		     struct sl_packet *packet)
{
	struct sl_outlet *outlet = &worker->outlets[port];

	packet->mbuf = rte_pktmbuf_copy(packet->mbuf, input->port->device.pool, 0, UINT32_MAX);
	sl_counter_add(&outlet->copied_packets, 1);
	sl_counter_add(&outlet->uncopied_packets, !packet->mbuf);
	return packet->mbuf;
}

/* Gives each port its packets in the order that they came. The last takes a flooded original. */
static SL_NOINLINE void scatter(struct sl_worker *worker, struct sl_input *input,
				const struct sl_packet *packets, const uint8_t *destinations,
				unsigned count)
{
	uint64_t members[SL_MAC_LINK_LOCAL + 1] = { 0 };
	uint32_t ports = input->port->destinations;

	for (unsigned i = 0; i < count; i++)
		members[destinations[i]] |= UINT64_C(1) << i;
	SL_FOR_EACH_BIT(i, members[input->port_index])
		drop(input, packets[i].mbuf, SL_DROP_SAME_PORT);
	SL_FOR_EACH_BIT(i, members[SL_MAC_LINK_LOCAL])
		drop(input, packets[i].mbuf, SL_DROP_LINK_LOCAL);
	SL_FOR_EACH_BIT(i, ports ? 0 : members[SL_MAC_FLOOD])
		drop(input, packets[i].mbuf, SL_DROP_NO_DESTINATION);
	SL_FOR_EACH_BIT(port, ports) {
		uint64_t to_copy = ports >> port > 1 ? members[SL_MAC_FLOOD] : 0;
		struct sl_packet own[SL_BURST];
		unsigned taken = 0;

		SL_FOR_EACH_BIT(i, members[port] | members[SL_MAC_FLOOD]) {
			own[taken] = packets[i];
			taken += !(to_copy >> i & 1) || copy_for(worker, input, port, &own[taken]);
		}
		if (taken)
			deliver(worker, port, own, taken);
	}
}

static void bridge(struct sl_worker *worker, struct sl_input *input, struct sl_packet *packets,
		   unsigned count)
{
	uint8_t destinations[SL_BURST];
	bool together = sl_macs_forward(worker->shared->macs, worker->ingress->frames.data, count,
					input->port_index, destinations);

	if (together && (uint64_t)input->port->destinations >> destinations[0] & 1)
		deliver(worker, destinations[0], packets, count);
	else
		scatter(worker, input, packets, destinations, count);
}

static bool rings_have_room(struct sl_worker *worker, const struct sl_input *input)
{
	SL_FOR_EACH_BIT(port, input->remote_destinations) {
		struct sl_outlet *outlet = &worker->outlets[port];

		if (outlet->room_packets < SL_BURST)
			outlet->room_packets = rte_ring_free_count(outlet->ring);
		if (outlet->room_packets < SL_BURST)
			return false;
	}
	return true;
}

/* Another core had the rings' indexes last, and the mbufs that the driver will take next. Fetching
 * a line from it takes as long as ten packets, so all are asked for at once and ahead of need. */
static SL_NOINLINE void reclaim_lines(const struct sl_worker *worker, const struct sl_input *input,
				      unsigned count)
{
	const struct sl_device *device = &input->port->device;
	struct rte_mempool_cache *cache = rte_mempool_default_cache(device->pool, rte_lcore_id());

	for (unsigned i = 1; cache && i <= SL_MIN(count, cache->len); i++)
		sl_prefetch_buffer(cache->objs[cache->len - i], sl_device_copies_frames(device));
	SL_FOR_EACH_BIT(port, input->remote_destinations) {
		__builtin_prefetch(&worker->outlets[port].ring->prod);
		__builtin_prefetch(&worker->outlets[port].ring->cons);
	}
}

unsigned sl_receive(struct sl_worker *worker, struct sl_input *input)
{
	struct sl_device *device = &input->port->device;
	struct rte_mbuf *mbufs[SL_BURST];
	struct sl_packet packets[SL_BURST];
	uint64_t cut = 0;

	if (!rings_have_room(worker, input))
		return 0;

	unsigned received = sl_device_receive(device, input->queue, mbufs, &cut), count = received;

	if (!received)
		return 0;
	if (!worker->is_clock_fresh)
		worker->now_ns = sl_clock_ns();
	worker->is_clock_fresh = false;

	struct sl_burst_shape shape = sl_ingress_gather(worker->ingress, mbufs, count, packets);

	sl_counter_add(&input->packets, count);
	sl_counter_add(&input->bytes, shape.bytes);
	if (sl_unlikely(shape.has_odd_frame || cut)) {
		count = weed(input, mbufs, count, cut);
		if (!count)
			return received;
		sl_ingress_gather(worker->ingress, mbufs, count, packets);
	}
	if (device->interface.index && !device->is_physical)
		finish_checksums(input, mbufs, count);
	if (input->remote_destinations)
		reclaim_lines(worker, input, count);
	sl_ingress_size(worker->ingress, count, worker->now_ns, packets);
	if (device->config.peer != SL_NO_PEER)
		deliver(worker, device->config.peer, packets, count);
	else
		bridge(worker, input, packets, count);
	return received;
}
