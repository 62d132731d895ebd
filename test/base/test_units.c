#include "base/units.h"
#include "support/unit.h"

static struct sl_error error;

static uint64_t rate(const char *text)
{
	uint64_t rate_bps = 0;

	return sl_parse_rate(text, &rate_bps, &error) ? rate_bps : 0;
}

TEST(one_rate_has_many_spellings)
{
	const char *spellings[] = { "10G", "10Gbps", "10gbit", "10 Gbit/s", "1e10", "0,01T" };

	for (size_t i = 0; i < SL_COUNT(spellings); i++)
		assert_int_equal(rate(spellings[i]), 10000000000);
}

TEST(a_wrong_rate_gets_a_mend)
{
	assert_false(rate("10Q"));
	assert_string_equal(error.text, "\"10Q\": unknown unit (try 10G)");
	assert_false(rate("10GB/s"));
	assert_contains(error.text, "bits");
	assert_false(rate("999") || rate("-1G") || rate("nan") || rate("1e300") || rate(""));
}

TEST(sizes_are_decimal_or_binary)
{
	uint64_t bytes;

	assert_true(sl_parse_bytes("8M", &bytes, &error) && bytes == 8000000);
	assert_true(sl_parse_bytes("1.5 KiB", &bytes, &error) && bytes == 1536);
	assert_false(sl_parse_bytes("1.5", &bytes, &error));
}

TEST(a_comma_is_decimal_unless_ambiguous)
{
	double number;

	assert_true(sl_parse_number("0,850", &number, &error) && number == 0.85);
	assert_true(sl_parse_number("85 %", &number, &error) && number == 0.85);
	assert_false(sl_parse_number("1,500", &number, &error));
	assert_contains(error.text, "ambiguous");
}

TEST(only_a_duration_may_lack_a_unit)
{
	uint64_t duration_ns;
	double time_ns;

	assert_true(sl_parse_time("8.5us", &time_ns, &error) && time_ns == 8500);
	assert_false(sl_parse_time("5", &time_ns, &error));
	assert_true(sl_parse_duration("0.5", &duration_ns, &error) && duration_ns == 500000000);
}

TEST(shown_values_are_short)
{
	assert_string_equal(sl_show_bytes(1536000).text, "1.54 MB");
	assert_string_equal(sl_show_time(999.7).text, "1 us");
	assert_string_equal(sl_show_exact(32000).text, "32K");
	assert_string_equal(sl_show_exact(32768).text, "32768");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(one_rate_has_many_spellings),
		cmocka_unit_test(a_wrong_rate_gets_a_mend),
		cmocka_unit_test(sizes_are_decimal_or_binary),
		cmocka_unit_test(a_comma_is_decimal_unless_ambiguous),
		cmocka_unit_test(only_a_duration_may_lack_a_unit),
		cmocka_unit_test(shown_values_are_short),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
