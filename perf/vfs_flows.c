/* Roberts and Rossi's experiment on the switch's own vfs: flows that send at the link's rate until
 * 3,000 packets have been accepted, beside single packets that make up a fifth of the load. A
 * capture cannot hold it, because the senders react to drops. Nothing here is timed.
 *
 * Usage: vfs_flows LOAD FLOWS SEED. Prints one JSON object. */
#include <math.h>
#include <stdlib.h>

#include "base/histogram.h"
#include "base/json.h"
#include "base/random.h"
#include "sched/discipline.h"

#define FLOW_PACKETS 3000
#define FLOWS_SHARE 0.8
#define FLOWS_MAX 256
#define FRAME_BYTES 976 /* 1,000 on the wire */
#define RATE_BPS 8000000000
#define STEP_NS 1000 /* in which the link sends one */
#define THRESHOLD_BYTES 10000

struct flow {
	uint32_t key, packets_left;
	uint64_t start_step;
};

struct experiment {
	struct sl_buffer buffer;
	struct sl_queue *queue;
	struct sl_random random;
	struct flow flows[FLOWS_MAX];
	unsigned flow_count;
	uint64_t step, drops, finished, completion_steps;
	sl_counter gauges[SL_GAUGE_COUNT];
	struct sl_histogram listed; /* flows with a virtual queue, at each step */
};

static void count_drop(struct sl_buffer *buffer, SL_UNUSED const struct sl_packet *packet,
		       SL_UNUSED enum sl_drop reason)
{
	SL_CONTAINER(buffer, struct experiment, buffer)->drops++;
}

static bool offer(struct experiment *experiment, uint32_t key)
{
	struct sl_packet packet = { .flow = key, .frame_bytes = FRAME_BYTES };
	uint64_t drops = experiment->drops;

	sl_discipline_vfs.enqueue(experiment->queue, &packet, 1, experiment->step * STEP_NS);
	return experiment->drops == drops;
}

static void send_from_flows(struct experiment *experiment)
{
	for (unsigned i = experiment->flow_count; i--;) {
		struct flow *flow = &experiment->flows[i];

		flow->packets_left -= offer(experiment, flow->key);
		if (flow->packets_left)
			continue;
		experiment->finished++;
		experiment->completion_steps += experiment->step + 1 - flow->start_step;
		*flow = experiment->flows[--experiment->flow_count];
	}
}

static void run(struct experiment *experiment, double load, uint64_t flows)
{
	struct sl_random *random = &experiment->random;
	double next_flow = 0, next_single = 0;
	struct sl_packet sent[SL_BURST];

	for (; experiment->finished < flows; experiment->step++) {
		while (next_flow <= (double)experiment->step &&
		       experiment->flow_count < FLOWS_MAX) {
			experiment->flows[experiment->flow_count++] =
				(struct flow){ sl_random_u64(random), FLOW_PACKETS,
					       experiment->step };
			next_flow +=
				sl_random_exponential(random, FLOW_PACKETS / (FLOWS_SHARE * load));
		}
		while (next_single <= (double)experiment->step) {
			offer(experiment, sl_random_u64(random));
			next_single +=
				sl_random_exponential(random, 1 / ((1 - FLOWS_SHARE) * load));
		}
		send_from_flows(experiment);
		sl_histogram_add(&experiment->listed,
				 sl_counter_get(&experiment->gauges[SL_GAUGE_ACTIVE_FLOWS]), 1);
		if (experiment->queue->packets)
			sl_discipline_vfs.dequeue(experiment->queue, sent, 1,
						  experiment->step * STEP_NS);
	}
}

int main(int argc, char **argv)
{
	static struct experiment experiment = {
		.buffer = { .limit_bytes = 1 << 24,
			    .limit_packets = 1 << 14,
			    .gauges = experiment.gauges,
			    .drop = count_drop },
	};
	const struct sl_queue_settings settings = { .rate_bps = RATE_BPS,
						    .vfs.threshold_bytes = THRESHOLD_BYTES };
	double load = argc == 4 ? strtod(argv[1], NULL) : 0;
	struct sl_error error = { "Usage: vfs_flows LOAD FLOWS SEED, with a LOAD below 1" };

	if (!(load > 0 && load < 1) || !(experiment.queue = sl_discipline_create_queue(
						 &sl_discipline_vfs, &experiment.buffer, &error))) {
		fprintf(stderr, "%s\n", error.text);
		return EXIT_FAILURE;
	}
	experiment.random = sl_random_seeded(strtoull(argv[3], NULL, 10));
	sl_discipline_vfs.configure(experiment.queue, &settings, 0);
	run(&experiment, load, strtoull(argv[2], NULL, 10));
	sl_json_print(json_pack("{so sI}", "mean_slowdown",
				sl_json_number((double)experiment.completion_steps /
					       (double)experiment.finished / FLOW_PACKETS),
				"p999_active_flows",
				(json_int_t)sl_histogram_quantile(&experiment.listed, 0.999)),
		      stdout);
	sl_discipline_destroy_queue(experiment.queue);
	return EXIT_SUCCESS;
}
