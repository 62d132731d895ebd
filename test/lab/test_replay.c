/* The ADS paper's packet experiment: 62 senders into one 100G link at load 0.9. */
#include "support/unit.h"

#include "base/memory.h"
#include "control/advice.h"
#include "lab/replay.h"
#include "lab/traffic.h"

#define RATE_BPS UINT64_C(100000000000)
#define BYTE_NS (8e9 / RATE_BPS)

enum {
	MESSAGES = 3000,
	SENDERS = 62,
	QUEUE_PAIRS = 64,
	SNAP_BYTES = 80,
	LINKS_MAX = 3,
};

static const struct sl_thresholds papers_plan = {
	7, { 5000, 32000, 84000, 275000, 683000, 1536000, 2520000 }
};

/* An ideal strict-priority link. It is told each message's size, has endless FIFOs, and knows
 * nothing of order. It shares no code with the switch. */
struct ideal {
	struct ideal_message {
		double first_ns, alone_until_ns;
	} open[SENDERS * QUEUE_PAIRS];
	struct {
		struct ideal_packet {
			double link_ns;
			struct ideal_message ends; /* zeroed unless it is a last packet */
		} * packets;
		size_t head, tail;
	} levels[SL_LEVELS_MAX];
	double free_ns, slowdown_sum;
};

static void ideal_run_until(struct ideal *ideal, double until_ns)
{
	while (ideal->free_ns < until_ns) {
		unsigned level = 0;

		while (level < SL_LEVELS_MAX &&
		       ideal->levels[level].head == ideal->levels[level].tail)
			level++;
		if (level == SL_LEVELS_MAX) {
			ideal->free_ns = until_ns;
			return;
		}

		struct ideal_packet packet =
			ideal->levels[level].packets[ideal->levels[level].head++];

		ideal->free_ns += packet.link_ns;
		if (packet.ends.alone_until_ns)
			ideal->slowdown_sum += (ideal->free_ns - packet.ends.first_ns) /
					       (packet.ends.alone_until_ns - packet.ends.first_ns);
	}
}

static void ideal_arrive(struct ideal *ideal, const struct sl_traffic_packet *packet,
			 uint32_t frame_bytes)
{
	struct ideal_message *message = &ideal->open[packet->queue_pair];
	struct ideal_packet queued = { .link_ns = (frame_bytes + 24) * BYTE_NS };
	double now_ns = (double)packet->time_ns;
	unsigned level = 0;

	ideal_run_until(ideal, now_ns);
	if (packet->traits & SL_FIRST)
		*message = (struct ideal_message){ now_ns, now_ns };
	message->alone_until_ns = fmax(message->alone_until_ns, now_ns) + queued.link_ns;
	if (packet->traits & SL_LAST)
		queued.ends = *message;
	while (level < papers_plan.count && packet->message_bytes > papers_plan.max_bytes[level])
		level++;

	size_t tail = ideal->levels[level].tail++;

	if (!(tail & (tail - 1)))
		ideal->levels[level].packets =
			sl_realloc(ideal->levels[level].packets, 2 * tail + 1, sizeof(queued));
	ideal->levels[level].packets[tail] = queued;
}

static double ideal_finish(struct ideal *ideal)
{
	ideal_run_until(ideal, INFINITY);
	for (unsigned level = 0; level < SL_LEVELS_MAX; level++)
		free(ideal->levels[level].packets);
	return ideal->slowdown_sum / MESSAGES;
}

/* Replays that are all offered the same traffic. */
struct bench {
	unsigned count;
	struct sl_config *configs[LINKS_MAX];
	struct sl_replay *replays[LINKS_MAX];
	struct ideal *ideal;
	uint64_t now_ns;

	/* Results. */
	double slowdowns[LINKS_MAX];
	struct sl_thresholds thresholds[LINKS_MAX];
};

/* THRESHOLDS are NULL for automatic ones. */
static void add_link(struct bench *bench, const struct sl_thresholds *thresholds)
{
	struct sl_config *config = sl_config_load_offline(NULL, NULL, &(struct sl_error){ 0 });
	struct sl_port_config *port = &config->ports[0];

	port->tuning.retune_ns = 5 * SL_NS_PER_MS;
	port->egress.queue.rate_bps = RATE_BPS;
	port->egress.buffer_bytes = 200000000;
	port->egress.auto_thresholds = !thresholds;
	if (thresholds)
		port->egress.queue.thresholds = *thresholds;
	bench->configs[bench->count] = config;
	bench->replays[bench->count++] =
		sl_replay_create(config, &(struct sl_replay_options){ 0 }, NULL);
}

static void offer_traffic(struct bench *bench, const struct sl_workload *workload, uint64_t seed,
			  uint64_t messages)
{
	struct sl_offer offer = sl_offer_defaults();

	offer.workload = workload;
	offer.rate_bps = RATE_BPS;
	offer.senders = SENDERS;
	offer.queue_pairs = QUEUE_PAIRS;
	offer.messages = messages;
	offer.seed = seed;

	struct sl_traffic *traffic = sl_traffic_create(&offer, NULL);
	struct sl_framer *framer = sl_framer_create(&offer);
	uint8_t bytes[SL_OFFER_FRAME_MAX_BYTES];
	struct sl_capture_frame frame = { .data = bytes };

	for (struct sl_traffic_packet packet; sl_traffic_take(traffic, SL_NEVER, &packet, 1);) {
		frame.length_bytes = sl_framer_write(framer, &packet, bytes, SNAP_BYTES);
		frame.held_bytes = SL_MIN(frame.length_bytes, SNAP_BYTES);
		frame.time_ns = bench->now_ns + packet.time_ns;
		for (unsigned i = 0; i < bench->count; i++)
			assert_true(sl_replay_feed(bench->replays[i], &frame, NULL));
		if (bench->ideal)
			ideal_arrive(bench->ideal, &packet, frame.length_bytes);
	}
	bench->now_ns = frame.time_ns;
	sl_framer_destroy(framer);
	sl_traffic_destroy(traffic);
}

static void finish(struct bench *bench)
{
	for (unsigned i = 0; i < bench->count; i++) {
		const struct sl_replay_result *result = sl_replay_finish(bench->replays[i], NULL);

		assert_int_equal(result->sent_packets, result->packets);
		bench->slowdowns[i] =
			sl_completions_total(result->messages.completions).slowdown.mean;
		bench->thresholds[i] = result->egress.queue.thresholds;
		sl_replay_destroy(bench->replays[i]);
		sl_config_destroy(bench->configs[i]);
	}
}

/* The paper's workload, and the same with every size a hundredth. */
static struct sl_workload *heavy_tail, *light_tail;

/* What the tuner has after so many messages of the light tail, which follow the heavy one. */
static struct sl_thresholds learn(uint64_t light_messages)
{
	struct bench bench = { 0 };

	add_link(&bench, NULL);
	offer_traffic(&bench, heavy_tail, 1, MESSAGES);
	if (light_messages)
		offer_traffic(&bench, light_tail, 2, light_messages);
	finish(&bench);
	return bench.thresholds[0];
}

TEST(ads_is_within_three_percent_of_ideal_and_auto_within_ten_of_the_plan)
{
	static struct ideal ideal;
	struct sl_thresholds learnt = learn(0);
	struct bench bench = { .ideal = &ideal };

	add_link(&bench, &papers_plan);
	add_link(&bench, &(struct sl_thresholds){ 0 });
	add_link(&bench, &learnt);
	offer_traffic(&bench, heavy_tail, 3, MESSAGES);
	finish(&bench);

	double ideal_slowdown = ideal_finish(&ideal);

	print_message("mean slowdown: ideal %.4f, planned %.4f, fifo %.0f, auto %.4f\n",
		      ideal_slowdown, bench.slowdowns[0], bench.slowdowns[1], bench.slowdowns[2]);
	assert_near(bench.slowdowns[0] / ideal_slowdown, 1, 0.03);
	assert_near(bench.slowdowns[0], 1.6, 0.25);
	assert_true(bench.slowdowns[1] > 1000);
	assert_near(bench.slowdowns[2] / bench.slowdowns[0], 1, 0.1);
}

TEST(auto_recovers_within_two_retunes_of_a_change_of_workload)
{
	const struct sl_question question = { light_tail, INFINITY, 0.9, sl_ads_goal(8), { 0 } };
	struct sl_thresholds planned = sl_advise(&question).best, learnt = learn(42000);
	struct bench bench = { 0 };

	add_link(&bench, &planned);
	add_link(&bench, &papers_plan);
	add_link(&bench, &learnt);
	offer_traffic(&bench, light_tail, 3, 10 * MESSAGES);
	finish(&bench);
	print_message("mean slowdown: planned %.4f, as before %.4f, auto %.4f\n",
		      bench.slowdowns[0], bench.slowdowns[1], bench.slowdowns[2]);
	assert_true(bench.slowdowns[1] > 1.2 * bench.slowdowns[0]);
	assert_near(bench.slowdowns[2] / bench.slowdowns[0], 1, 0.1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			ads_is_within_three_percent_of_ideal_and_auto_within_ten_of_the_plan),
		cmocka_unit_test(auto_recovers_within_two_retunes_of_a_change_of_workload),
	};

	heavy_tail = sl_workload_load("heavy-tail", NULL, NULL);
	light_tail = sl_workload_load("heavy-tail",
				      &(struct sl_workload_options){ .unit_bytes = 10 }, NULL);

	int failures = cmocka_run_group_tests(tests, NULL, NULL);

	sl_workload_destroy(heavy_tail);
	sl_workload_destroy(light_tail);
	return failures;
}
