/* Draws a picture for a script, as the product does. Usage: draw FILE, with this on standard input:
 *
 *	[{"title": TEXT, "x": [LABEL, IS_LOGARITHMIC], "y": ...,
 *	  "curves": [[NAME, STYLE, [[X, Y], ...]], ...]}, ...] */
#include <stdlib.h>

#include "base/suggest.h"
#include "lab/plot.h"

static bool add_curve(struct sl_plot *plot, json_t *curve, struct sl_error *error)
{
	static const char *const styles[] = { [SL_CURVE_LINE] = "line",
					      [SL_CURVE_MARKED] = "marked",
					      [SL_CURVE_DASHED] = "dashed",
					      [SL_CURVE_RINGS] = "rings",
					      NULL };
	const char *name, *style_name;
	unsigned style;
	json_t *points;
	double x, y;

	if (json_unpack(curve, "[sso]", &name, &style_name, &points))
		return sl_fail(error, "a curve is [NAME, STYLE, POINTS]");
	if (!sl_parse_choice(style_name, styles, &style, error))
		return false;
	sl_plot_curve(plot, name, style);
	for (size_t i = 0; i < json_array_size(points); i++) {
		if (json_unpack(json_array_get(points, i), "[FF]", &x, &y))
			return sl_fail(error, "%s: a point is [X, Y]", name);
		sl_plot_point(plot, x, y);
	}
	return true;
}

static bool add_panel(struct sl_plot *plot, json_t *panel, struct sl_error *error)
{
	const char *title, *x_label, *y_label;
	int x_logarithmic, y_logarithmic;
	json_t *curves;

	if (json_unpack(panel, "{ss s[sb] s[sb] so}", "title", &title, "x", &x_label,
			&x_logarithmic, "y", &y_label, &y_logarithmic, "curves", &curves))
		return sl_fail(error, "a panel has a title, x, y and curves");
	sl_plot_panel(plot, title, (struct sl_axis){ x_label, x_logarithmic },
		      (struct sl_axis){ y_label, y_logarithmic });
	for (size_t i = 0; i < json_array_size(curves); i++)
		if (!add_curve(plot, json_array_get(curves, i), error))
			return false;
	return true;
}

int main(int argc, char **argv)
{
	struct sl_error error = { "Usage: draw FILE < PANELS.json" };
	json_t *panels = argc == 2 ? json_loadf(stdin, 0, NULL) : NULL;
	struct sl_plot *plot =
		json_array_size(panels) ? sl_plot_open(argv[1], NULL, 0, &error) : NULL;
	bool ok = plot;

	for (size_t i = 0; ok && i < json_array_size(panels); i++)
		ok = add_panel(plot, json_array_get(panels, i), &error);
	ok = ok && sl_plot_commit(plot, &error);
	if (!ok)
		fprintf(stderr, "%s\n", error.text);
	sl_plot_destroy(plot);
	json_decref(panels);
	return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
