/* A workload file, in any encoding. One that is accepted must be a distribution, be planned for,
 * and load as itself once written out. */
#include "base/memory.h"
#include "base/text.h"
#include "fuzz.h"
#include "model/ads.h"
#include "model/cdf.h"

#define SMALL_SIZES 64

static struct sl_workload *parse(const void *data, size_t size, struct sl_error *error)
{
	struct sl_text text;

	if (!sl_text_decode(&text, "input", data, size, error))
		return NULL;

	struct sl_workload *workload = sl_cdf_parse(&text, NULL, error);

	sl_text_free(&text);
	return workload;
}

static void check_distribution(const struct sl_workload *workload)
{
	struct sl_random random = { 0 };
	uint64_t last_bytes = 0;
	double total = 0;

	for (size_t i = 0; i < workload->count; i++) {
		REQUIRE(workload->sizes[i].bytes > last_bytes && workload->sizes[i].share > 0);
		last_bytes = workload->sizes[i].bytes;
		total += workload->sizes[i].share;
	}
	REQUIRE(workload->count <= SL_WORKLOAD_MAX_SIZES && last_bytes <= SL_WORKLOAD_MAX_BYTES);
	REQUIRE(fabs(total - 1) < 1e-9 && workload->mean_bytes > 0.999);
	for (int i = 0; i < 16; i++)
		REQUIRE(sl_workload_sample(workload, &random) <= last_bytes);
}

static void check_round_trip(const struct sl_workload *workload)
{
	struct sl_memory_file out;
	struct sl_error error;

	sl_workload_write(workload, sl_memory_file_open(&out));

	char *text = sl_memory_file_close(&out);
	struct sl_workload *again = parse(text, out.size, &error);

	REQUIRE(again && fabs(again->mean_bytes / workload->mean_bytes - 1) < 1e-3);
	sl_workload_destroy(again);
	free(text);
}

static void check_plan(const struct sl_workload *workload)
{
	static struct sl_ads_plan plan;
	const struct sl_ads_goal goal = sl_ads_goal(4);
	struct sl_mg1 *queue = sl_mg1_create(workload, 0.9, NULL);
	struct sl_error error;

	REQUIRE(sl_ads_solve(queue, &goal, &plan, &error));
	REQUIRE(isfinite(plan.outcome.mean_completion) && plan.threshold_count < goal.levels);
	sl_mg1_destroy(queue);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct sl_error error;
	struct sl_workload *workload = parse(data, size, &error);

	if (!workload) {
		fuzz_check_error(&error);
		return 0;
	}
	check_distribution(workload);
	if (workload->count <= SMALL_SIZES) {
		check_round_trip(workload);
		check_plan(workload);
	}
	sl_workload_destroy(workload);
	return 0;
}
