#include "support/unit.h"

#include "base/random.h"
#include "sched/pacer.h"

#define GBPS UINT64_C(1000000000)

static struct sl_pacer pacer_at(uint64_t rate_bps, uint64_t lead_ns, uint64_t catch_up_ns)
{
	struct sl_pacer pacer = { .lead_ns = lead_ns, .catch_up_ns = catch_up_ns };

	sl_pacer_set_rate(&pacer, rate_bps, 0);
	return pacer;
}

/* Sends frames of 125 bytes, a microsecond at 1G, for as long as the budget lasts. */
static uint64_t send_all(struct sl_pacer *pacer, uint64_t now_ns, bool were_waiting)
{
	uint64_t frames = (sl_pacer_budget_bytes(pacer, now_ns, were_waiting) + 124) / 125;

	sl_pacer_charge(pacer, 125 * frames);
	return frames;
}

TEST(departures_are_exact_at_every_rate_and_late_in_life)
{
	static const uint64_t rates_bps[] = { 1000,	   1001,	33333,	    5000000,
					      GBPS - 1,	   25 * GBPS,	100 * GBPS, 400 * GBPS,
					      1000 * GBPS, 10000 * GBPS };
	const uint64_t start_ns = UINT64_C(10) * 365 * 86400 * SL_NS_PER_S;
	struct sl_random random = sl_random_seeded(1);

	for (size_t i = 0; i < SL_COUNT(rates_bps); i++) {
		struct sl_pacer pacer = pacer_at(rates_bps[i], 0, 0);
		unsigned __int128 bit_ns = 0;

		for (unsigned frame = 0; frame < 50000; frame++) {
			uint64_t wire_bytes = 84 + sl_random_below(&random, 9000);
			uint64_t now_ns = frame ? sl_pacer_ready_ns(&pacer) : start_ns;

			assert_int_equal(now_ns, start_ns + bit_ns / rates_bps[i]);
			assert_true(!frame || !sl_pacer_budget_bytes(&pacer, now_ns - 1, true));
			assert_true(sl_pacer_budget_bytes(&pacer, now_ns, frame));
			bit_ns += wire_bytes * 8 * SL_NS_PER_S;
			assert_int_equal(sl_pacer_departure_ns(&pacer, wire_bytes),
					 start_ns + (bit_ns + rates_bps[i] / 2) / rates_bps[i]);
			sl_pacer_charge(&pacer, wire_bytes);
		}
	}
}

TEST(a_worker_that_polls_unevenly_keeps_the_rate)
{
	struct sl_pacer pacer = pacer_at(GBPS, 5000, 50000);
	struct sl_random random = sl_random_seeded(2);
	uint64_t frames = 0;

	for (uint64_t now_ns = 0; now_ns < SL_NS_PER_S; now_ns += sl_random_below(&random, 50000)) {
		frames += send_all(&pacer, now_ns, true);
		assert_in_range(frames, (now_ns + 5000) / 1000, (now_ns + 5000) / 1000 + 1);
	}
}

TEST(an_idle_link_earns_nothing_and_a_stall_only_the_catch_up)
{
	struct sl_pacer pacer = pacer_at(GBPS, 5000, 50000);

	assert_int_equal(send_all(&pacer, SL_NS_PER_S, false), 5 + 1);
	assert_int_equal(send_all(&pacer, 2 * SL_NS_PER_S, true), 50 + 5 + 1);
}

TEST(what_is_on_the_link_leaves_at_a_new_rate)
{
	struct sl_pacer pacer = pacer_at(1000, 0, 0);

	sl_pacer_charge(&pacer, 1250); /* ten seconds */
	sl_pacer_set_rate(&pacer, GBPS, 2 * SL_NS_PER_S);
	assert_int_equal(sl_pacer_ready_ns(&pacer), 2 * SL_NS_PER_S + 8000);
	sl_pacer_set_rate(&pacer, SL_RATE_UNLIMITED, 2 * SL_NS_PER_S);
	sl_pacer_charge(&pacer, 1000000);
	assert_int_equal(sl_pacer_budget_bytes(&pacer, 2 * SL_NS_PER_S, true), UINT32_MAX);
	sl_pacer_set_rate(&pacer, GBPS, 3 * SL_NS_PER_S);
	assert_int_equal(send_all(&pacer, 3 * SL_NS_PER_S, true), 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(departures_are_exact_at_every_rate_and_late_in_life),
		cmocka_unit_test(a_worker_that_polls_unevenly_keeps_the_rate),
		cmocka_unit_test(an_idle_link_earns_nothing_and_a_stall_only_the_catch_up),
		cmocka_unit_test(what_is_on_the_link_leaves_at_a_new_rate),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
