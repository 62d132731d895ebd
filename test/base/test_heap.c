#include "base/lineup.h"
#include "base/random.h"
#include "support/unit.h"

enum {
	IDS = 200
};

/* The same contents, searched from end to end. */
struct plain {
	double keys[IDS];
	unsigned pushed_at[IDS]; /* 0 if absent */
};

static uint32_t least(const struct plain *plain)
{
	uint32_t best = IDS;

	for (uint32_t id = 0; id < IDS; id++) {
		if (plain->pushed_at[id] && (best == IDS || plain->keys[id] < plain->keys[best] ||
					     (plain->keys[id] == plain->keys[best] &&
					      plain->pushed_at[id] < plain->pushed_at[best])))
			best = id;
	}
	return best;
}

TEST(agrees_with_a_linear_search_as_it_grows)
{
	struct sl_random random = sl_random_seeded(1);
	struct sl_heap heap = { 0 };
	struct plain plain = { 0 };
	struct sl_error error;

	for (unsigned step = 1; step < 50000; step++) {
		assert_true(sl_heap_reserve(&heap, SL_MIN(1 + step / 50, IDS), &error));

		uint32_t id = sl_random_below(&random, heap.capacity);
		double key = (double)sl_random_below(&random, 40) - 20;

		assert_int_equal(sl_heap_has(&heap, id), plain.pushed_at[id] != 0);
		if (!plain.pushed_at[id]) {
			sl_heap_push(&heap, id, plain.keys[id] = key);
			plain.pushed_at[id] = step;
		} else if (step % 3 == 0) {
			assert_near(sl_heap_key(&heap, id), plain.keys[id], 0);
			sl_heap_update(&heap, id, plain.keys[id] = key);
		} else if (step % 3 == 1) {
			sl_heap_remove(&heap, id);
			plain.pushed_at[id] = 0;
		} else {
			id = least(&plain);
			assert_int_equal(sl_heap_pop(&heap).id, id);
			plain.pushed_at[id] = 0;
		}
	}
	sl_heap_free(&heap);
}

/* Keys mostly rise, so that both the run and the heap are in use. */
TEST(so_does_a_lineup)
{
	struct sl_random random = sl_random_seeded(1);
	struct sl_lineup lineup = { 0 };
	struct plain plain = { 0 };
	struct sl_error error;
	unsigned pushes = 0, sifted = 0;

	for (unsigned step = 1; step < 50000; step++) {
		uint32_t capacity = SL_MIN(1 + step / 50, IDS - 1);
		uint32_t id = 1 + sl_random_below(&random, capacity), level = step / 20;

		assert_true(sl_lineup_reserve(&lineup, capacity, &error));
		assert_int_equal(sl_lineup_top(&lineup).id, least(&plain) % IDS);
		if (!plain.pushed_at[id]) {
			plain.keys[id] = (double)level - (double)sl_random_below(&random, 3);
			sl_lineup_push(&lineup, id, plain.keys[id]);
			plain.pushed_at[id] = step;
			pushes++;
			sifted += sl_heap_has(&lineup.heap, id);
		} else if (step % 3 == 0) {
			plain.keys[id] -= (double)sl_random_below(&random, 3);
			sl_lineup_lower(&lineup, id, plain.keys[id]);
		} else {
			id = step % 3 == 1 ? id : least(&plain);
			assert_near(sl_lineup_top(&lineup).key, plain.keys[least(&plain)], 0);
			sl_lineup_remove(&lineup, id);
			plain.pushed_at[id] = 0;
		}
	}
	assert_in_range(sifted, pushes / 4, pushes * 3 / 4);
	sl_lineup_free(&lineup);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(agrees_with_a_linear_search_as_it_grows),
		cmocka_unit_test(so_does_a_lineup),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
