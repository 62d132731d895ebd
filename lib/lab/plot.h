/* Pictures, as SVG or PNG. gnuplot draws them, and is needed only when one is asked for.
 *
 *	struct sl_plot *plot = sl_plot_open(path, &input, 1, error);   (before the long work)
 *
 *	sl_plot_panel(plot, "Mean slowdown", sl_axis_bytes, sl_axis_slowdown);
 *	sl_plot_curve(plot, "ads", SL_CURVE_MARKED);
 *	for (each size)
 *		sl_plot_point(plot, bytes, slowdown);
 *
 *	bool drawn = sl_plot_commit(plot, error);
 *	sl_plot_destroy(plot);
 *
 * Titles, labels and names may be any text of the user's: they are shown and never interpreted. */
#pragma once

#include "base/error.h"
#include "lab/completions.h"

struct sl_plot;

/* PATH ends in .svg or .png, and must outlive the plot. Fails now if gnuplot cannot draw that, and
 * as sl_output_open() does. */
struct sl_plot *sl_plot_open(const char *path, const char *const *inputs, size_t input_count,
			     struct sl_error *error);
/* Draws the picture and puts the file in place, whole or not at all. Does nothing to NULL. */
bool sl_plot_commit(struct sl_plot *plot, struct sl_error *error);
void sl_plot_destroy(struct sl_plot *plot);

struct sl_axis {
	const char *label;
	bool logarithmic;
};

extern const struct sl_axis sl_axis_bytes, sl_axis_slowdown;

/* Starts a pair of axes. Panels are laid out two to a row. */
void sl_plot_panel(struct sl_plot *plot, const char *title, struct sl_axis x, struct sl_axis y);

enum sl_curve_style {
	SL_CURVE_LINE,
	SL_CURVE_MARKED, /* a line with a mark at each point */
	/* These go with the curve before them, and have its colour. */
	SL_CURVE_DASHED,
	SL_CURVE_RINGS,
};

/* Starts a curve in the last panel. One whose NAME is empty is left out of the key. */
void sl_plot_curve(struct sl_plot *plot, const char *name, enum sl_curve_style style);

/* Extends the last curve. A point that its axes cannot show, such as NaN, is left out. */
void sl_plot_point(struct sl_plot *plot, double x, double y);

/* Adds to a panel of sl_axis_bytes and sl_axis_slowdown the mean slowdown by size, and dashed, its
 * 99th percentile. */
void sl_plot_slowdowns(struct sl_plot *plot, const char *name,
		       const struct sl_completions *completions);
