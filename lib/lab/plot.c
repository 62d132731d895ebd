#include "lab/plot.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/output.h"
#include "base/units.h"
#include "lab/gnuplot.h"

#define VALUE_MAX 1e100 /* gnuplot's own arithmetic must not overflow */

const struct sl_axis sl_axis_bytes = { "message size (bytes)", true };
const struct sl_axis sl_axis_slowdown = { "slowdown", true };

/* The first seven are Okabe and Ito's, which colour-blind readers can tell apart. */
static const char *const colours[] = { "0072b2", "d55e00", "009e73", "cc79a7", "e69f00",
				       "56b4e9", "000000", "882255", "999933", "888888" };
static const unsigned marks[] = { 7, 5, 9, 13, 11, 2, 1 };

struct range {
	bool logarithmic;
	double low, high; /* of the points so far */
};

/* A panel's ranges come before its curves in the script, and those before their points. */
struct panel {
	struct range x, y;
	struct sl_memory_file curves, points;
	unsigned colours_used;
	char *next_curve; /* not yet among the curves, as gnuplot objects to one without points */
};

struct sl_plot {
	struct sl_output output;
	const char *terminal;
	struct sl_memory_file script; /* of the panels */
	unsigned panel_count;
	struct panel panel; /* the last one */
};

static const char *terminal_for(const char *path)
{
	const char *ending = strrchr(path, '.');

	if (ending && !strcasecmp(ending, ".svg"))
		return "svg dynamic font 'sans-serif,13'";
	if (ending && !strcasecmp(ending, ".png"))
		return "pngcairo font 'sans,10'";
	return NULL;
}

struct sl_plot *sl_plot_open(const char *path, const char *const *inputs, size_t input_count,
			     struct sl_error *error)
{
	const char *terminal = terminal_for(path);
	struct sl_output output;
	char trial[64];

	if (!terminal) {
		sl_error_set(error, "%s: unknown kind of picture (end it in .svg or .png)", path);
		return NULL;
	}
	snprintf(trial, sizeof(trial), "set terminal %s\n", terminal);
	if (!sl_gnuplot_run(trial, NULL, error)) {
		sl_error_prepend(error, "%s: ", path);
		return NULL;
	}
	if (!sl_output_open(&output, path, inputs, input_count, error))
		return NULL;

	struct sl_plot *plot = sl_alloc(1, sizeof(*plot));

	*plot = (struct sl_plot){ .output = output, .terminal = terminal };
	sl_memory_file_open(&plot->script);
	return plot;
}

/* Marks powers of ten, and 2 and 5 times them where there is room. */
static void print_logarithmic_tics(FILE *script, char axis, double low, double high)
{
	static const double digits[] = { 1, 2, 5 };
	int first = (int)floor(log10(low)), last = (int)floor(log10(high));
	const char *separator = "";

	fprintf(script, "set %ctics (", axis);
	for (int power = first; power <= last; power += 1 + (last - first) / 10) {
		for (size_t i = 0; i < (high / low < 300 ? SL_COUNT(digits) : 1); i++) {
			double value = digits[i] * pow(10, power);

			if (value >= 1e3 && value < 1e15)
				fprintf(script, "%s'%s' %g", separator,
					sl_show_exact((uint64_t)llround(value)).text, value);
			else
				fprintf(script, "%s'%g' %g", separator, value, value);
			separator = ", ";
		}
	}
	fputs(")\n", script);
}

static void print_range(FILE *script, char axis, struct range range)
{
	double low = isinf(range.low) ? 1 : range.low, high = isinf(range.low) ? 1 : range.high;
	/* A logarithmic axis over a narrow range would have few tics, and looks linear anyway. */
	bool logarithmic = range.logarithmic && high / low >= 6;
	double margin =
		logarithmic ? pow(high / low, 0.03) : fmax(high - low, fabs(high) / 10) / 30;

	if (logarithmic) {
		fprintf(script, "set %crange [%e:%e]\nset logscale %c\n", axis, low / margin,
			high * margin, axis);
		print_logarithmic_tics(script, axis, low, high * margin);
	} else {
		margin = margin > 0 ? margin : 1;
		fprintf(script, "unset logscale %c\nset %crange [%e:%e]\nset %ctics autofreq\n",
			axis, axis, low - margin, high + margin, axis);
	}
}

static void end_panel(struct sl_plot *plot)
{
	struct panel *panel = &plot->panel;

	if (!panel->curves.file)
		return;

	char *curves = sl_memory_file_close(&panel->curves);
	char *points = sl_memory_file_close(&panel->points);

	print_range(plot->script.file, 'x', panel->x);
	print_range(plot->script.file, 'y', panel->y);
	if (*points)
		fprintf(plot->script.file, "plot %s\n%se\n", curves, points);
	else
		fputs("plot NaN notitle\n", plot->script.file);
	free(curves);
	free(points);
	free(panel->next_curve);
	*panel = (struct panel){ 0 };
}

static void print_setting(FILE *script, const char *name, const char *text)
{
	fprintf(script, "set %s ", name);
	sl_gnuplot_quote(text, script);
	fputc('\n', script);
}

void sl_plot_panel(struct sl_plot *plot, const char *title, struct sl_axis x, struct sl_axis y)
{
	end_panel(plot);
	plot->panel_count++;
	plot->panel.x = (struct range){ x.logarithmic, INFINITY, -INFINITY };
	plot->panel.y = (struct range){ y.logarithmic, INFINITY, -INFINITY };
	sl_memory_file_open(&plot->panel.curves);
	sl_memory_file_open(&plot->panel.points);
	print_setting(plot->script.file, "title", title);
	print_setting(plot->script.file, "xlabel", x.label);
	print_setting(plot->script.file, "ylabel", y.label);
}

void sl_plot_curve(struct sl_plot *plot, const char *name, enum sl_curve_style style)
{
	static const char *const looks[] = {
		[SL_CURVE_LINE] = "lines linewidth 2",
		[SL_CURVE_MARKED] = "linespoints linewidth 2 pointsize 0.7 pointtype",
		[SL_CURVE_DASHED] = "lines linewidth 1.3 dashtype 2",
		[SL_CURVE_RINGS] = "points pointsize 1.6 pointtype 6",
	};
	struct panel *panel = &plot->panel;
	struct sl_memory_file curve;
	FILE *file = sl_memory_file_open(&curve);

	panel->colours_used += style < SL_CURVE_DASHED || !panel->colours_used;
	fprintf(file, "'-' with %s", looks[style]);
	if (style == SL_CURVE_MARKED)
		fprintf(file, " %u", marks[(panel->colours_used - 1) % SL_COUNT(marks)]);
	fprintf(file, " linecolor '#%s' title ",
		colours[(panel->colours_used - 1) % SL_COUNT(colours)]);
	sl_gnuplot_quote(name, file);
	free(panel->next_curve);
	panel->next_curve = sl_memory_file_close(&curve);
}

static bool can_show(const struct range *range, double value)
{
	return fabs(value) < VALUE_MAX && (!range->logarithmic || value > 1 / VALUE_MAX);
}

static void widen(struct range *range, double value)
{
	range->low = fmin(range->low, value);
	range->high = fmax(range->high, value);
}

void sl_plot_point(struct sl_plot *plot, double x, double y)
{
	struct panel *panel = &plot->panel;

	if (!can_show(&panel->x, x) || !can_show(&panel->y, y))
		return;
	if (panel->next_curve) {
		if (ftell(panel->points.file)) { /* end the curve before */
			fputs(", ", panel->curves.file);
			fputs("e\n", panel->points.file);
		}
		fputs(panel->next_curve, panel->curves.file);
		free(panel->next_curve);
		panel->next_curve = NULL;
	}
	fprintf(panel->points.file, "%.9g %.9g\n", x, y);
	widen(&panel->x, x);
	widen(&panel->y, y);
}

void sl_plot_slowdowns(struct sl_plot *plot, const char *name,
		       const struct sl_completions *completions)
{
	for (int tail = 0; tail <= 1; tail++) {
		char *key = sl_format("%s, %s", name, tail ? "99th percentile" : "mean");

		sl_plot_curve(plot, key, tail ? SL_CURVE_DASHED : SL_CURVE_MARKED);
		free(key);
		for (unsigned band = 0; band < SL_COMPLETION_BANDS; band++) {
			struct sl_completion_row row = sl_completions_band(completions, band);

			sl_plot_point(plot, row.mean_bytes,
				      tail ? row.slowdown.p99 : row.slowdown.mean);
		}
	}
}

bool sl_plot_commit(struct sl_plot *plot, struct sl_error *error)
{
	if (!plot)
		return true;
	end_panel(plot);
	fflush(plot->script.file);

	unsigned columns = plot->panel_count > 1 ? 2 : 1, rows = (plot->panel_count + 1) / 2;
	char *script =
		sl_format("set encoding utf8\n"
			  "set terminal %s noenhanced background 'white' size %u,%u\n"
			  "set border 3 linecolor '#555555'\n"
			  "set tics nomirror out scale 0.5\n"
			  "set grid linetype 1 linecolor '#e4e4e4'\n"
			  "set key below Left reverse samplen 2.5 height 1\n"
			  "set multiplot layout %u,%u\n"
			  "%sunset multiplot\n",
			  plot->terminal, columns > 1 ? 1000 : 760,
			  rows * (columns > 1 ? 420 : 460), rows, columns, plot->script.text);
	bool drawn = sl_gnuplot_run(script, plot->output.file, error) ||
		     sl_error_prefix(error, "%s: ", plot->output.name);

	free(script);
	return drawn && sl_output_commit(&plot->output, error);
}

void sl_plot_destroy(struct sl_plot *plot)
{
	if (!plot)
		return;
	end_panel(plot);
	free(sl_memory_file_close(&plot->script));
	sl_output_discard(&plot->output);
	free(plot);
}
