/* DPDK's rte_sched behind Shortlane's own classification, as a peer for the benchmark.
 *
 * Usage: rte_sched CONFIG SECONDS PIPES BACKLOG
 *
 * It forwards from the configuration's first port to its second, and prints millions of packets a
 * second. A level is a traffic class, and a flow's hash chooses its pipe. Its grinders need many
 * busy pipes to hide their cache misses, so BACKLOG packets are kept waiting. It does not keep a
 * queue pair in order, nor priority between pipes, which is in its favour. */
#include <rte_sched.h>

#include "dataplane/clock.h"
#include "dataplane/switch.h"

#define BYTES_PER_S UINT64_C(100000000000)

enum {
	QUEUE_PACKETS_MIN = 64
};

struct bench {
	struct sl_thread thread;
	struct sl_switch *sw;
	struct rte_sched_port *sched;
	uint32_t pipes, backlog;
	double seconds, mpps;
};

static struct rte_sched_port *create_sched(uint32_t pipes, uint32_t backlog)
{
	struct rte_sched_pipe_params pipe = {
		.tb_rate = BYTES_PER_S,
		.tb_size = 1000000000,
		.tc_period = 10,
		.tc_ov_weight = 1,
		.wrr_weights = { 1, 1, 1, 1 },
	};
	struct rte_sched_subport_profile_params profile = {
		.tb_rate = BYTES_PER_S,
		.tb_size = 1000000000,
		.tc_period = 10,
	};
	struct rte_sched_subport_params subport = {
		.n_pipes_per_subport_enabled = pipes,
		.pipe_profiles = &pipe,
		.n_pipe_profiles = 1,
		.n_max_pipe_profiles = 1,
	};
	struct rte_sched_port_params port = {
		.name = "peer",
		.rate = BYTES_PER_S,
		.mtu = RTE_ETHER_MAX_LEN,
		.frame_overhead = RTE_SCHED_FRAME_OVERHEAD_DEFAULT,
		.n_subports_per_port = 1,
		.subport_profiles = &profile,
		.n_subport_profiles = 1,
		.n_max_subport_profiles = 1,
		.n_pipes_per_subport = pipes,
	};

	for (unsigned tc = 0; tc < RTE_SCHED_TRAFFIC_CLASSES_PER_PIPE; tc++) {
		pipe.tc_rate[tc] = profile.tc_rate[tc] = BYTES_PER_S;
		subport.qsize[tc] = rte_align32pow2(SL_MAX(4 * backlog / pipes, QUEUE_PACKETS_MIN));
	}

	struct rte_sched_port *sched = rte_sched_port_config(&port);

	if (!sched || rte_sched_subport_config(sched, 0, &subport, 0))
		return NULL;
	for (uint32_t i = 0; i < pipes; i++) {
		if (rte_sched_pipe_config(sched, 0, i, 0))
			return NULL;
	}
	return sched;
}

static void forward(struct sl_thread *thread)
{
	struct bench *bench = SL_CONTAINER(thread, struct bench, thread);
	struct sl_device *in = &bench->sw->ports[0].device, *out = &bench->sw->ports[1].device;
	uint64_t start_ns = sl_clock_ns(), now_ns, sent = 0, waiting = 0, cut;
	struct sl_packet packets[SL_BURST];
	struct rte_mbuf *mbufs[SL_BURST];
	struct sl_level_map map;

	sl_level_map_init(&map);
	sl_level_map_set(&map, &out->config.egress.queue.thresholds);
	while ((double)((now_ns = sl_clock_ns()) - start_ns) < bench->seconds * SL_NS_PER_S) {
		unsigned count;

		if (waiting <= bench->backlog) {
			count = sl_device_receive(in, 0, mbufs, &cut);
			sl_ingress_classify(bench->sw->workers[0]->ingress, mbufs, count, now_ns,
					    packets);
			map.assign(&map, packets, count, now_ns);
			for (unsigned i = 0; i < count; i++)
				rte_sched_port_pkt_write(
					bench->sched, mbufs[i], 0,
					sl_hash_index(packets[i].flow, bench->pipes),
					packets[i].level, 0, RTE_COLOR_GREEN);
			waiting += rte_sched_port_enqueue(bench->sched, mbufs, count);
		}
		if (waiting > bench->backlog) {
			count = rte_sched_port_dequeue(bench->sched, mbufs, SL_BURST);
			waiting -= count;
			sent += sl_device_send(out, mbufs, count);
		}
	}
	bench->mpps = (double)sent / bench->seconds / 1e6;
}

static bool measure(struct bench *bench, const char *path, struct sl_error *error)
{
	struct sl_config *config = sl_config_load(path, error);

	if (!config || !sl_switch_start_eal(config, NULL, 0, error))
		return false;
	bench->sw = sl_switch_create(config, error);
	if (!bench->sw)
		return false;
	bench->sched = create_sched(bench->pipes, bench->backlog);
	if (!bench->sched)
		return sl_fail(error, "rte_sched refuses these settings");
	bench->thread = (struct sl_thread){ .run = forward,
					    .name = "rte_sched",
					    .cpu = bench->sw->workers[0]->thread.cpu };
	if (!sl_eal_launch(&bench->thread, error))
		return false;
	sl_eal_join(&bench->thread);
	rte_sched_port_free(bench->sched);
	sl_switch_destroy(bench->sw);
	sl_eal_stop();
	sl_config_destroy(config);
	return true;
}

int main(int argc, char **argv)
{
	struct sl_error error = { "usage: rte_sched CONFIG SECONDS PIPES BACKLOG" };
	struct bench bench = { 0 };

	if (argc == 5) {
		bench.seconds = strtod(argv[2], NULL);
		bench.pipes = strtoul(argv[3], NULL, 10);
		bench.backlog = strtoul(argv[4], NULL, 10);
	}
	if (!bench.pipes || !measure(&bench, argv[1], &error)) {
		fprintf(stderr, "%s\n", error.text);
		return 1;
	}
	printf("%.3f\n", bench.mpps);
	return 0;
}
