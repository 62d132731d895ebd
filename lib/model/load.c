/* From a workload's name to the workload: the built-ins, and otherwise a file. */
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "base/suggest.h"
#include "model/cdf.h"

/* A built-in has the sizes 1 .. 3000, in thousands of bytes. */
#define BUILT_IN_SIZES 3000
#define BUILT_IN_UNIT_BYTES 1000

/* The workload of the ADS paper's evaluation. */
static double heavy_tail(double size)
{
	if (size == 1)
		return 0.5;
	return size <= 201 ? 0.35 / 200 : 0.15 / (BUILT_IN_SIZES - 201);
}

static double pareto(double size)
{
	return pow(size, -1.1) - pow(size + 1, -1.1);
}

static double uniform(SL_UNUSED double size)
{
	return 1;
}

static const struct built_in {
	const char *name;
	double (*weight)(double size);
} built_ins[] = {
	{ "heavy-tail", heavy_tail },
	{ "pareto", pareto },
	{ "uniform", uniform },
};

static const struct built_in *find_built_in(const char *name)
{
	for (size_t i = 0; i < SL_COUNT(built_ins); i++)
		if (!strcasecmp(name, built_ins[i].name))
			return &built_ins[i];
	return NULL;
}

bool sl_workload_is_built_in(const char *name)
{
	return find_built_in(name);
}

static struct sl_workload *make_built_in(const struct built_in *built_in, uint64_t unit_bytes,
					 struct sl_error *error)
{
	uint64_t step_bytes = unit_bytes ? unit_bytes : BUILT_IN_UNIT_BYTES;
	struct sl_workload_builder builder = { 0 };

	if (step_bytes > SL_WORKLOAD_MAX_BYTES / BUILT_IN_SIZES) {
		sl_error_set(error,
			     "%s: a unit of %" PRIu64 " bytes gives sizes above 1 TiB (try 1000)",
			     built_in->name, step_bytes);
		return NULL;
	}
	for (unsigned size = 1; size <= BUILT_IN_SIZES; size++)
		sl_workload_add(&builder, size * step_bytes, built_in->weight(size));

	struct sl_workload *workload = sl_workload_finish(&builder);

	workload->messages = 0;
	workload->unit_bytes = unit_bytes ? 1 : BUILT_IN_UNIT_BYTES;
	return workload;
}

static void explain_unknown(const char *name, struct sl_error *error)
{
	struct sl_suggestion suggestion = { .typed = name };

	for (size_t i = 0; i < SL_COUNT(built_ins); i++)
		sl_suggest(&suggestion, built_ins[i].name);
	sl_error_set(error, "%s: no such file or built-in workload (try %s)", name,
		     suggestion.best ? suggestion.best : built_ins[0].name);
}

struct sl_workload *sl_workload_load(const char *name, const struct sl_workload_options *options,
				     struct sl_error *error)
{
	const struct built_in *built_in = find_built_in(name);
	struct sl_text text;

	if (built_in)
		return make_built_in(built_in, options ? options->unit_bytes : 0, error);
	if (strcmp(name, "-") != 0 && access(name, F_OK) && errno == ENOENT) {
		explain_unknown(name, error);
		return NULL;
	}
	if (!sl_text_read(&text, name, SL_CDF_MAX_BYTES, error))
		return NULL;

	struct sl_workload *workload = sl_cdf_parse(&text, options, error);

	sl_text_free(&text);
	return workload;
}
