/* The whole switch on ring ports, stepped by hand, so that each fault comes at a known moment. */
#include "support/unit.h"

#include <rte_eth_ring.h>

#include "dataplane/switch.h"
#include "support/frames.h"

enum {
	PORTS = 3,
	NARROW = 1, /* the port whose device has room for little */
	NARROW_PACKETS = 7,
	RING_PACKETS = 1023,
};

static struct rte_ring *to_switch[PORTS], *from_switch[PORTS];
static struct rte_mempool *pool; /* the hosts' */
static struct sl_config *config;
static struct sl_switch *sw;
static struct sl_error error;

static struct rte_ring *make_ring(const char *role, unsigned port, unsigned packets)
{
	char name[RTE_RING_NAMESIZE];

	snprintf(name, sizeof(name), "%s%u", role, port);
	return rte_ring_create(name, packets + 1, SOCKET_ID_ANY, 0);
}

static int start_eal(SL_UNUSED void **state)
{
#define PORT(n)                                                                                    \
	"[port p" #n "]\ndevice = net_ring_to" #n "\nrate = unlimited\nbuffer-packets = 256\n"
	config = sl_config_parse("test", "[switch]\nhugepages = off\n" PORT(0) PORT(1) PORT(2),
				 &error);
	if (!config || !sl_switch_start_eal(config, NULL, 0, &error))
		fail_msg("%s", error.text);
	pool = sl_pool_create((struct sl_pool_shape){ SL_MBUF_ROOM_BYTES, SOCKET_ID_ANY, false },
			      2048, &error);
	for (unsigned port = 0; port < PORTS; port++) {
		to_switch[port] = make_ring("to", port, RING_PACKETS);
		from_switch[port] =
			make_ring("from", port, port == NARROW ? NARROW_PACKETS : RING_PACKETS);
		rte_eth_from_rings(to_switch[port]->name, &to_switch[port], 1, &from_switch[port],
				   1, 0);
	}
	return 0;
}

static int stop_eal(SL_UNUSED void **state)
{
	sl_pool_destroy(pool);
	sl_eal_stop();
	sl_config_destroy(config);
	return 0;
}

static int create_switch(SL_UNUSED void **state)
{
	sw = sl_switch_create(config, &error);
	return !sw;
}

/* Every test takes all that it sent, so the books balance and both pools are whole. */
static int check_and_destroy_switch(SL_UNUSED void **state)
{
	uint64_t entered = 0, left = 0;

	for (unsigned port = 0; port < PORTS; port++) {
		struct sl_port_totals totals = sl_switch_port_totals(sw, port);

		entered += totals.rx_packets + totals.copied_packets;
		left += totals.tx_packets;
		for (unsigned reason = 0; reason < SL_DROP_COUNT; reason++)
			left += totals.dropped[reason];
	}
	assert_int_equal(entered, left);
	assert_true(rte_mempool_full(pool) && rte_mempool_full(sw->pools[0]));
	sl_switch_destroy(sw);
	return 0;
}

static struct frame numbered(uint32_t number, uint32_t payload_bytes)
{
	struct frame frame;

	frame_build(&frame, &(struct frame_spec){ .source = 1,
						  .destination = 2,
						  .opcode = 4,
						  .sequence = number,
						  .payload_bytes = payload_bytes });
	memset(frame.bytes, 0xff, 6); /* to everyone */
	return frame;
}

/* Into port 0, whence it is flooded, as a chain of mbufs of SEGMENT_BYTES. */
static void send_frame(struct frame frame, uint32_t segment_bytes)
{
	struct rte_mbuf *head = NULL;

	for (uint32_t at = 0; at < frame.length_bytes; at += segment_bytes) {
		struct rte_mbuf *mbuf = rte_pktmbuf_alloc(pool);
		uint16_t bytes = SL_MIN(segment_bytes, frame.length_bytes - at);

		memcpy(rte_pktmbuf_append(mbuf, bytes), frame.bytes + at, bytes);
		if (head)
			rte_pktmbuf_chain(head, mbuf);
		else
			head = mbuf;
	}
	assert_int_equal(rte_ring_enqueue(to_switch[0], head), 0);
	sl_worker_step(sw->workers[0]);
}

/* Returns how many mbufs it came in. */
static unsigned expect_frame(unsigned port, struct frame frame)
{
	uint8_t copy[sizeof(frame.bytes)];
	struct rte_mbuf *mbuf;

	sl_worker_step(sw->workers[0]);
	assert_int_equal(rte_ring_dequeue(from_switch[port], (void **)&mbuf), 0);
	assert_int_equal(mbuf->pkt_len, frame.length_bytes);
	assert_memory_equal(rte_pktmbuf_read(mbuf, 0, mbuf->pkt_len, copy), frame.bytes,
			    mbuf->pkt_len);

	unsigned segments = mbuf->nb_segs;

	rte_pktmbuf_free(mbuf);
	return segments;
}

static uint64_t dropped(unsigned port, enum sl_drop reason)
{
	return sl_switch_port_totals(sw, port).dropped[reason];
}

TEST(a_device_that_takes_part_or_nothing_keeps_its_order_and_holds_up_no_other)
{
	for (uint32_t number = 0; number < 1000; number++) {
		send_frame(numbered(number, 8), SL_MBUF_ROOM_BYTES);
		expect_frame(2, numbered(number, 8));
	}

	/* The device's own room, the packet that it refused, and the buffer. */
	uint32_t kept = NARROW_PACKETS + 1 + 256;

	assert_int_equal(dropped(NARROW, SL_DROP_BUFFER_FULL), 1000 - kept);
	for (uint32_t number = 0; number < kept; number++)
		expect_frame(NARROW, numbered(number, 8));
}

TEST(an_exhausted_pool_costs_only_the_copies_and_only_meanwhile)
{
	struct rte_mbuf *hoard = NULL;

	for (struct rte_mbuf *mbuf; (mbuf = rte_pktmbuf_alloc(sw->pools[0])); hoard = mbuf)
		mbuf->next = hoard;
	send_frame(numbered(1, 8), SL_MBUF_ROOM_BYTES);
	expect_frame(2, numbered(1, 8));
	assert_int_equal(dropped(1, SL_DROP_NO_MBUF), 1);
	send_frame(numbered(2, 8), 20);
	assert_int_equal(dropped(0, SL_DROP_NO_MBUF), 1);

	rte_pktmbuf_free(hoard);
	send_frame(numbered(3, 8), SL_MBUF_ROOM_BYTES);
	expect_frame(1, numbered(3, 8));
	expect_frame(2, numbered(3, 8));
}

TEST(only_a_long_frame_leaves_as_a_chain)
{
	for (uint32_t segment_bytes = 10; segment_bytes <= 1000; segment_bytes *= 10) {
		send_frame(numbered(1, 1024), segment_bytes);
		send_frame(numbered(2, 4096), segment_bytes);
		for (unsigned port = 1; port < PORTS; port++) {
			assert_int_equal(expect_frame(port, numbered(1, 1024)), 1);
			assert_in_range(expect_frame(port, numbered(2, 4096)), 3, 5);
		}
	}
}

#define WITH_SWITCH(test)                                                                          \
	cmocka_unit_test_setup_teardown(test, create_switch, check_and_destroy_switch)

int main(void)
{
	const struct CMUnitTest tests[] = {
		WITH_SWITCH(
			a_device_that_takes_part_or_nothing_keeps_its_order_and_holds_up_no_other),
		WITH_SWITCH(an_exhausted_pool_costs_only_the_copies_and_only_meanwhile),
		WITH_SWITCH(only_a_long_frame_leaves_as_a_chain),
	};

	return cmocka_run_group_tests(tests, start_eal, stop_eal);
}
