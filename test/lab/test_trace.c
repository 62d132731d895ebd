#include "support/unit.h"

#include <inttypes.h>

#include "lab/trace.h"
#include "sched/drop.h"

enum {
	ROWS = 400000
};

static void add(struct sl_trace *trace, uint64_t packet)
{
	sl_trace_add(trace, &(struct sl_trace_row){
				    .packet = packet,
				    .arrival_ns = packet - 1,
				    .departure_ns = packet % 3 ? packet << 40 : SL_NEVER,
				    .message_bytes = packet % 5,
				    .is_declared = packet % 2,
				    .level = packet % 16,
				    .drop = SL_DROP_PUSHED_OUT,
			    });
}

/* Some are passed by more rows than the window holds, twice over and with a calm between. */
static bool write_trace(FILE *file, struct sl_error *error)
{
	static const uint64_t late[][2] = { { 1, 90000 },
					    { 5000, 120000 },
					    { 70000, 70010 },
					    { 250000, ROWS },
					    { 300000, 390000 } };
	struct sl_trace *trace = sl_trace_create(file);

	for (uint64_t packet = 1; packet <= ROWS; packet++) {
		bool waits = false;

		for (size_t i = 0; i < SL_COUNT(late); i++) {
			waits |= late[i][0] == packet;
			if (late[i][1] == packet)
				add(trace, late[i][0]);
		}
		if (!waits)
			add(trace, packet);
	}

	bool ok = sl_trace_finish(trace, error);

	sl_trace_destroy(trace);
	return ok;
}

TEST(rows_come_out_in_the_order_of_the_capture)
{
	FILE *file = tmpfile();
	char line[128], expected[128];

	assert_true(write_trace(file, NULL));
	rewind(file);
	assert_non_null(fgets(line, sizeof(line), file));
	for (uint64_t packet = 1; packet <= ROWS; packet++) {
		/* A precision of 0 prints nothing for 0. */
		snprintf(expected, sizeof(expected),
			 "%" PRIu64 ",%" PRIu64 ",%.0" PRIu64 ",%d,%.*d,%s\n", packet, packet - 1,
			 packet % 3 ? packet << 40 : 0, (int)packet % 16, (int)packet % 2,
			 packet % 2 ? (int)packet % 5 : 0, packet % 3 ? "sent" : "pushed_out");
		assert_non_null(fgets(line, sizeof(line), file));
		assert_string_equal(line, expected);
	}
	assert_null(fgets(line, sizeof(line), file));
	fclose(file);
}

TEST(no_room_for_the_waiting_rows_is_an_error)
{
	FILE *file = fopen("/dev/null", "w");
	struct sl_error error;

	setenv("TMPDIR", "/dev/null", true);
	assert_false(write_trace(file, &error));
	assert_contains(error.text, "set TMPDIR");
	fclose(file);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(rows_come_out_in_the_order_of_the_capture),
		cmocka_unit_test(no_room_for_the_waiting_rows_is_an_error),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
