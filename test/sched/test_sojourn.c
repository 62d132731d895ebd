#include "base/random.h"
#include "sched/sojourn.h"
#include "support/unit.h"

#define MESSAGES_MAX 300
#define TINY 1e-9

/* Messages in order of arrival, on a link of rate 1. */
struct load {
	unsigned count;
	double arrival[MESSAGES_MAX], size[MESSAGES_MAX];
};

static void add(struct load *load, double arrival, double size)
{
	load->arrival[load->count] = arrival;
	load->size[load->count++] = size;
}

static double next_arrival(const struct load *load, unsigned arrived)
{
	return arrived < load->count ? load->arrival[arrived] : INFINITY;
}

/* Starts with room for one message, so that growing is tested too. */
static void run(const struct load *load, enum sl_sojourn_rule rule, double *finish)
{
	unsigned index_of[2 * MESSAGES_MAX], arrived = 0, capacity = 1;
	struct sl_error error;
	struct sl_sojourn *sojourn = sl_sojourn_create(rule, capacity, &error);

	for (double now = 0; now < INFINITY;) {
		for (; next_arrival(load, arrived) <= now + TINY; arrived++) {
			if (sl_sojourn_is_full(sojourn))
				assert_true(sl_sojourn_reserve(sojourn, capacity *= 2, &error));
			index_of[sl_sojourn_add(sojourn, load->size[arrived])] = arrived;
		}

		struct sl_turn turn = sl_sojourn_choose(sojourn);
		double gap = next_arrival(load, arrived) - now;
		double work = turn.id && turn.work < gap + TINY ? turn.work : gap;

		now += work;
		if (turn.id && sl_sojourn_serve(sojourn, turn.id, work))
			finish[index_of[turn.id]] = now;
	}
	sl_sojourn_destroy(sojourn);
}

/* The paper's definitions, word for word: its vectors v and w, in the shadow order. */
struct system {
	unsigned count;
	struct pending {
		unsigned index;
		double v, w;
	} at[MESSAGES_MAX];
};

static void insert(struct system *system, unsigned index, double size)
{
	unsigned m = system->count++;

	for (; m && system->at[m - 1].v > size + TINY; m--)
		system->at[m] = system->at[m - 1];
	system->at[m] = (struct pending){ index, size, size };
}

/* The message to transmit, and in LEEWAY the least slack of the unfinished ones before it. */
static struct pending *pick(struct system *system, enum sl_sojourn_rule rule, double *leeway)
{
	struct pending *first = NULL, *best = NULL;
	double sum = 0, least = INFINITY;

	for (unsigned m = 0; m < system->count; m++) {
		struct pending *message = &system->at[m];

		sum += message->v - message->w;
		if (message->w < TINY)
			continue;
		first = first ?: message;
		if ((!best || message->w < best->w - TINY) &&
		    (rule != SL_SOJOURN_PFSP || least > message->w - TINY) &&
		    (rule != SL_SOJOURN_OFSP || least > TINY)) {
			best = message;
			*leeway = least;
		}
		least = fmin(least, (system->count - 1 - m) * message->v + sum);
	}
	if (best && rule != SL_SOJOURN_FSP && (rule != SL_SOJOURN_SFS || *leeway > best->w - TINY))
		return best;
	*leeway = INFINITY;
	return first;
}

static void run_by_definition(const struct load *load, enum sl_sojourn_rule rule, double *finish,
			      double *ps_finish)
{
	struct system system = { 0 };
	unsigned arrived = 0;

	for (double now = 0; now < INFINITY;) {
		for (; next_arrival(load, arrived) <= now + TINY; arrived++)
			insert(&system, arrived, load->size[arrived]);

		double leeway = 0, step = next_arrival(load, arrived) - now;
		struct pending *chosen = pick(&system, rule, &leeway);
		unsigned count = system.count;

		if (chosen) {
			step = fmin(fmin(step, leeway), fmin(chosen->w, system.at[0].v * count));
			chosen->w -= step;
			finish[chosen->index] = now + step;
		}
		now += step;
		system.count = 0;
		for (unsigned m = 0; m < count; m++) {
			system.at[m].v -= step / count;
			ps_finish[system.at[m].index] = now;
			if (system.at[m].v > TINY)
				system.at[system.count++] = system.at[m];
		}
	}
}

static double total_delay(const struct load *load, enum sl_sojourn_rule rule)
{
	double finish[MESSAGES_MAX] = { 0 }, total = 0;

	run(load, rule, finish);
	for (unsigned i = 0; i < load->count; i++)
		total += finish[i] - load->arrival[i];
	return total;
}

TEST(the_two_loads_of_theorem_8)
{
	static const double totals[][2] = {
		[SL_SOJOURN_SRPT] = { 618, 630 }, [SL_SOJOURN_FSP] = { 622, 634 },
		[SL_SOJOURN_SFS] = { 618, 635 },  [SL_SOJOURN_PFSP] = { 618, 635 },
		[SL_SOJOURN_OFSP] = { 618, 638 },
	};

	for (unsigned rule = 0; rule < SL_COUNT(totals); rule++) {
		struct load load = { 0 };

		for (unsigned i = 0; i < 9; i++)
			add(&load, 0, 10);
		add(&load, 0, 14);
		add(&load, 90, 10);
		add(&load, 90, 20);
		assert_near(total_delay(&load, rule), totals[rule][0], TINY);
		add(&load, 105, 4);
		assert_near(total_delay(&load, rule), totals[rule][1], TINY);
	}
}

/* From light load to heavy overload. Whole numbers make every kind of tie. */
static void draw_load(struct load *load, uint64_t seed)
{
	struct sl_random random = sl_random_seeded(seed);
	unsigned count = seed % 20 < 2 ? MESSAGES_MAX : 25;
	double mean_gap = 1 + 8 * sl_random_unit(&random), now = 0;

	for (load->count = 0; load->count < count;) {
		double size = 1 + sl_random_exponential(&random, 5);

		now += sl_random_exponential(&random, mean_gap);
		add(load, seed % 2 ? floor(now) : now, seed % 2 ? floor(size) : size);
	}
}

TEST(fair_rules_follow_their_definitions_and_finish_no_later_than_ps)
{
	double finish[MESSAGES_MAX] = { 0 }, expected[MESSAGES_MAX] = { 0 };
	double ps_finish[MESSAGES_MAX] = { 0 };
	struct load load;

	for (uint64_t seed = 0; seed < 600; seed++) {
		draw_load(&load, seed);
		for (unsigned rule = SL_SOJOURN_FSP; rule <= SL_SOJOURN_OFSP; rule++) {
			run(&load, rule, finish);
			run_by_definition(&load, rule, expected, ps_finish);
			for (unsigned i = 0; i < load.count; i++) {
				assert_near(finish[i], expected[i], 1e-6);
				assert_true(finish[i] <= ps_finish[i] + 1e-6);
			}
			assert_true(total_delay(&load, SL_SOJOURN_SRPT) <=
				    total_delay(&load, rule) + 1e-6);
		}
	}
}

/* When a long message finishes, among short ones that fill the link and claim to be CLAIMED. */
static double finish_in_a_flood(enum sl_sojourn_rule rule, double claimed)
{
	const double size = 10;
	struct sl_error error;
	struct sl_sojourn *sojourn = sl_sojourn_create(rule, 10000, &error);
	uint32_t long_id = sl_sojourn_add(sojourn, 30 * size);
	unsigned turns = 0;

	for (; turns < 5000; turns++) {
		sl_sojourn_add(sojourn, claimed);

		uint32_t id = sl_sojourn_choose(sojourn).id;
		bool has_finished = sl_sojourn_serve(sojourn, id, size);

		if (id == long_id && has_finished)
			break;
		if (id != long_id && !has_finished)
			sl_sojourn_abandon(sojourn, id);
	}
	sl_sojourn_destroy(sojourn);
	return turns;
}

TEST(messages_that_end_early_cannot_starve_a_long_one)
{
	assert_near(finish_in_a_flood(SL_SOJOURN_SRPT, 10), 5000, 0);
	for (unsigned rule = SL_SOJOURN_FSP; rule <= SL_SOJOURN_OFSP; rule++)
		assert_near(finish_in_a_flood(rule, 11) / finish_in_a_flood(rule, 10), 1, 0.1);
}

/* Ties that rounding has blurred must still make one order, or the shadow loses messages. */
TEST(sizes_that_differ_in_their_last_bits_all_leave_the_shadow)
{
	struct sl_random random = sl_random_seeded(1);
	struct sl_error error;
	struct sl_sojourn *sojourn = sl_sojourn_create(SL_SOJOURN_SFS, 1000, &error);

	for (unsigned round = 0; round < 1000; round++) {
		double step = ldexp(1, -36 - (int)(round % 12));

		for (unsigned i = 0; i < 20; i++) {
			double size = 1 + step * (double)sl_random_below(&random, 20);

			assert_in_range(sl_sojourn_add(sojourn, size), 1, 20);
		}
		for (unsigned i = 0; i < 20; i++)
			assert_true(sl_sojourn_serve(sojourn, sl_sojourn_choose(sojourn).id, 2));
	}
	sl_sojourn_destroy(sojourn);
}

enum {
	ROOM = 40
};

static void check_choice(struct sl_sojourn *sojourn, double *work, const bool *paused,
			 double most_work)
{
	struct sl_turn turn = sl_sojourn_choose(sojourn);

	if (!turn.id) {
		for (unsigned id = 1; id <= ROOM; id++)
			assert_true(!work[id] || paused[id]);
		return;
	}
	assert_true(!paused[turn.id] && turn.work > 0 && turn.work <= work[turn.id]);
	work[turn.id] = fmax(work[turn.id] - most_work, 0);
	assert_int_equal(sl_sojourn_serve(sojourn, turn.id, most_work), !work[turn.id]);
}

TEST(a_ready_message_is_chosen_whatever_is_paused_or_abandoned)
{
	for (unsigned rule = 0; rule <= SL_SOJOURN_OFSP; rule++) {
		struct sl_random random = sl_random_seeded(rule);
		struct sl_error error;
		struct sl_sojourn *sojourn = sl_sojourn_create(rule, ROOM, &error);
		double work[ROOM + 1] = { 0 };
		bool paused[ROOM + 1] = { 0 };

		for (unsigned step = 0; step < 100000; step++) {
			uint32_t id = 1 + sl_random_below(&random, ROOM);
			double size = 1 + (double)sl_random_below(&random, 1 << step % 12);

			if (!work[id]) {
				id = sl_sojourn_add(sojourn, size);
				assert_true(id <= ROOM && !work[id]);
				work[id] = size;
				paused[id] = false;
			} else if (step % 7 == 0) {
				sl_sojourn_abandon(sojourn, id);
				work[id] = 0;
			} else if (step % 7 < 3) {
				(paused[id] ? sl_sojourn_resume : sl_sojourn_pause)(sojourn, id);
				paused[id] = !paused[id];
			} else {
				check_choice(sojourn, work, paused, size);
			}
		}
		sl_sojourn_destroy(sojourn);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_two_loads_of_theorem_8),
		cmocka_unit_test(fair_rules_follow_their_definitions_and_finish_no_later_than_ps),
		cmocka_unit_test(messages_that_end_early_cannot_starve_a_long_one),
		cmocka_unit_test(sizes_that_differ_in_their_last_bits_all_leave_the_shadow),
		cmocka_unit_test(a_ready_message_is_chosen_whatever_is_paused_or_abandoned),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
