/* The reports that programs read. */
#include <inttypes.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/table.h"
#include "lab/sim/report.h"

static const struct {
	const char *key;
	bool has_formula;
} figures[SL_FIGURE_COUNT] = {
	[SL_FIGURE_MEAN_SIZE] = { "mean_size", false },
	[SL_FIGURE_UTILISATION] = { "utilisation", false },
	[SL_FIGURE_SAMPLED] = { "sampled_share", true },
	[SL_FIGURE_COMPLETION] = { "mean_completion", true },
	[SL_FIGURE_MEDIAN_COMPLETION] = { "median_completion", false },
	[SL_FIGURE_P99_COMPLETION] = { "p99_completion", false },
	[SL_FIGURE_SLOWDOWN] = { "mean_slowdown", true },
	[SL_FIGURE_MEDIAN_SLOWDOWN] = { "median_slowdown", false },
	[SL_FIGURE_P99_SLOWDOWN] = { "p99_slowdown", false },
	[SL_FIGURE_IMPOLITENESS] = { "mean_impoliteness", true },
	[SL_FIGURE_BATCH_COMPLETION] = { "mean_batch_completion", true },
	[SL_FIGURE_STRETCH] = { "mean_stretch", false },
	[SL_FIGURE_MAX_STRETCH] = { "max_stretch", false },
	[SL_FIGURE_STARVED] = { "starved_share", false },
	[SL_FIGURE_LETUP] = { "letup", false },
};

static struct sl_table *create_csv(void)
{
	struct sl_memory_file memory;
	FILE *file = sl_memory_file_open(&memory);

	fputs("traffic|scheduler|load|seed|runs|group|messages", file);
	for (enum sl_figure i = 0; i < SL_FIGURE_COUNT; i++) {
		fprintf(file, "|%s", figures[i].key);
		if (i != SL_FIGURE_MAX_STRETCH)
			fprintf(file, "|%s_ci95", figures[i].key);
		if (figures[i].has_formula)
			fprintf(file, "|%s_formula", figures[i].key);
	}

	char *headings = sl_memory_file_close(&memory);
	struct sl_table *table = sl_table_create(headings);

	free(headings);
	return table;
}

static void add_number(struct sl_table *table, double number)
{
	if (isfinite(number))
		sl_table_cell(table, "%.10g", number);
	else
		sl_table_cell(table, "%s", "");
}

static void add_figures(struct sl_table *table, const struct sl_sweep_group *group)
{
	sl_table_cell(table, "%" PRIu64, group->mean.messages);
	for (enum sl_figure i = 0; i < SL_FIGURE_COUNT; i++) {
		add_number(table, group->mean.values[i]);
		if (i != SL_FIGURE_MAX_STRETCH)
			add_number(table, group->ci95[i]);
		if (figures[i].has_formula)
			add_number(table, group->formula[i]);
	}
}

void sl_sweep_print_csv(const struct sl_sweep *sweep, const char *traffic, bool with_headings,
			FILE *file)
{
	struct sl_table *table = create_csv();

	for (const struct sl_sweep_point *point = sweep->points;
	     point < sweep->points + sweep->point_count; point++) {
		for (unsigned group = 0; group < sweep->group_count; group++) {
			sl_table_cell(table, "%s", traffic);
			sl_table_cell(table, "%s", point->scheduler->name);
			add_number(table, point->load);
			sl_table_cell(table, "%" PRIu64, sweep->seed);
			sl_table_cell(table, "%" PRIu64, sweep->runs);
			sl_table_cell(table, "%s", sl_sweep_group_name(sweep, group));
			add_figures(table, &point->groups[group]);
		}
	}
	sl_table_print_csv(table, with_headings, file);
	sl_table_destroy(table);
}

/* Adds the group's fields to OBJECT, and returns that. */
static json_t *with_figures(json_t *object, const struct sl_sweep_group *group)
{
	json_t *ci95 = json_object(), *formula = json_object();

	json_object_set_new(object, "messages", json_integer((json_int_t)group->mean.messages));
	for (enum sl_figure i = 0; i < SL_FIGURE_COUNT; i++) {
		json_object_set_new(object, figures[i].key, sl_json_number(group->mean.values[i]));
		if (isfinite(group->ci95[i]))
			json_object_set_new(ci95, figures[i].key, json_real(group->ci95[i]));
		if (isfinite(group->formula[i]))
			json_object_set_new(formula, figures[i].key, json_real(group->formula[i]));
	}
	json_object_set_new(object, "ci95", ci95);
	json_object_set_new(object, "formula", formula);
	return object;
}

static json_t *bands_json(const struct sl_sweep_band *bands)
{
	json_t *array = json_array();

	for (const struct sl_sweep_band *band = bands; band < bands + SL_COMPLETION_BANDS; band++)
		if (band->messages)
			json_array_append_new(
				array,
				json_pack("{sI so so so}", "messages", (json_int_t)band->messages,
					  "mean_size", sl_json_number(band->size),
					  "mean_completion", sl_json_number(band->completion),
					  "mean_slowdown", sl_json_number(band->slowdown)));
	return array;
}

static json_t *point_json(const struct sl_sweep *sweep, const struct sl_sweep_point *point)
{
	json_t *object = json_pack("{ss so}", "scheduler", point->scheduler->name, "load",
				   sl_json_number(point->load));
	json_t *thresholds = json_array(), *groups = json_array();

	for (unsigned i = 0; i < point->threshold_count; i++)
		json_array_append_new(thresholds, json_real(point->thresholds[i]));
	for (unsigned i = 1; i < sweep->group_count; i++) {
		json_t *group =
			json_pack("{so}", "name", sl_json_text(sl_sweep_group_name(sweep, i)));

		json_array_append_new(groups, with_figures(group, &point->groups[i]));
	}
	with_figures(object, point->groups);
	json_object_set_new(object, "thresholds", thresholds);
	json_object_set_new(object, "groups", groups);
	json_object_set_new(object, "sizes", bands_json(point->bands));
	return object;
}

json_t *sl_sweep_json(const struct sl_sweep *sweep, const char *traffic)
{
	json_t *results = json_array();
	json_t *object = json_pack("{so sI sI}", "traffic", sl_json_text(traffic), "seed",
				   (json_int_t)sweep->seed, "runs", (json_int_t)sweep->runs);

	for (unsigned i = 0; i < sweep->point_count; i++)
		json_array_append_new(results, point_json(sweep, &sweep->points[i]));
	if (sweep->point_count == 1)
		json_object_update(object, json_array_get(results, 0));
	json_object_set_new(object, "results", results);
	return object;
}
