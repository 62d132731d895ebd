#include "base/memory.h"
#include "control/metrics.h"
#include "support/unit.h"

static char *metrics_of(const char *document)
{
	json_t *status = json_loads(document, 0, NULL);
	struct sl_memory_file out;

	assert_non_null(status);
	sl_metrics_print(status, sl_memory_file_open(&out));
	json_decref(status);
	return sl_memory_file_close(&out);
}

TEST(a_family_is_described_once_and_what_is_absent_not_at_all)
{
	char *text = metrics_of("{\"ports\": [{\"name\": \"a\", \"rate_bps\": null, \"dropped\": "
				"{\"runt\": 9007199254740993}}, {\"name\": \"b\", \"dropped\": "
				"{\"runt\": 0}}]}");

	assert_string_equal(text,
			    "# HELP shortlane_port_dropped_packets_total Packets dropped.\n"
			    "# TYPE shortlane_port_dropped_packets_total counter\n"
			    "shortlane_port_dropped_packets_total{port=\"a\",reason=\"runt\"} "
			    "9007199254740993\n"
			    "shortlane_port_dropped_packets_total{port=\"b\",reason=\"runt\"} 0\n");
	free(text);
}

TEST(units_are_seconds_and_bytes)
{
	char *text =
		metrics_of("{\"workers\": [{\"cpu\": 7, \"busy_ns\": 1500000000}], \"ports\": "
			   "[{\"name\": \"a\", \"rate_bps\": 8000, \"link_up\": true, \"levels\": "
			   "[{\"delay\": {\"packets\": 5, \"sum_ns\": 2500, \"up_to_ns\": "
			   "{\"1024\": 4}}}]}]}");

	assert_contains(text, "shortlane_worker_busy_seconds_total{worker=\"0\"} 1.5\n");
	assert_contains(text, "shortlane_port_rate_bytes_per_second{port=\"a\"} 1000\n");
	assert_contains(text, "shortlane_port_up{port=\"a\"} 1\n");
	assert_contains(text, "# TYPE shortlane_level_delay_seconds histogram\n");
	assert_contains(text, "_bucket{port=\"a\",level=\"0\",le=\"1.024e-06\"} 4\n");
	assert_contains(text, "_bucket{port=\"a\",level=\"0\",le=\"+Inf\"} 5\n");
	assert_contains(text, "_sum{port=\"a\",level=\"0\"} 2.5e-06\n");
	free(text);
}

TEST(a_users_text_stays_inside_its_label)
{
	char *text =
		metrics_of("{\"ports\": [{\"name\": \"a\", \"device\": \"x\\\"} 2\\n\\\\\"}]}");

	assert_contains(text, "_info{port=\"a\",device=\"x\\\"} 2\\n\\\\\"} 1\n");
	free(text);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_family_is_described_once_and_what_is_absent_not_at_all),
		cmocka_unit_test(units_are_seconds_and_bytes),
		cmocka_unit_test(a_users_text_stays_inside_its_label),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
