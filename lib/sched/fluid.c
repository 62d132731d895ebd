#include "sched/fluid.h"

#include <math.h>

#include "sched/tournament.h"

/* Classes run from 1, which needs only the link, through STEPS + 1 to only the CPU. */
#define STEPS 1024
#define CLASSES (2 * STEPS + 2)
#define ABSENT 0

/* At 0 the virtual clock would stop, and waits would be 0 / 0. */
#define LEAST_FAIRNESS 1e-12

/* The virtual clock is set back before its size costs precision. */
#define REWIND_AT_NS 0x1p24

struct flow {
	double finish_ns; /* of its packet, by the virtual clock */
	uint32_t next, previous;
	uint32_t class;
};

/* A flow with a bonus. Its time in the tournament is too late until it loses the bonus, which is
 * harmless, because it finishes before the virtual clock gets there. */
struct favoured {
	uint32_t flow; /* SL_FLUID_NONE once its packet has finished */
	uint32_t class;
	double bonus, slowdown; /* the latter is 1 / its whole share */
};

struct sl_fluid {
	double virtual_ns; /* the service that a flow without a bonus has had */
	double fairness, guaranteed, slowdown;
	double wait_ns;
	bool is_solved;
	struct favoured favoured[SL_EXTREMES];

	uint32_t flow_count, cpu_steps, link_steps; /* sums over the flows present */
	struct sl_tournament finishes;

	uint64_t occupied_words;	     /* a bit for each word below that is not 0 */
	uint64_t occupied[CLASSES / 64 + 1]; /* a bit for each class that has flows */
	uint32_t firsts[CLASSES];

	struct flow flows[];
};

struct sl_fluid *sl_fluid_create(uint32_t flow_count, struct sl_error *error)
{
	struct sl_fluid *fluid =
		sl_pages_alloc(sizeof(*fluid) + flow_count * sizeof(struct flow), error);

	if (!fluid || !sl_tournament_init(&fluid->finishes, flow_count, error)) {
		sl_pages_free(fluid);
		return NULL;
	}
	for (unsigned i = 0; i < SL_EXTREMES; i++)
		fluid->favoured[i].flow = SL_FLUID_NONE;
	sl_fluid_set_fairness(fluid, 1);
	return fluid;
}

void sl_fluid_destroy(struct sl_fluid *fluid)
{
	if (!fluid)
		return;
	sl_tournament_free(&fluid->finishes);
	sl_pages_free(fluid);
}

void sl_fluid_set_fairness(struct sl_fluid *fluid, double fairness)
{
	fluid->fairness = SL_MAX(fairness, LEAST_FAIRNESS);
	fluid->is_solved = false;
}

static uint32_t class_of(double cpu_ns, double link_ns)
{
	double lesser = SL_MIN(cpu_ns, link_ns) * STEPS / SL_MAX(cpu_ns, link_ns);
	uint32_t steps = STEPS - (int)(STEPS - lesser); /* rounds up */

	return 1 + (cpu_ns < link_ns ? steps : 2 * STEPS - steps);
}

static uint32_t cpu_steps(uint32_t class)
{
	return SL_MIN(class - 1, STEPS);
}

static uint32_t link_steps(uint32_t class)
{
	return SL_MIN(CLASSES - 1 - class, STEPS);
}

static uint32_t extreme_class(const struct sl_fluid *fluid, enum sl_extreme extreme)
{
	if (extreme == SL_MOST_LINK) {
		unsigned word = __builtin_ctzll(fluid->occupied_words);

		return word * 64 + __builtin_ctzll(fluid->occupied[word]);
	}

	unsigned word = 63 - __builtin_clzll(fluid->occupied_words);

	return word * 64 + 63 - __builtin_clzll(fluid->occupied[word]);
}

static void join_class(struct sl_fluid *fluid, uint32_t index, uint32_t class)
{
	struct flow *flow = &fluid->flows[index];
	uint64_t bit = UINT64_C(1) << class % 64;

	if (fluid->occupied[class / 64] & bit) {
		struct flow *first = &fluid->flows[fluid->firsts[class]];

		flow->next = fluid->firsts[class];
		flow->previous = first->previous;
		fluid->flows[first->previous].next = index;
		first->previous = index;
	} else {
		fluid->occupied[class / 64] |= bit;
		fluid->occupied_words |= UINT64_C(1) << class / 64;
		fluid->firsts[class] = flow->next = flow->previous = index;
	}
	flow->class = class;
	fluid->flow_count++;
	fluid->cpu_steps += cpu_steps(class);
	fluid->link_steps += link_steps(class);
}

static void leave_class(struct sl_fluid *fluid, uint32_t index)
{
	struct flow *flow = &fluid->flows[index];
	uint32_t class = flow->class;

	if (flow->next != index) {
		fluid->flows[flow->next].previous = flow->previous;
		fluid->flows[flow->previous].next = flow->next;
		if (fluid->firsts[class] == index)
			fluid->firsts[class] = flow->next;
	} else {
		fluid->occupied[class / 64] &= ~(UINT64_C(1) << class % 64);
		if (!fluid->occupied[class / 64])
			fluid->occupied_words &= ~(UINT64_C(1) << class / 64);
	}
	flow->class = ABSENT;
	fluid->flow_count--;
	fluid->cpu_steps -= cpu_steps(class);
	fluid->link_steps -= link_steps(class);
}

void sl_fluid_start(struct sl_fluid *fluid, uint32_t index, double cpu_ns, double link_ns)
{
	struct flow *flow = &fluid->flows[index];
	uint32_t class = class_of(cpu_ns, link_ns);

	flow->finish_ns = fluid->virtual_ns + SL_MAX(cpu_ns, link_ns);
	sl_tournament_set(&fluid->finishes, index, flow->finish_ns);
	if (class == flow->class && fluid->firsts[class] == index) {
		fluid->firsts[class] = flow->next;
		return;
	}
	fluid->is_solved &= class == flow->class;
	if (flow->class != ABSENT)
		leave_class(fluid, index);
	join_class(fluid, index, class);
}

void sl_fluid_leave(struct sl_fluid *fluid, uint32_t index)
{
	sl_tournament_remove(&fluid->finishes, index);
	leave_class(fluid, index);
	fluid->is_solved = false;
}

static struct sl_resource_demand demand_of(uint32_t cpu, uint32_t link)
{
	return (struct sl_resource_demand){ (double)cpu / STEPS, (double)link / STEPS };
}

static SL_ALWAYS_INLINE struct sl_mix mix_of(const struct sl_fluid *fluid)
{
	struct sl_mix mix = {
		.flows = fluid->flow_count,
		.sum = demand_of(fluid->cpu_steps, fluid->link_steps),
	};

	for (unsigned i = 0; i < SL_EXTREMES && mix.flows; i++) {
		uint32_t class = extreme_class(fluid, i);

		mix.extremes[i] = demand_of(cpu_steps(class), link_steps(class));
	}
	return mix;
}

struct sl_mix sl_fluid_mix(const struct sl_fluid *fluid)
{
	return mix_of(fluid);
}

static void solve(struct sl_fluid *fluid)
{
	struct sl_mix mix = mix_of(fluid);
	double parts = sl_shares_parts(&mix), fair = 1 / parts, bonus[SL_EXTREMES];

	sl_shares_bonuses(&mix, fluid->fairness, parts, bonus);
	fluid->guaranteed = fluid->fairness * fair;
	fluid->slowdown = parts / fluid->fairness;
	for (unsigned i = 0; i < SL_EXTREMES; i++) {
		fluid->favoured[i].class = extreme_class(fluid, i);
		fluid->favoured[i].bonus = bonus[i] * fair;
		fluid->favoured[i].slowdown = parts / (fluid->fairness + bonus[i]);
	}
	fluid->is_solved = true;
}

static void reschedule(struct sl_fluid *fluid, uint32_t index)
{
	double finish_ns = fluid->flows[index].finish_ns;

	sl_tournament_set(&fluid->finishes, index, SL_MAX(finish_ns, 0));
}

static SL_NOINLINE void rewind_clock(struct sl_fluid *fluid)
{
	SL_FOR_EACH_BIT(word, fluid->occupied_words) {
		SL_FOR_EACH_BIT(bit, fluid->occupied[word]) {
			uint32_t first = fluid->firsts[word * 64 + bit], index = first;

			do {
				fluid->flows[index].finish_ns -= fluid->virtual_ns;
				reschedule(fluid, index);
				index = fluid->flows[index].next;
			} while (index != first);
		}
	}
	fluid->virtual_ns = 0;
}

static void pass_bonus(struct sl_fluid *fluid, struct favoured *favoured)
{
	uint32_t heir = fluid->firsts[favoured->class];

	if (sl_unlikely(favoured->flow != SL_FLUID_NONE && favoured->flow != heir))
		reschedule(fluid, favoured->flow);
	favoured->flow = heir;
}

/* The flow whose packet finishes next, and in how long. */
static uint32_t find_next(const struct sl_fluid *fluid, double *wait_ns)
{
	uint32_t next = sl_tournament_earliest(&fluid->finishes);
	double least_ns = (fluid->flows[next].finish_ns - fluid->virtual_ns) * fluid->slowdown;

	for (unsigned i = 0; i < SL_EXTREMES; i++) {
		const struct favoured *favoured = &fluid->favoured[i];
		double own_ns = (fluid->flows[favoured->flow].finish_ns - fluid->virtual_ns) *
				favoured->slowdown;

		next = own_ns <= least_ns ? favoured->flow : next;
		least_ns = SL_MIN(own_ns, least_ns);
	}
	*wait_ns = SL_MAX(least_ns, 0);
	return next;
}

static void serve(struct sl_fluid *fluid, double time_ns)
{
	fluid->virtual_ns += fluid->guaranteed * time_ns;
	for (unsigned i = 0; i < SL_EXTREMES; i++)
		fluid->flows[fluid->favoured[i].flow].finish_ns -=
			fluid->favoured[i].bonus * time_ns;
}

uint32_t sl_fluid_run(struct sl_fluid *fluid, double *elapsed_ns)
{
	if (!fluid->flow_count) {
		fluid->wait_ns = INFINITY;
		return SL_FLUID_NONE;
	}
	if (!fluid->is_solved)
		solve(fluid);
	if (sl_unlikely(fluid->virtual_ns > REWIND_AT_NS))
		rewind_clock(fluid);
	for (unsigned i = 0; i < SL_EXTREMES; i++)
		pass_bonus(fluid, &fluid->favoured[i]);

	double wait_ns;
	uint32_t next = find_next(fluid, &wait_ns);

	if (wait_ns > *elapsed_ns) {
		serve(fluid, *elapsed_ns);
		fluid->wait_ns = wait_ns - *elapsed_ns;
		*elapsed_ns = 0;
		return SL_FLUID_NONE;
	}
	serve(fluid, wait_ns);
	*elapsed_ns -= wait_ns;
	for (unsigned i = 0; i < SL_EXTREMES; i++) {
		if (fluid->favoured[i].flow == next)
			fluid->favoured[i].flow = SL_FLUID_NONE;
	}
	return next;
}

uint32_t sl_fluid_foresee(const struct sl_fluid *fluid, uint32_t finished)
{
	uint32_t index = sl_tournament_contender(&fluid->finishes, finished);

	__builtin_prefetch(&fluid->flows[index], 1);
	return index;
}

double sl_fluid_wait_ns(const struct sl_fluid *fluid)
{
	return fluid->wait_ns;
}
