/* The reports that people read. */
#include "lab/sim/report.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/table.h"

struct column {
	const char *heading;
	enum sl_figure figure;
	enum {
		VALUE,
		ESTIMATE, /* with its interval */
		FORMULA,
		PERCENT
	} form;
};

/* A table has the columns of one of these, up to the one without a heading. */
static const struct column completion[] = {
	{ "mean", SL_FIGURE_COMPLETION, ESTIMATE },
	{ "formula", SL_FIGURE_COMPLETION, FORMULA },
	{ "median", SL_FIGURE_MEDIAN_COMPLETION, VALUE },
	{ "99th", SL_FIGURE_P99_COMPLETION, VALUE },
	{ "letup", SL_FIGURE_LETUP, ESTIMATE },
	{ 0 },
};
static const struct column slowdown[] = {
	{ "mean", SL_FIGURE_SLOWDOWN, ESTIMATE },
	{ "formula", SL_FIGURE_SLOWDOWN, FORMULA },
	{ "median", SL_FIGURE_MEDIAN_SLOWDOWN, VALUE },
	{ "99th", SL_FIGURE_P99_SLOWDOWN, VALUE },
	{ 0 },
};
static const struct column fairness[] = {
	{ "impoliteness", SL_FIGURE_IMPOLITENESS, ESTIMATE },
	{ "formula", SL_FIGURE_IMPOLITENESS, FORMULA },
	{ "mean stretch", SL_FIGURE_STRETCH, VALUE },
	{ "worst", SL_FIGURE_MAX_STRETCH, VALUE },
	{ "starved", SL_FIGURE_STARVED, PERCENT },
	{ 0 },
};
static const struct column batches[] = {
	{ "mean", SL_FIGURE_BATCH_COMPLETION, ESTIMATE },
	{ "formula", SL_FIGURE_BATCH_COMPLETION, FORMULA },
	{ "utilisation", SL_FIGURE_UTILISATION, PERCENT },
	{ 0 },
};

/* The decimals that give four significant digits. */
static int decimals(double value)
{
	return value > 0 ? (int)fmin(fmax(3 - floor(log10(value) + 1e-5), 0), 15) : 0;
}

static void add_cell(struct sl_table *table, const struct sl_sweep_group *group,
		     const struct column *column)
{
	double value =
		(column->form == FORMULA ? group->formula : group->mean.values)[column->figure];
	double ci95 = group->ci95[column->figure];

	if (!isfinite(value))
		sl_table_cell(table, "-");
	else if (column->form == PERCENT)
		sl_table_cell(table, "%.3g%%", 100 * value);
	else if (column->form == ESTIMATE && ci95 > value * 1e-12)
		sl_table_cell(table, "%.*f +-%.*f", decimals(value), value, decimals(value), ci95);
	else
		sl_table_cell(table, "%.*f", decimals(value), value);
}

static struct sl_table *create_table(const struct sl_sweep *sweep, const struct column *columns)
{
	struct sl_memory_file memory;
	FILE *file = sl_memory_file_open(&memory);

	fputs(sweep->group_count > 1 ? "load|<scheduler|<messages" : "load|<scheduler", file);
	for (const struct column *column = columns; column->heading; column++)
		fprintf(file, "|%s", column->heading);

	char *headings = sl_memory_file_close(&memory);
	struct sl_table *table = sl_table_create(headings);

	free(headings);
	return table;
}

static void print_topic(const struct sl_sweep *sweep, const char *title,
			const struct column *columns, FILE *file)
{
	struct sl_table *table = create_table(sweep, columns);

	for (const struct sl_sweep_point *point = sweep->points;
	     point < sweep->points + sweep->point_count; point++) {
		/* The other schedulers' figures for sampled messages are left to CSV and JSON. */
		bool hides_two =
			sweep->unsampled_group && point->scheduler->ranking != SL_RANK_SAMPLING;

		for (unsigned group = 0; group < sweep->group_count - 2 * hides_two; group++) {
			sl_table_cell(table, "%.4g", point->load);
			sl_table_cell(table, "%s", point->scheduler->name);
			if (sweep->group_count > 1)
				sl_table_cell(table, "%s", sl_sweep_group_name(sweep, group));
			for (const struct column *column = columns; column->heading; column++)
				add_cell(table, &point->groups[group], column);
		}
	}
	fprintf(file, "\n%s\n", title);
	sl_table_print(table, file);
	sl_table_destroy(table);
}

void sl_sweep_print(const struct sl_sweep *sweep, FILE *file)
{
	const struct sl_scenario *scenario = &sweep->scenario;

	fprintf(file, "%" PRIu64 " messages of mean size %.*f. A time of 1 sends a size of 1.\n",
		sweep->messages, decimals(scenario->mean_size), scenario->mean_size);
	if (sweep->runs > 1)
		fprintf(file, "Means of %" PRIu64 " such runs, with 95%% confidence intervals.\n",
			sweep->runs);
	print_topic(sweep, "Completion time", completion, file);
	print_topic(sweep, "Slowdown", slowdown, file);
	print_topic(sweep, "Fairness", fairness, file);
	if (scenario->has_batches || scenario->has_bursts || scenario->is_closed)
		print_topic(sweep, "Batch completion time", batches, file);
}

static void plot_sizes(const struct sl_sweep *sweep, struct sl_plot *plot)
{
	const struct sl_sweep_point *end = sweep->points + sweep->point_count;
	char *title = sl_format("Mean slowdown by size at load %.4g", end[-1].load);

	sl_plot_panel(plot, title, (struct sl_axis){ "message size", true }, sl_axis_slowdown);
	free(title);
	for (const struct sl_sweep_point *point = end - sweep->scheduler_count; point < end;
	     point++) {
		sl_plot_curve(plot, point->scheduler->name, SL_CURVE_MARKED);
		for (unsigned i = 0; i < SL_COMPLETION_BANDS; i++)
			sl_plot_point(plot, point->bands[i].size, point->bands[i].slowdown);
	}
}

static void plot_loads(const struct sl_sweep *sweep, enum sl_figure figure, const char *title,
		       const char *label, struct sl_plot *plot)
{
	unsigned step = sweep->scheduler_count;

	sl_plot_panel(plot, title, (struct sl_axis){ "load", false },
		      (struct sl_axis){ label, true });
	for (unsigned i = 0; i < step; i++) {
		sl_plot_curve(plot, sweep->schedulers[i]->name, SL_CURVE_MARKED);
		for (size_t at = i; at < sweep->point_count; at += step)
			sl_plot_point(plot, sweep->points[at].load,
				      sweep->points[at].groups->mean.values[figure]);
		sl_plot_curve(plot, "", SL_CURVE_RINGS);
		for (size_t at = i; at < sweep->point_count; at += step)
			sl_plot_point(plot, sweep->points[at].load,
				      sweep->points[at].groups->formula[figure]);
	}
}

void sl_sweep_plot(const struct sl_sweep *sweep, struct sl_plot *plot)
{
	plot_sizes(sweep, plot);
	if (sweep->load_count == 1)
		return;
	plot_loads(sweep, SL_FIGURE_SLOWDOWN, "Mean slowdown (rings: formulas)", "slowdown", plot);
	plot_loads(sweep, SL_FIGURE_COMPLETION, "Mean completion time", "time", plot);
	if (sweep->scenario.has_batches)
		plot_loads(sweep, SL_FIGURE_BATCH_COMPLETION, "Mean batch completion time", "time",
			   plot);
	else
		plot_loads(sweep, SL_FIGURE_LETUP, "Mean completion time over SRPT's", "letup",
			   plot);
}
