/* What every discipline owes the port: each packet ends once, no flow is reordered, and the
 * counters add up, whatever is changed meanwhile and however the device behaves. */
#include "support/unit.h"

#include <rte_mbuf_core.h>
#include <stdio.h>

#include "base/memory.h"
#include "base/random.h"
#include "dataplane/egress.h"
#include "wire/frame.h"

enum {
	PACKETS = 12000, /* in one trial */
	SEEDS = 12,
	FLOWS_MAX = 3000,
	FRAME_MAX_BYTES = 9000,
};

struct item {
	struct rte_mbuf mbuf;
	uint8_t frame[SL_FRAME_MIN_BYTES];
	uint32_t flow_index;
	bool has_ended;
};

struct flow {
	uint32_t hash, traits;
	uint32_t message_bytes, sent_bytes;
	const struct item *last_out;
};

struct rig {
	struct sl_link link;
	struct sl_random random;
	struct sl_config *config;
	struct sl_egress *egress;
	uint64_t now_ns;
	unsigned most_taken; /* by the device, of one burst */
	bool changes_discipline;

	unsigned flow_count;
	struct flow flows[FLOWS_MAX];
	uint64_t offered, sent, sent_wire_bytes, dropped[SL_DROP_COUNT], all_dropped;
	struct item items[PACKETS + SL_BURST];
};

static struct rig rig;
static bool link_ignores_stamps;
static struct sl_egress_counters last_counters;

static uint32_t below(uint32_t count)
{
	return (uint32_t)sl_random_below(&rig.random, count);
}

#define ANY_OF(array) ((array)[below(SL_COUNT(array))])

static const struct sl_egress_config *settings(void)
{
	return &rig.config->ports[0].egress;
}

static struct item *end_packet(const struct sl_packet *packet)
{
	struct item *item = SL_CONTAINER(packet->mbuf, struct item, mbuf);

	assert_false(item->has_ended);
	assert_int_equal(packet->frame_bytes, item->mbuf.pkt_len);
	item->has_ended = true;
	return item;
}

static unsigned take(SL_UNUSED struct sl_link *link, const struct sl_packet *packets,
		     unsigned count, SL_UNUSED const struct sl_pacer *pacer)
{
	unsigned taken = SL_MIN(count, rig.most_taken);

	for (unsigned i = 0; i < taken; i++) {
		const struct item *item = end_packet(&packets[i]);
		struct flow *flow = &rig.flows[item->flow_index];

		rig.sent_wire_bytes += sl_wire_bytes(packets[i].frame_bytes);
		if (packets[i].traits & SL_UNORDERED)
			continue;
		if (flow->last_out && item < flow->last_out)
			fail_msg("%s: packet %td left after %td", settings()->discipline->name,
				 item - rig.items, flow->last_out - rig.items);
		flow->last_out = item;
	}
	rig.sent += taken;
	return taken;
}

static void discard(SL_UNUSED struct sl_link *link, const struct sl_packet *packet,
		    enum sl_drop reason)
{
	end_packet(packet);
	rig.dropped[reason]++;
	rig.all_dropped++;
}

/* Through the configuration, so that each discipline's own keys have their defaults. */
static void set(const char *key, const char *value)
{
	char *assignment = sl_format("%s=%s", key, value);
	struct sl_error error;
	struct sl_config *config =
		sl_config_assign(rig.config, (const char *[]){ assignment }, 1, &error);

	if (!config ||
	    (rig.egress && !sl_egress_prepare(rig.egress, &config->ports[0].egress, &error)))
		fail_msg("%s", error.text);
	free(assignment);
	sl_config_destroy(rig.config);
	rig.config = config;
	if (rig.egress)
		sl_egress_configure(rig.egress, settings(), rig.now_ns);
}

static void start(const struct sl_discipline *discipline, uint64_t seed, uint32_t capacity_packets,
		  unsigned flow_count)
{
	struct sl_error error;

	memset(&rig, 0, offsetof(struct rig, items));
	rig.link = (struct sl_link){ .send = take, .free = discard };
	rig.link.frame_max_bytes = FRAME_MAX_BYTES;
	rig.link.ignores_stamps = link_ignores_stamps;
	rig.link.lead_ns = rig.link.catch_up_ns = seed % 2 * 20 * SL_NS_PER_US;
	rig.random = sl_random_seeded(seed);
	rig.most_taken = SL_BURST;
	rig.flow_count = flow_count;
	/* In some trials the hashes are neighbours, which fills one bucket of any table. */
	for (unsigned i = 0; i < flow_count; i++)
		rig.flows[i].hash = seed % 3 ? (uint32_t)sl_random_u64(&rig.random) : i;
	rig.config = sl_config_load_offline(NULL, NULL, &error);
	set("scheduler", discipline->name);
	set("rate", "10G");
	rig.egress = sl_egress_create(settings(), capacity_packets, &rig.link, &error);
	assert_non_null(rig.egress);
}

static void check_accounts(void)
{
	const struct sl_egress_counters *counters = sl_egress_counters(rig.egress);
	uint64_t queued = sl_counter_get(&counters->queued_packets), sent = 0, dropped = 0;

	for (unsigned level = 0; level < SL_LEVELS_MAX; level++) {
		sent += sl_counter_get(&counters->levels[level].sent_packets);
		dropped += sl_counter_get(&counters->levels[level].dropped_packets);
	}
	for (unsigned reason = 0; reason < SL_DROP_COUNT; reason++)
		assert_int_equal(sl_counter_get(&counters->dropped[reason]), rig.dropped[reason]);
	assert_int_equal(sent, rig.sent);
	assert_int_equal(dropped, rig.all_dropped);
	assert_int_equal(sl_counter_get(&counters->offered_packets), rig.offered);
	assert_int_equal(sl_counter_get(&counters->sent_wire_bytes), rig.sent_wire_bytes);
	assert_int_equal(rig.offered, sent + dropped + queued);
	assert_int_equal(sl_egress_next_ns(rig.egress) == SL_NEVER, !queued);
	assert_true(queued || !sl_counter_get(&counters->queued_bytes));
}

/* The flow's next packet, as the sizer would describe it. */
static struct sl_packet continue_flow(struct flow *flow)
{
	static const uint32_t kinds[] = { SL_DECLARED, SL_DECLARED, SL_DECLARED | SL_RESPONSE, 0,
					  SL_STREAM };

	if (flow->sent_bytes == flow->message_bytes) {
		flow->message_bytes = 1 + below(1u << below(18));
		flow->sent_bytes = 0;
		flow->traits = ANY_OF(kinds);
	}

	uint32_t payload_bytes = SL_MIN(flow->message_bytes - flow->sent_bytes, 1024);
	struct sl_packet packet = {
		.offset_bytes = flow->sent_bytes,
		.traits = flow->traits | (flow->sent_bytes ? 0 : SL_FIRST),
		.frame_bytes = payload_bytes + 58,
	};

	flow->sent_bytes += payload_bytes;
	packet.message_bytes = flow->traits & SL_DECLARED ? flow->message_bytes : flow->sent_bytes;
	if (flow->sent_bytes == flow->message_bytes && !(flow->traits & SL_STREAM))
		packet.traits |= SL_LAST;
	return packet;
}

/* An ACK, a CNP, or what loss, retransmission and lying could make of a packet. */
static struct sl_packet odd_packet(void)
{
	static const uint32_t controls[] = { SL_WHOLE, SL_WHOLE | SL_UNORDERED, SL_STREAM };
	struct sl_packet packet = { .traits = SL_CONTROL | ANY_OF(controls), .frame_bytes = 62 };

	if (below(2)) {
		packet.traits = below(256) & ~SL_UNORDERED;
		packet.frame_bytes = 14 + below(FRAME_MAX_BYTES + 200);
		packet.message_bytes = UINT32_MAX >> below(32);
		packet.offset_bytes = below(packet.message_bytes);
	}
	return packet;
}

static void offer(unsigned count)
{
	struct sl_packet packets[SL_BURST];
	uint32_t index = below(rig.flow_count);

	for (unsigned i = 0; i < count; i++) {
		struct item *item = &rig.items[rig.offered++];

		if (!below(3))
			index = below(rig.flow_count);
		packets[i] = below(10) ? continue_flow(&rig.flows[index]) : odd_packet();
		packets[i].flow = rig.flows[index].hash;
		packets[i].mbuf = &item->mbuf;
		*item = (struct item){ .flow_index = index };
		item->mbuf.buf_addr = item->frame;
		item->mbuf.refcnt = 1;
		item->mbuf.pkt_len = packets[i].frame_bytes;
		item->mbuf.data_len = SL_MIN(item->mbuf.pkt_len, sizeof(item->frame));
	}
	sl_egress_enqueue(rig.egress, packets, count, rig.now_ns);
}

static const struct sl_discipline *any_discipline(void)
{
	const struct sl_discipline *chosen = &sl_discipline_ads;

	for (unsigned row = 0; sl_disciplines[row]; row++) {
		if (!below(row + 1))
			chosen = sl_disciplines[row];
	}
	return chosen;
}

static void change_an_option(void)
{
	static const char *const options[][4] = {
		{ "guaranteed-share", "off", "10%", "50%" },
		{ "red", "off", "off", "on" },
		{ "sift-probability", "0.01", "0.3", "1" },
		{ "vfs-priority", "off", "on", "on" },
		{ "vfs-key", "queue-pair", "source", "flow" },
		{ "vfs-weights", "none", "0.0.0.0/0=1000", "::/0=2" },
		{ "message-timeout", "1us", "50us", "1s" },
	};

	for (size_t i = 0; i < SL_COUNT(options); i++) {
		if (!below(3))
			set(options[i][0], options[i][1 + below(3)]);
	}
}

static void change_something(void)
{
	static const char *const thresholds[] = { "100", "1K,20K", "5K,32K,84K", "70K",
						  "1,2,4,8,16,32,64,128,256,512,1K,2K,4K,8K,64K" };
	static const char *const rates[] = { "1G", "10G", "10G", "100G", "unlimited" };
	static const char *const buffers[] = { "2K", "50K", "1M", "8M" };
	static const unsigned takes[] = { 0, 1, 5, SL_BURST, SL_BURST, SL_BURST };

	switch (below(6)) {
	case 0:
		set("thresholds", ANY_OF(thresholds));
		break;
	case 1:
		set("rate", ANY_OF(rates));
		break;
	case 2:
		set("buffer", ANY_OF(buffers));
		break;
	case 3:
		rig.most_taken = ANY_OF(takes);
		break;
	case 4:
		change_an_option();
		break;
	default:
		if (rig.changes_discipline)
			set("scheduler", any_discipline()->name);
	}
}

/* A poll at the time that it names always sends something. */
static void drain(void)
{
	rig.most_taken = SL_BURST;
	for (uint64_t due_ns; (due_ns = sl_egress_next_ns(rig.egress)) != SL_NEVER;) {
		rig.now_ns = SL_MAX(rig.now_ns, due_ns);
		assert_true(sl_egress_poll(rig.egress, rig.now_ns));
	}
}

static void finish(void)
{
	check_accounts();
	assert_int_equal(rig.sent + rig.all_dropped, rig.offered);
	memcpy(&last_counters, sl_egress_counters(rig.egress), sizeof(last_counters));
	sl_egress_destroy(rig.egress);
	sl_config_destroy(rig.config);
}

static void trial(const struct sl_discipline *discipline, uint64_t seed, bool changes_discipline)
{
	static const uint32_t capacities[] = { 1, 40, 700, 20000 };
	static const unsigned flow_counts[] = { 2, 30, FLOWS_MAX };

	start(discipline, seed, capacities[seed % 4], flow_counts[seed / 4 % 3]);
	rig.changes_discipline = changes_discipline;
	while (rig.offered < PACKETS) {
		offer(1 + below(1u << below(7)));
		for (unsigned polls = below(4); polls; polls--) {
			rig.now_ns += below(3) * below(5000);
			sl_egress_poll(rig.egress, rig.now_ns);
		}
		if (!below(changes_discipline ? 8 : 20))
			change_something();
		if (!below(300))
			drain();
		check_accounts();
	}
	if (seed % 5)
		drain();
	else
		sl_egress_flush(rig.egress, rig.now_ns);
	finish();
}

TEST(every_discipline_keeps_order_and_accounts_while_settings_change)
{
	for (const struct sl_discipline *const *row = sl_disciplines; *row; row++) {
		for (uint64_t seed = 0; seed < SEEDS; seed++)
			trial(*row, seed, false);
	}
}

TEST(changing_discipline_keeps_order_and_accounts)
{
	for (uint64_t seed = 0; seed < 2 * SEEDS; seed++)
		trial(&sl_discipline_ads, seed, true);
}

TEST(every_counter_is_the_same_when_packets_go_through_unstamped)
{
	static struct sl_egress_counters stamped;

	for (uint64_t seed = 0; seed < 2 * SEEDS; seed++) {
		trial(&sl_discipline_ads, seed, seed >= SEEDS);
		memcpy(&stamped, &last_counters, sizeof(stamped));
		link_ignores_stamps = true;
		trial(&sl_discipline_ads, seed, seed >= SEEDS);
		link_ignores_stamps = false;
		assert_memory_equal(&stamped, &last_counters, sizeof(stamped));
	}
}

TEST(a_device_that_takes_nothing_loses_one_packet_a_second)
{
	start(&sl_discipline_fifo, 2, 1000, 5);
	rig.link.frame_max_bytes = SL_FRAME_MAX_BYTES;
	rig.most_taken = 0;
	offer(20);
	for (; rig.now_ns < 3500 * SL_NS_PER_MS; rig.now_ns += SL_NS_PER_MS)
		assert_int_equal(sl_egress_poll(rig.egress, rig.now_ns), 0);
	assert_int_equal(rig.dropped[SL_DROP_DEVICE_REFUSED], 3);
	drain();
	assert_int_equal(rig.sent, 17);
	finish();
}

TEST(a_smaller_buffer_drops_nothing_that_it_holds)
{
	start(&sl_discipline_ads, 2, 1000, 5);
	rig.link.frame_max_bytes = SL_FRAME_MAX_BYTES;
	for (unsigned i = 0; i < 10; i++)
		offer(SL_BURST);
	set("buffer", "2K");
	drain();
	assert_int_equal(rig.sent, 10 * SL_BURST);
	finish();
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_discipline_keeps_order_and_accounts_while_settings_change),
		cmocka_unit_test(changing_discipline_keeps_order_and_accounts),
		cmocka_unit_test(every_counter_is_the_same_when_packets_go_through_unstamped),
		cmocka_unit_test(a_device_that_takes_nothing_loses_one_packet_a_second),
		cmocka_unit_test(a_smaller_buffer_drops_nothing_that_it_holds),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
