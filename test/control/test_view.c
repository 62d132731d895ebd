#include "base/memory.h"
#include "control/view.h"
#include "support/unit.h"

static void assert_prints(const struct sl_view *view, const char *now, const char *before,
			  const char *expected)
{
	json_t *status = json_loads(now, 0, NULL), *earlier = json_loads(before, 0, NULL);
	struct sl_memory_file out;

	assert_non_null(status);
	sl_view_print(view, status, earlier, sl_memory_file_open(&out));
	assert_string_equal(sl_memory_file_close(&out), expected);
	free(out.text);
	json_decref(status);
	json_decref(earlier);
}

TEST(empty_rows_columns_and_tables_are_left_out)
{
	const struct sl_view view = { "ports.{port}", .columns = {
							      { "<port", "{port}", NULL },
							      { "a", "a", NULL },
							      { "b", "b", NULL },
							      { "c", "c", NULL },
						      } };

	assert_prints(&view,
		      "{\"ports\": [{\"name\": \"x\", \"a\": 0}, {\"name\": \"y\", \"a\": 12},"
		      "{\"name\": \"z\", \"a\": 0, \"c\": 3}]}",
		      "", "\nport   a  c\ny     12  -\nz      0  3\n");
	assert_prints(&view, "{\"ports\": [{\"a\": 0}]}", "", "");
}

TEST(rates_and_delays_are_those_since_the_document_before)
{
	const struct sl_view view = { "", .keeps_zeros = true,
				      .columns = {
					      { "<n", "n", sl_cell_per_second },
					      { "<p50", "delay", sl_cell_recent_p50 },
					      { "<p99", "delay", sl_cell_recent_p99 },
				      } };

	assert_prints(&view,
		      "{\"seconds\": 12, \"n\": {\"a\": 100, \"b\": 30}, \"delay\": {\"packets\": "
		      "1010, \"up_to_ns\": {\"1000\": 1001, \"2000\": 1009}}}",
		      "{\"seconds\": 10, \"n\": {\"a\": 90, \"b\": 0}, \"delay\": {\"packets\": "
		      "1000, \"up_to_ns\": {\"1000\": 1000, \"2000\": 1000}}}",
		      "\nn   p50     p99\n20  < 2 us  > 2 us\n");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(empty_rows_columns_and_tables_are_left_out),
		cmocka_unit_test(rates_and_delays_are_those_since_the_document_before),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
