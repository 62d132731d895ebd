#include "base/memory.h"
#include "model/workload.h"
#include "support/scratch.h"
#include "support/unit.h"

static struct sl_error error;

static struct sl_workload *load(const char *text, struct sl_workload_options options)
{
	return sl_workload_load(scratch_text("cdf", text), &options, &error);
}

static double mean_of(const char *text, struct sl_workload_options options)
{
	struct sl_workload *workload = load(text, options);

	if (!workload) {
		fail_msg("%s: %s", text, error.text);
		return NAN;
	}

	double mean_bytes = workload->mean_bytes;

	sl_workload_destroy(workload);
	return mean_bytes;
}

TEST(a_lone_mean_makes_steps_unless_told_otherwise)
{
	const char *plain = "100 0.5\n300 1\n", *with_mean = "200\n100 0.5\n300 1\n";

	assert_near(mean_of(plain, (struct sl_workload_options){ 0 }), 150, 1e-9);
	assert_near(mean_of(with_mean, (struct sl_workload_options){ 0 }), 200, 1e-9);
	assert_near(mean_of(plain, (struct sl_workload_options){ SL_CDF_STEPS, 0 }), 200, 1e-9);
	assert_near(mean_of(with_mean, (struct sl_workload_options){ SL_CDF_LINEAR, 1460 }),
		    150 * 1460, 1e-6);
}

TEST(every_spelling_gives_the_clean_files_workload)
{
	static const char *const spellings[] = {
		"100 0.125\n32000 1\n",
		"100 12.5\n32000 100",
		"\ufeff100\t0.125\r\n\r\n32000\t1\r\n",
		"Web search, 2024\nSize,CDF\n100,0.125\n32000,1\n,\n",
		"\"size\";\"share\"\n\"100\";\"0,125\"\n\"32.000\";\"1\"\n",
		"100,12.5%\n\"32,000\",100%\n",
		"100 B 12,5 %\n32 kB 100 %\n",
		"1e2 1.25E-01 # small\n3.2e+04 1.0\n",
		"CDF,id,note,Size (bytes)\n0.125,1,small,100\n1,2,large,32000\n",
		"100 1 0.125\n32000 1 1\n",
	};

	for (size_t i = 0; i < SL_COUNT(spellings); i++)
		assert_near(mean_of(spellings[i], (struct sl_workload_options){ SL_CDF_STEPS, 0 }),
			    28012.5, 1e-9);
}

TEST(a_wrong_file_is_refused_with_its_line)
{
	static const char *const cases[][2] = {
		{ "", "no rows" },
		{ "1 0.5\n2 0.4\n3 1\n", ":2: the CDF falls" },
		{ "5 0.5\n\n2 1\n", ":3: the size falls" },
		{ "1 0.2\n2 0.47\n", ":2: the CDF ends at 0.47" },
		{ "1 0.5\n2\n3 1\n", ":2: too few columns" },
		{ "1O 0.5\n20 1\n", ":1: size \"1O\"" },
		{ "size,cdf\n100,\n200,1\n", ":2: too few columns" },
		{ "about 100,0.5\n200,1\n", ":1: size \"about 100\"" },
		{ "100 about 0.5\n200 1\n", ":2: 2 columns after rows of 3" },
		{ "1,0.5\n#DIV/0!,0.7\n3,1\n", ":2: size \"#DIV/0!\"" },
		{ "1 nan\n2 1\n", ":1: share \"nan\"" },
		{ "-1 0.5\n2 1\n", ":1: a size cannot be negative" },
		{ "0 1\n", ":1: every size is 0" },
		{ "1e13 1\n", ":1: size 1e13 is above" },
		{ "1,500;50\n2000;100\n", "may mark thousands or a fraction" },
		{ "1 100 0.5\n2 900 1\n", "the first may not be the size" },
	};

	for (size_t i = 0; i < SL_COUNT(cases); i++) {
		assert_null(load(cases[i][0], (struct sl_workload_options){ 0 }));
		assert_contains(error.text, cases[i][1]);
	}
}

TEST(samples_follow_the_shares)
{
	struct sl_workload *workload = sl_workload_load("heavy-tail", NULL, &error);
	struct sl_random random = sl_random_seeded(1);
	double smallest = 0, large = 0, draws = 200000;

	for (unsigned i = 0; i < draws; i++) {
		uint64_t bytes = sl_workload_sample(workload, &random);

		smallest += bytes == 1000;
		large += bytes > 201000;
	}
	assert_near(smallest / draws, 0.5, 0.004);
	assert_near(large / draws, 0.15, 0.003);
	sl_workload_destroy(workload);
}

TEST(many_sizes_keep_their_mean_and_survive_a_file)
{
	struct sl_workload_builder builder = { 0 };
	struct sl_memory_file memory;

	for (uint64_t i = 1; i <= 150000; i++)
		sl_workload_add(&builder, 7 * i, 1);

	struct sl_workload *workload = sl_workload_finish(&builder);

	sl_workload_write(workload, sl_memory_file_open(&memory));

	char *text = sl_memory_file_close(&memory);
	struct sl_workload *again = load(text, (struct sl_workload_options){ 0 });

	assert_in_range(workload->count, 4096, SL_WORKLOAD_MAX_SIZES);
	assert_near(workload->mean_bytes, 7 * 150001 / 2.0, 1e-4);
	assert_int_equal(again->count, workload->count);
	assert_int_equal(again->messages, 150000);
	assert_near(again->mean_bytes, workload->mean_bytes, 1e-4);
	free(text);
	sl_workload_destroy(again);
	sl_workload_destroy(workload);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_lone_mean_makes_steps_unless_told_otherwise),
		cmocka_unit_test(every_spelling_gives_the_clean_files_workload),
		cmocka_unit_test(a_wrong_file_is_refused_with_its_line),
		cmocka_unit_test(samples_follow_the_shares),
		cmocka_unit_test(many_sizes_keep_their_mean_and_survive_a_file),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
