/* Prints the nanoseconds that a middlebox scheduler takes for a packet, in and out, with every flow
 * backlogged. perf/arbiter.py runs it.
 *
 *	arbiter tradeoff|drfq|fifo FLOWS equal|mixed	frames of one length, or of any
 *	arbiter tournament|heap FLOWS mixed		only the search for the next to finish
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/heap.h"
#include "base/random.h"
#include "dataplane/clock.h"
#include "sched/arbiter.h"
#include "sched/tournament.h"
#include "wire/hash.h"

#define QUEUE_PACKETS 4
#define ROUND_PACKETS 500000
#define ROUNDS 5
#define STEP_NS 2000000 /* in which about a burst becomes ready */

struct bench {
	uint32_t flows;
	bool is_mixed;
	struct sl_random random;
	uint64_t now_ns;
	struct sl_arbiter *arbiter;
	struct sl_tournament tree;
	struct sl_heap heap;
	double *times;
};

/* The paper's three functions and its link, with the CPU's time half fixed and half by length. */
static void make_job(struct bench *bench, uint32_t flow, struct sl_job *job)
{
	static const uint32_t costs_ns[] = { 8500, 12700, 96500 };
	uint32_t wire_bytes = bench->is_mixed ? 84 + sl_random_below(&bench->random, 1433) : 800;

	job->packet.flow = sl_hash3(flow, 0, 0);
	job->chain = flow;
	job->cpu_ns = costs_ns[flow % 3] * (800 + wire_bytes) / 1600;
	job->wire_bytes = wire_bytes;
}

static void prepare_arbiter(struct bench *bench)
{
	const struct sl_arbiter_settings settings = { 0.85, UINT32_MAX, 1, 40, 2 * STEP_NS };

	sl_arbiter_configure(bench->arbiter, &settings, 0);
	for (uint32_t round = 0;
	     round < QUEUE_PACKETS || bench->arbiter->backlog.packets < 8 * SL_BURST; round++) {
		for (uint32_t flow = 0; flow < bench->flows; flow++) {
			struct sl_job job = { 0 };

			make_job(bench, flow, &job);
			sl_arbiter_enqueue(bench->arbiter, &job, 1, 0);
		}
	}
}

/* Each packet that leaves is replaced by one of the same flow. */
static unsigned step_arbiter(struct bench *bench)
{
	static struct sl_job fresh[SL_BURST];
	const struct sl_job *jobs[SL_BURST];
	unsigned count = sl_arbiter_dequeue(bench->arbiter, jobs, UINT64_MAX, bench->now_ns);

	for (unsigned i = 0; i < count; i++)
		make_job(bench, jobs[i]->chain, &fresh[i]);
	sl_arbiter_enqueue(bench->arbiter, fresh, count, bench->now_ns);
	bench->now_ns += count < SL_BURST ? STEP_NS : 0;
	return count;
}

static unsigned step_tournament(struct bench *bench)
{
	for (unsigned i = 0; i < SL_BURST; i++) {
		uint32_t flow = sl_tournament_earliest(&bench->tree);

		bench->times[flow] += sl_random_unit(&bench->random);
		sl_tournament_set(&bench->tree, flow, bench->times[flow]);
	}
	return SL_BURST;
}

static unsigned step_heap(struct bench *bench)
{
	for (unsigned i = 0; i < SL_BURST; i++) {
		struct sl_heap_entry top = sl_heap_top(&bench->heap);

		sl_heap_update(&bench->heap, top.id, top.key + sl_random_unit(&bench->random));
	}
	return SL_BURST;
}

static bool prepare_searches(struct bench *bench, struct sl_error *error)
{
	if (!sl_tournament_init(&bench->tree, bench->flows, error) ||
	    !sl_heap_reserve(&bench->heap, bench->flows, error))
		return false;
	bench->times = sl_alloc(bench->flows, sizeof(*bench->times));
	for (uint32_t flow = 0; flow < bench->flows; flow++) {
		sl_tournament_set(&bench->tree, flow, 0);
		sl_heap_push(&bench->heap, flow, 0);
	}
	return true;
}

static double cpu_time_ns(void)
{
	return (double)sl_system_clock_ns(CLOCK_THREAD_CPUTIME_ID);
}

/* The last rounds' best, by when the queues have lost the order in which they were filled. */
static double time_ns(struct bench *bench, unsigned (*step)(struct bench *bench))
{
	double best_ns = INFINITY;

	for (unsigned round = 0; round < ROUNDS; round++) {
		double start_ns = cpu_time_ns();
		unsigned packets = 0;

		while (packets < ROUND_PACKETS)
			packets += step(bench);
		if (round >= ROUNDS / 2)
			best_ns = fmin(best_ns, (cpu_time_ns() - start_ns) / packets);
	}
	return best_ns;
}

int main(int argc, char **argv)
{
	static struct bench bench;
	struct sl_error error = { "usage: arbiter NAME FLOWS equal|mixed" };

	bench.flows = argc == 4 ? strtoul(argv[2], NULL, 10) : 0;
	if (bench.flows && bench.flows <= SL_BACKLOG_FLOWS_MAX &&
	    prepare_searches(&bench, &error)) {
		const struct sl_arbiter_type *const *type = sl_arbiter_types;

		bench.is_mixed = !strcmp(argv[3], "mixed");
		while (*type && strcmp((*type)->name, argv[1]) != 0)
			type++;
		if (!*type) {
			printf("%.1f\n", time_ns(&bench, strcmp(argv[1], "heap") ? step_tournament
										 : step_heap));
			return EXIT_SUCCESS;
		}
		bench.arbiter =
			sl_arbiter_create(*type, 1 << 23, SL_MAX(bench.flows, 1 << 16), &error);
	}
	if (!bench.arbiter) {
		fprintf(stderr, "%s\n", error.text);
		return EXIT_FAILURE;
	}
	prepare_arbiter(&bench);
	printf("%.1f\n", time_ns(&bench, step_arbiter));
	return EXIT_SUCCESS;
}
