#include "numbered.h"

#include <rte_bus_vdev.h>
#include <rte_eth_ring.h>
#include <rte_ethdev.h>

#include "base/memory.h"
#include "base/random.h"
#include "dataplane/clock.h"
#include "support/unit.h"
#include "tsan.h"
#include "wire/build.h"

#define FLOWS 96
#define RUNS_A_TURN 8 /* each of one flow: about 70 packets in all */
#define PAYLOAD_BYTES 256
#define RING_SLOTS (8 * NUMBERED_MBUFS) /* room for all, with flooded copies */
#define STAMP_END_BYTES SL_ICRC_BYTES	/* from the frame's end */

enum kind {
	WRITE,
	SEND,
	UDP,
	KINDS
};

struct stamp {
	uint32_t flow, length_bytes;
	uint64_t number; /* over all flows, from 1 */
};

struct flow {
	struct sl_template template;
	unsigned port, queue;
	uint32_t psn, message_packets, sent_packets;
	uint64_t last_seen[NUMBERED_PORTS_MAX];
};

struct port {
	char name[RTE_ETH_NAME_MAX_LEN];
	struct rte_ring *to_switch[NUMBERED_QUEUES_MAX], *from_switch;
	uint64_t last_delivered[NUMBERED_QUEUES_MAX];
};

struct numbered {
	struct sl_thread thread;
	_Atomic bool runs;
	struct numbered_wiring wiring;
	struct sl_random random;
	struct rte_mempool *pool;
	struct port ports[NUMBERED_PORTS_MAX];
	struct flow flows[FLOWS];
	struct numbered_totals totals;
};

static uint32_t build_roce(uint8_t *frame, struct flow *flow, unsigned index)
{
	static const uint8_t opcodes[][2][2] = {
		[WRITE] = { { SL_OP_WRITE_MIDDLE, SL_OP_WRITE_LAST },
			    { SL_OP_WRITE_FIRST, SL_OP_WRITE_ONLY } },
		[SEND] = { { SL_OP_SEND_MIDDLE, SL_OP_SEND_LAST },
			   { SL_OP_SEND_FIRST, SL_OP_SEND_ONLY } },
	};
	bool is_first = !flow->sent_packets++,
	     is_last = flow->sent_packets == flow->message_packets;
	const struct sl_roce_packet packet = {
		.opcode = opcodes[index % KINDS][is_first][is_last],
		.source_port = 49152,
		.qp = 2 + index,
		.psn = flow->psn++,
		.payload_bytes = PAYLOAD_BYTES,
		.stated_bytes = flow->message_packets * PAYLOAD_BYTES,
	};

	return sl_build_roce(frame, &flow->template, &packet).length_bytes;
}

/* Short and long messages follow one another on a flow, so its level keeps moving both ways. */
static void send_packet(struct numbered *hosts, unsigned index, struct rte_mbuf *mbuf)
{
	struct flow *flow = &hosts->flows[index];
	uint8_t *frame = rte_pktmbuf_mtod(mbuf, uint8_t *);
	struct stamp stamp = { .flow = index, .number = sl_counter_get(&hosts->totals.sent) + 1 };

	if (flow->sent_packets == flow->message_packets) {
		flow->sent_packets = 0;
		flow->message_packets =
			1 +
			sl_random_below(&hosts->random, 1u << sl_random_below(&hosts->random, 8));
	}
	stamp.length_bytes = index % KINDS == UDP ? sl_build_udp(frame, &flow->template,
								 1024 + index, 9, 32 + index)
							    .length_bytes
						  : build_roce(frame, flow, index);
	memcpy(frame + stamp.length_bytes - STAMP_END_BYTES - sizeof(stamp), &stamp, sizeof(stamp));
	mbuf->pkt_len = mbuf->data_len = stamp.length_bytes;
	sl_counter_add(&hosts->totals.sent, 1);
	tsan_give((void **)&mbuf, 1);
	rte_ring_sp_enqueue(hosts->ports[flow->port].to_switch[flow->queue], mbuf);
}

static unsigned send_some(struct numbered *hosts)
{
	unsigned index = sl_random_below(&hosts->random, FLOWS);
	unsigned count = 1 + sl_random_below(&hosts->random, 16);
	struct rte_mbuf *mbufs[16];

	if (rte_pktmbuf_alloc_bulk(hosts->pool, mbufs, count))
		return 0;
	for (unsigned i = 0; i < count; i++)
		send_packet(hosts, index, mbufs[i]);
	return count;
}

static void check_packet(struct numbered *hosts, unsigned port, const struct rte_mbuf *mbuf)
{
	struct numbered_totals *totals = &hosts->totals;
	struct stamp stamp;

	memcpy(&stamp,
	       rte_pktmbuf_mtod_offset(mbuf, uint8_t *,
				       mbuf->data_len - STAMP_END_BYTES - sizeof(stamp)),
	       sizeof(stamp));
	sl_counter_add(&totals->received, 1);
	if (stamp.flow >= FLOWS || stamp.length_bytes != mbuf->pkt_len) {
		sl_counter_add(&totals->damaged, 1);
		return;
	}

	struct flow *flow = &hosts->flows[stamp.flow];
	uint64_t *last_delivered = &hosts->ports[flow->port].last_delivered[flow->queue];

	sl_counter_add(&totals->reordered, stamp.number <= flow->last_seen[port]);
	flow->last_seen[port] = stamp.number;
	if (port == hosts->wiring.destinations[flow->port]) {
		sl_counter_add(&totals->delivered, 1);
		sl_counter_add(&totals->overtaken, stamp.number < *last_delivered);
		*last_delivered = SL_MAX(*last_delivered, stamp.number);
	}
}

static unsigned receive_some(struct numbered *hosts)
{
	unsigned total = 0;

	for (unsigned port = 0; port < hosts->wiring.port_count; port++) {
		struct rte_mbuf *mbufs[SL_BURST];
		unsigned count = rte_ring_sc_dequeue_burst(hosts->ports[port].from_switch,
							   (void **)mbufs, SL_BURST, NULL);

		tsan_take((void **)mbufs, count);
		for (unsigned i = 0; i < count; i++) {
			check_packet(hosts, port, mbufs[i]);
			rte_pktmbuf_free(mbufs[i]);
		}
		total += count;
	}
	return total;
}

static void run(struct sl_thread *thread)
{
	struct numbered *hosts = SL_CONTAINER(thread, struct numbered, thread);

	while (hosts->runs) {
		while (receive_some(hosts))
			continue;
		for (unsigned i = 0; i < RUNS_A_TURN && send_some(hosts); i++)
			continue;
		sl_sleep_ns(SL_NS_PER_MS);
	}
}

static struct rte_ring *create_ring(unsigned port, unsigned number)
{
	char name[RTE_RING_NAMESIZE];

	snprintf(name, sizeof(name), "host%u_%u", port, number);

	struct rte_ring *ring =
		rte_ring_create(name, RING_SLOTS, SOCKET_ID_ANY, RING_F_SP_ENQ | RING_F_SC_DEQ);

	assert_non_null(ring);
	return ring;
}

static void create_port(struct port *port, unsigned index, unsigned rx_queues)
{
	for (unsigned queue = 0; queue < rx_queues; queue++)
		port->to_switch[queue] = create_ring(index, queue);
	port->from_switch = create_ring(index, rx_queues);
	snprintf(port->name, sizeof(port->name), "net_ring_%u", index);
	assert_true(rte_eth_from_rings(port->name + strlen("net_ring_"), port->to_switch, rx_queues,
				       &port->from_switch, 1, SOCKET_ID_ANY) >= 0);
}

/* A flow keeps to one RX queue, as RSS has it. */
static void create_flow(struct numbered *hosts, struct flow *flow)
{
	struct sl_random *random = &hosts->random;

	flow->port = sl_random_below(random, hosts->wiring.port_count);
	flow->queue = sl_random_below(random, hosts->wiring.rx_queues);
	flow->psn = SL_PSN_MASK - sl_random_below(random, 2000);

	struct sl_path path = sl_path_between(flow->port, hosts->wiring.destinations[flow->port],
					      !sl_random_below(random, 4));

	path.traffic_class = sl_random_below(random, 3); /* two in three understand ECN */
	flow->template = sl_template_of(&path);
}

struct numbered *numbered_create(const struct numbered_wiring *wiring, uint64_t seed)
{
	struct numbered *hosts = sl_alloc(1, sizeof(*hosts));

	hosts->thread = (struct sl_thread){ .run = run, .name = "hosts", .cpu = SL_ANY_CORE };
	hosts->wiring = *wiring;
	hosts->random = sl_random_seeded(seed);
	hosts->pool = rte_pktmbuf_pool_create("hosts", NUMBERED_MBUFS, 0, 0,
					      RTE_PKTMBUF_HEADROOM + NUMBERED_FRAME_MAX_BYTES,
					      SOCKET_ID_ANY);
	assert_non_null(hosts->pool);
	for (unsigned port = 0; port < wiring->port_count; port++)
		create_port(&hosts->ports[port], port, wiring->rx_queues);
	for (unsigned i = 0; i < FLOWS; i++)
		create_flow(hosts, &hosts->flows[i]);
	return hosts;
}

void numbered_destroy(struct numbered *hosts)
{
	assert_int_equal(rte_mempool_avail_count(hosts->pool), NUMBERED_MBUFS);
	for (struct port *port = hosts->ports; port < hosts->ports + hosts->wiring.port_count;
	     port++) {
		rte_vdev_uninit(port->name);
		for (unsigned queue = 0; queue < hosts->wiring.rx_queues; queue++)
			rte_ring_free(port->to_switch[queue]);
		rte_ring_free(port->from_switch);
	}
	rte_mempool_free(hosts->pool);
	free(hosts);
}

void numbered_start(struct numbered *hosts)
{
	struct sl_error error;

	hosts->runs = true;
	assert_true(sl_eal_launch(&hosts->thread, &error));
}

void numbered_stop(struct numbered *hosts)
{
	hosts->runs = false;
	sl_eal_join(&hosts->thread);
}

uint64_t numbered_finish(struct numbered *hosts)
{
	uint64_t unreceived = 0;
	void *mbuf;

	while (receive_some(hosts))
		continue;
	for (unsigned port = 0; port < hosts->wiring.port_count; port++) {
		for (unsigned queue = 0; queue < hosts->wiring.rx_queues; queue++) {
			for (; !rte_ring_sc_dequeue(hosts->ports[port].to_switch[queue], &mbuf);
			     unreceived++)
				rte_pktmbuf_free(mbuf);
		}
	}
	return unreceived;
}

const struct numbered_totals *numbered_totals(const struct numbered *hosts)
{
	return &hosts->totals;
}
