#include "base/memory.h"
#include "base/random.h"
#include "function/window.h"
#include "support/unit.h"

#define NUMBERS 30000000

/* Numbers creep, leap and fall back around the top, across the 32-bit line. */
static void compare_with_a_list(uint32_t packets)
{
	const uint64_t origin = UINT32_MAX - NUMBERS / 2;
	struct sl_window *window = sl_alloc(1, sizeof(*window));
	uint8_t *seen = sl_alloc(NUMBERS / 8 + 1, 1);
	struct sl_random random = sl_random_seeded(packets);
	uint64_t top = SL_WINDOW_MAX_PACKETS + 100;

	window->top = origin + top;
	window->packets = packets;
	while (top < NUMBERS - 3000000) {
		uint64_t kind = sl_random_below(&random, 20000),
			 near = sl_random_below(&random, 130);
		uint64_t number = !kind	     ? top + sl_random_below(&random, 3000000)
				  : kind % 2 ? top + 30 - near
					     : top - packets + 65 - near;
		bool is_fresh = number + packets > top && !(seen[number / 8] >> number % 8 & 1);

		assert_int_equal(sl_window_is_fresh(window, origin + number), is_fresh);
		if (!is_fresh)
			continue;
		assert_int_equal(sl_window_extend(window, origin + number), origin + number);
		sl_window_accept(window, origin + number);
		seen[number / 8] |= 1 << number % 8;
		top = SL_MAX(top, number);
	}
	free(seen);
	free(window);
}

TEST(it_agrees_with_a_list_of_all_numbers_seen)
{
	compare_with_a_list(1);
	compare_with_a_list(64);
	compare_with_a_list(1000);
	compare_with_a_list(SL_WINDOW_MAX_PACKETS);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(it_agrees_with_a_list_of_all_numbers_seen),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
