#include "lab/sim/scenario.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/suggest.h"
#include "base/units.h"
#include "lab/source.h"

/* Where the mean falls among a table's whole sizes: far from 1, and from a threshold's 32 bits. */
#define TABLE_MEAN_BITS 16

enum key {
	WIDTH,
	BURST,
	THINK,
	GAPS,
	CLIENTS,
	SHARE
};

static const char *const keys[] = { "width", "burst", "think", "gaps", "clients", "share", NULL };

struct sl_class sl_class_default(void)
{
	return (struct sl_class){
		.gaps = { SL_LAW_EXPONENTIAL, .mean = 1 },
		.think = { SL_LAW_EXPONENTIAL },
		.width = SL_COUNT_LAW_ONE,
		.burst = SL_COUNT_LAW_ONE,
		.share = 1,
	};
}

/* The laws of times own no memory, so that a class can be copied from the defaults. */
static bool parse_times(const char *text, struct sl_law *law, struct sl_error *error)
{
	if (!sl_law_parse(text, law, error))
		return false;
	if (!law->workload)
		return true;
	sl_law_free(law);
	return sl_fail(error, "\"%s\": is only for sizes (try bounded-pareto)", text);
}

static bool parse_gaps(const char *text, struct sl_law *law, struct sl_error *error)
{
	static const char *const aliases[][2] = { { "poisson", "exponential" },
						  { "uniform", "uniform:0:2" },
						  { "periodic", "fixed" } };

	for (size_t i = 0; i < SL_COUNT(aliases); i++)
		if (!strcasecmp(text, aliases[i][0]))
			text = aliases[i][1];
	return parse_times(text, law, error);
}

bool sl_class_set(struct sl_class *class, const char *key, const char *value,
		  struct sl_error *error)
{
	unsigned index;
	uint64_t count;

	if (!sl_parse_choice(key, keys, &index, error))
		return false;
	switch ((enum key)index) {
	case WIDTH:
		return sl_count_law_parse(value, &class->width, error);
	case BURST:
		return sl_count_law_parse(value, &class->burst, error);
	case THINK:
		return parse_times(value, &class->think, error);
	case GAPS:
		return parse_gaps(value, &class->gaps, error);
	case CLIENTS:
		if (!sl_parse_count(value, &count, error) || !count ||
		    count > SL_SCENARIO_CLIENTS_MAX)
			return sl_fail(error, "\"%s\": write a count from 1 to 1M", value);
		class->clients = count;
		return true;
	default:
		return (sl_parse_number(value, &class->share, error) && class->share >= 1e-9 &&
			class->share <= 1e9) ||
		       sl_fail(error, "\"%s\": write a weight from 1e-9 to 1e9", value);
	}
}

static bool set_keys(struct sl_class *class, const char *text, struct sl_error *error)
{
	char *copy = sl_strdup(text), *rest = copy;
	bool ok = true;

	for (strsep(&rest, ","); ok && rest;) {
		char *value = strsep(&rest, ","), *key = strsep(&value, "=");

		ok = value ? sl_class_set(class, key, value, error)
			   : sl_fail(error, "\"%s\": write KEY=VALUE, and a law as NAME:A:B", key);
	}
	free(copy);
	return ok;
}

static bool check_model(const struct sl_class *class, const struct sl_class *first,
			struct sl_error *error)
{
	if (!class->clients != !first->clients)
		return sl_fail(error, "give clients to every class, or to none");
	if (class->clients && class->burst.mean > 1)
		return sl_fail(error,
			       "a client's burst never ends (give clients or burst, not both)");
	if (class->think.mean && class->burst.mean == 1)
		return sl_fail(error, "think is the pause within a burst (give burst too; the load "
				      "sets a client's)");
	return true;
}

bool sl_scenario_add(struct sl_scenario *scenario, const char *text,
		     const struct sl_class *defaults, struct sl_error *error)
{
	if (scenario->class_count == SL_SCENARIO_CLASSES_MAX)
		return sl_fail(error, "more than %d classes", SL_SCENARIO_CLASSES_MAX);

	struct sl_class *class = &scenario->classes[scenario->class_count++];
	/* A file may have a comma in its name. */
	int length = (int)(access(text, F_OK) ? strcspn(text, ",") : strlen(text));

	*class = *defaults;
	class->name = text;
	class->sizes_name = sl_format("%.*s", length, text);
	if (!set_keys(class, text + length, error) || !check_model(class, scenario->classes, error))
		return sl_error_prefix(error, "%s: ", text);
	return !sl_law_is_named(class->sizes_name) ||
	       sl_law_parse(class->sizes_name, &class->sizes, error);
}

/* Built-ins count in thousands of bytes, unless they stand beside a file that counts in bytes. */
static bool load_workloads(struct sl_scenario *scenario, const struct sl_workload_options *options,
			   struct sl_error *error)
{
	struct sl_class *end = scenario->classes + scenario->class_count;
	uint64_t unit_bytes = UINT64_MAX;

	for (struct sl_class *class = scenario->classes; class < end; class ++) {
		if (class->sizes.mean)
			continue;
		class->sizes.workload = sl_source_load(class->sizes_name, options, error);
		if (!class->sizes.workload)
			return false;
		unit_bytes = SL_MIN(unit_bytes, class->sizes.workload->unit_bytes);
	}
	for (struct sl_class *class = scenario->classes; class < end; class ++)
		if (!class->sizes.mean)
			class->sizes = sl_law_of_workload(class->sizes.workload, unit_bytes);
	scenario->in_bytes = unit_bytes == 1;
	return true;
}

static double unit_for(double size, int bits)
{
	return ldexp(1, bits - ilogb(size));
}

static void tabulate_classes(struct sl_scenario *scenario, struct sl_workload_builder *builder)
{
	struct sl_class *end = scenario->classes + scenario->class_count;
	double shares = 0, rate = 0;
	bool all_whole = true;

	for (struct sl_class *class = scenario->classes; class < end; class ++) {
		class->share *= SL_MAX(class->clients, 1);
		shares += class->share;
	}
	for (struct sl_class *class = scenario->classes; class < end; class ++) {
		class->share /= shares;
		if (!class->think.mean)
			class->think.mean = sl_class_batch_size(class);
		rate += class->share / class->sizes.mean;
		all_whole &= class->sizes.workload != NULL;
		scenario->is_closed |= class->clients > 0;
		scenario->has_batches |= class->width.mean > 1;
		scenario->has_bursts |= class->burst.mean > 1;
	}
	scenario->ticks = 1;
	scenario->mean_size = 1 / rate;
	scenario->table_unit = all_whole ? 1 : unit_for(scenario->mean_size, TABLE_MEAN_BITS);
	for (struct sl_class *class = scenario->classes; class < end; class ++)
		sl_law_tabulate(&class->sizes, scenario->table_unit,
				class->share / class->sizes.mean / rate, builder);
}

/* Sizes are rounded up, so that none is above a threshold that was meant to include it. */
static void tabulate_file(struct sl_scenario *scenario, struct sl_workload_builder *builder)
{
	const struct sl_arrivals *file = scenario->file;
	double tick_bytes = unit_for(file->max_size * file->ticks, 30);

	scenario->ticks = file->ticks;
	scenario->mean_size = file->mean_size;
	scenario->table_unit = tick_bytes * file->ticks;
	scenario->has_batches = file->has_batches;
	for (size_t i = 0; i < file->count; i++)
		sl_workload_add(builder, (uint64_t)ceil(file->rows[i].size * tick_bytes), 1);
}

bool sl_scenario_complete(struct sl_scenario *scenario, const struct sl_workload_options *options,
			  struct sl_error *error)
{
	struct sl_workload_builder builder = { 0 };

	if (!load_workloads(scenario, options, error))
		return false;
	if (scenario->file)
		tabulate_file(scenario, &builder);
	else
		tabulate_classes(scenario, &builder);
	scenario->table = sl_workload_finish(&builder);
	return true;
}

void sl_scenario_free(struct sl_scenario *scenario)
{
	for (unsigned i = 0; i < scenario->class_count; i++) {
		sl_law_free(&scenario->classes[i].sizes);
		free(scenario->classes[i].sizes_name);
	}
	sl_arrivals_destroy(scenario->file);
	sl_workload_destroy(scenario->table);
}
