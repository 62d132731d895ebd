/* The tradeoff arbiter, feeding a CPU and a link, against the paper's direct implementation of the
 * fluid schedule, which updates every flow at every event. */
#include "base/random.h"
#include "sched/arbiter.h"
#include "support/unit.h"
#include "wire/hash.h"

#define FLOWS_MAX 6
#define PACKETS_MAX 60
#define UNIT_NS 1024 /* so that every ratio below is one that the arbiter holds exactly */
#define ROUNDING_NS 4

struct packet {
	unsigned flow;
	double arrival_ns, cpu_ns, link_ns;
	double fluid_start_ns, fluid_end_ns; /* by the direct implementation */
	double cpu_start_ns, link_start_ns;  /* by the arbiter */
};

struct trial {
	double fairness, longest_ns;
	unsigned flow_count, packet_count, most_backlogged;
	struct packet packets[PACKETS_MAX]; /* in the order of arrival */

	unsigned event_count;
	struct event {
		double time_ns, served_ns[FLOWS_MAX];
	} events[2 * PACKETS_MAX + 1];
};

static double dominant_ns(const struct packet *packet)
{
	return fmax(packet->cpu_ns, packet->link_ns);
}

/* No two flows have the same ratio, so the fluid schedule is unique. */
static void make_trial(struct trial *trial, uint64_t seed)
{
	struct sl_random random = sl_random_seeded(seed);
	uint64_t unit = seed % 3 ? 1 : 1000; /* long enough for the virtual clock to be set back */
	double now_ns = 0;

	*trial = (struct trial){
		.fairness = seed % 4 ? 0.05 + 0.95 * sl_random_unit(&random) : 1,
		.flow_count = 1 + sl_random_below(&random, FLOWS_MAX),
		.packet_count = 1 + sl_random_below(&random, PACKETS_MAX),
	};
	for (unsigned i = 0; i < trial->packet_count; i++) {
		unsigned flow = sl_random_below(&random, trial->flow_count);
		uint64_t size = unit * (1 + sl_random_below(&random, 9));
		uint64_t lesser = size * (1 + flow + 8 * sl_random_below(&random, UNIT_NS / 8));
		bool needs_cpu = sl_random_below(&random, 2);

		if (!sl_random_below(&random, 3))
			now_ns += (double)sl_random_below(&random, 20 * unit * UNIT_NS);
		trial->packets[i] = (struct packet){
			.flow = flow,
			.arrival_ns = now_ns,
			.cpu_ns = (double)(needs_cpu ? size * UNIT_NS : lesser),
			.link_ns = (double)(needs_cpu ? lesser : size * UNIT_NS),
			.fluid_start_ns = INFINITY,
			.fluid_end_ns = INFINITY,
		};
		trial->longest_ns = fmax(trial->longest_ns, dominant_ns(&trial->packets[i]));
	}
}

static unsigned find_rates(double fairness, struct packet *const *heads, double *rates)
{
	struct sl_mix mix = { 0 };
	unsigned extremes[SL_EXTREMES] = { 0 };

	for (unsigned flow = 0; flow < FLOWS_MAX; flow++) {
		const struct packet *head = heads[flow];

		if (!head)
			continue;

		struct sl_resource_demand demand = { head->cpu_ns / dominant_ns(head),
						     head->link_ns / dominant_ns(head) };

		for (unsigned i = 0; i < SL_EXTREMES; i++) {
			struct sl_resource_demand *best = &mix.extremes[i];

			if (!mix.flows || (demand.cpu / demand.link > best->cpu / best->link) ==
						  (i == SL_MOST_CPU)) {
				*best = demand;
				extremes[i] = flow;
			}
		}
		mix.flows++;
		mix.sum.cpu += demand.cpu;
		mix.sum.link += demand.link;
	}
	if (!mix.flows)
		return 0;

	struct sl_shares shares = sl_shares_solve(&mix, fairness);

	for (unsigned flow = 0; flow < FLOWS_MAX; flow++)
		rates[flow] = heads[flow] ? shares.guaranteed : 0;
	for (unsigned i = 0; i < SL_EXTREMES; i++)
		rates[extremes[i]] += shares.bonus[i];
	return mix.flows;
}

/* Starts what can start, and returns the time until the next arrival. */
static double start_heads(struct trial *trial, struct packet **heads, double *left_ns,
			  double now_ns)
{
	for (struct packet *p = trial->packets; p < trial->packets + trial->packet_count; p++) {
		if (p->arrival_ns > now_ns + 1e-6)
			return p->arrival_ns - now_ns;
		if (!heads[p->flow] && isinf(p->fluid_start_ns)) {
			heads[p->flow] = p;
			left_ns[p->flow] = dominant_ns(p);
			p->fluid_start_ns = now_ns;
		}
	}
	return INFINITY;
}

static void run_directly(struct trial *trial)
{
	struct packet *heads[FLOWS_MAX] = { 0 };
	double left_ns[FLOWS_MAX] = { 0 };

	for (struct event now = { 0 };;) {
		double rates[FLOWS_MAX] = { 0 };
		double step_ns = start_heads(trial, heads, left_ns, now.time_ns);
		unsigned backlogged = find_rates(trial->fairness, heads, rates);

		trial->events[trial->event_count++] = now;
		trial->most_backlogged = SL_MAX(trial->most_backlogged, backlogged);
		for (unsigned flow = 0; flow < FLOWS_MAX; flow++)
			step_ns =
				heads[flow] ? fmin(step_ns, left_ns[flow] / rates[flow]) : step_ns;
		if (isinf(step_ns))
			return;
		now.time_ns += step_ns;
		for (unsigned flow = 0; flow < FLOWS_MAX; flow++) {
			now.served_ns[flow] += rates[flow] * step_ns;
			left_ns[flow] -= rates[flow] * step_ns;
			if (heads[flow] && left_ns[flow] < 1e-6) {
				heads[flow]->fluid_end_ns = now.time_ns;
				heads[flow] = NULL;
			}
		}
	}
}

static void offer(struct sl_arbiter *arbiter, const struct trial *trial, unsigned index)
{
	const struct packet *packet = &trial->packets[index];
	const struct sl_job job = {
		.packet.flow = sl_hash3(packet->flow, 0, 0),
		.chain = index,
		.cpu_ns = (uint32_t)packet->cpu_ns,
		.wire_bytes = (uint32_t)packet->link_ns,
	};

	sl_arbiter_enqueue(arbiter, &job, 1, (uint64_t)packet->arrival_ns);
}

static void run_arbiter(struct trial *trial, struct sl_arbiter *arbiter, uint64_t cpu_slowness)
{
	uint64_t now_ns = 0, cpu_free_ns = 0;
	double link_free_ns = 0;

	for (unsigned arrived = 0; arrived < trial->packet_count || arbiter->backlog.packets;) {
		uint64_t next_ns = SL_MAX(sl_arbiter_next_ns(arbiter), SL_MAX(cpu_free_ns, now_ns));
		const struct sl_job *job;

		if (arrived < trial->packet_count &&
		    trial->packets[arrived].arrival_ns <= (double)next_ns) {
			now_ns = (uint64_t)trial->packets[arrived].arrival_ns;
			offer(arbiter, trial, arrived++);
			continue;
		}
		now_ns = next_ns;
		if (!sl_arbiter_dequeue(arbiter, &job, 1, now_ns))
			continue;

		struct packet *packet = &trial->packets[job->chain];

		cpu_free_ns = now_ns + job->cpu_ns * cpu_slowness;
		packet->cpu_start_ns = (double)now_ns;
		packet->link_start_ns = fmax((double)cpu_free_ns, link_free_ns);
		link_free_ns = packet->link_start_ns + packet->link_ns;
	}
}

static void for_each_trial(void (*check)(const struct trial *trial), uint64_t cpu_slowness)
{
	static struct trial trial;

	for (uint64_t seed = 0; seed < 1500; seed++) {
		struct sl_error error;
		struct sl_arbiter *arbiter =
			sl_arbiter_create(&sl_arbiter_tradeoff, 2 * PACKETS_MAX, FLOWS_MAX, &error);

		make_trial(&trial, seed);
		run_directly(&trial);
		sl_arbiter_configure(
			arbiter,
			&(struct sl_arbiter_settings){ trial.fairness, PACKETS_MAX, 1, 1, 0 }, 0);
		run_arbiter(&trial, arbiter, cpu_slowness);
		check(&trial);
		sl_arbiter_destroy(arbiter);
	}
}

static void check_starts(const struct trial *trial)
{
	for (unsigned i = 0; i < trial->packet_count; i++)
		assert_near(trial->packets[i].cpu_start_ns, trial->packets[i].fluid_start_ns,
			    ROUNDING_NS);
}

TEST(on_an_instant_cpu_jobs_start_when_the_direct_fluid_starts_them)
{
	for_each_trial(check_starts, 0);
}

static void check_makespan(const struct trial *trial)
{
	double fluid_ns = 0, discrete_ns = 0;

	for (const struct packet *p = trial->packets; p < trial->packets + trial->packet_count;
	     p++) {
		fluid_ns = fmax(fluid_ns, p->fluid_end_ns);
		discrete_ns = fmax(discrete_ns, p->link_start_ns + p->link_ns);
	}
	assert_true(discrete_ns <=
		    fluid_ns + trial->most_backlogged * trial->longest_ns + ROUNDING_NS);
}

TEST(theorem_4_the_makespan_is_within_n_packets_of_the_fluids)
{
	for_each_trial(check_makespan, 1);
}

static double dominant_start_ns(const struct packet *packet)
{
	return packet->cpu_ns >= packet->link_ns ? packet->cpu_start_ns : packet->link_start_ns;
}

static void check_service_at(const struct trial *trial, double time_ns)
{
	const struct event *before = trial->events, *last = before + trial->event_count - 1;
	double served_ns[FLOWS_MAX] = { 0 };

	while (before + 1 < last && before[1].time_ns < time_ns)
		before++;
	for (const struct packet *p = trial->packets; p < trial->packets + trial->packet_count; p++)
		served_ns[p->flow] += fmin(fmax(time_ns - dominant_start_ns(p), 0), dominant_ns(p));

	double part = fmin((time_ns - before->time_ns) / (before[1].time_ns - before->time_ns), 1);

	for (unsigned flow = 0; flow < FLOWS_MAX; flow++) {
		double fluid_ns =
			(1 - part) * before->served_ns[flow] + part * before[1].served_ns[flow];
		double lead_ns = served_ns[flow] - fluid_ns;

		assert_true(lead_ns <= trial->longest_ns + ROUNDING_NS);
		assert_true(-lead_ns <=
			    (2 * trial->most_backlogged - 1) * trial->longest_ns + ROUNDING_NS);
	}
}

/* Both services are piecewise linear, so their difference is extreme at one of these corners. */
static void check_service(const struct trial *trial)
{
	for (unsigned i = 0; i < trial->event_count; i++)
		check_service_at(trial, trial->events[i].time_ns);
	for (const struct packet *p = trial->packets; p < trial->packets + trial->packet_count;
	     p++) {
		check_service_at(trial, dominant_start_ns(p));
		check_service_at(trial, dominant_start_ns(p) + dominant_ns(p));
	}
}

/* The paper prints 2(n - 1), which already fails for one flow. Its proof gives 2n - 1. */
TEST(theorem_5_a_flow_leads_by_one_packet_and_lags_by_2n_minus_1_at_most)
{
	for_each_trial(check_service, 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(on_an_instant_cpu_jobs_start_when_the_direct_fluid_starts_them),
		cmocka_unit_test(theorem_4_the_makespan_is_within_n_packets_of_the_fluids),
		cmocka_unit_test(
			theorem_5_a_flow_leads_by_one_packet_and_lags_by_2n_minus_1_at_most),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
