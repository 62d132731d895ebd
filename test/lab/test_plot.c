#include <unistd.h>

#include "base/memory.h"
#include "base/text.h"
#include "lab/plot.h"
#include "support/scratch.h"
#include "support/unit.h"

static struct sl_error error;

/* Draws a curve of COUNT points with TEXT in every place for text. Release with sl_text_free(). */
static struct sl_text draw(const char *text, const double *values, size_t count)
{
	const char *path = scratch_path("picture.svg");
	struct sl_plot *plot = sl_plot_open(path, NULL, 0, &error);
	struct sl_text picture;

	assert_non_null(plot);
	sl_plot_panel(plot, text, (struct sl_axis){ text, false }, (struct sl_axis){ text, true });
	sl_plot_curve(plot, "pointless", SL_CURVE_LINE);
	sl_plot_curve(plot, text, SL_CURVE_MARKED);
	for (size_t i = 0; i < count; i++)
		sl_plot_point(plot, (double)i, values[i]);
	if (!sl_plot_commit(plot, &error))
		fail_msg("%s", error.text);
	sl_plot_destroy(plot);
	assert_true(sl_text_read(&picture, path, 1 << 20, &error));
	assert_contains(picture.bytes, "</svg>");
	assert_null(strstr(picture.bytes, "pointless"));
	return picture;
}

TEST(text_is_shown_and_not_interpreted)
{
	static const char *const cases[][2] = {
		{ "`echo ran` @x $1 a_b^c", "`echo ran` @x $1 a_b^c" },
		{ "it's \"so\"\\'; exit # `echo ran`", "it's \"so\"\\'; exit # `echo ran`" },
		{ "two\nlines <b> & \xff", "two?lines &lt;b> &amp; ?" },
	};

	for (size_t i = 0; i < SL_COUNT(cases); i++) {
		struct sl_text picture = draw(cases[i][0], (double[]){ 1, 2000 }, 2);
		unsigned shown = 0;

		for (const char *at = picture.bytes; (at = strstr(at, cases[i][1])); at++)
			shown++;
		assert_int_equal(shown, 4);
		assert_contains(picture.bytes, ">1K<");
		sl_text_free(&picture);
	}
}

TEST(too_few_points_still_make_a_picture)
{
	static const double values[] = { NAN, INFINITY, 0, -1, 7 };

	for (size_t count = SL_COUNT(values) - 1; count <= SL_COUNT(values); count++) {
		struct sl_text picture = draw("few", values, count);

		sl_text_free(&picture);
	}
}

TEST(what_cannot_be_drawn_is_refused_at_the_start)
{
	const char *input = scratch_text("input.svg", "kept");
	char *programs = sl_strdup(getenv("PATH"));

	assert_null(sl_plot_open(input, &input, 1, &error));
	assert_contains(error.text, "is also an input");
	assert_null(sl_plot_open("picture.pdf", NULL, 0, &error));
	assert_contains(error.text, ".svg or .png");

	setenv("PATH", scratch_path("nowhere"), 1);
	assert_null(sl_plot_open(scratch_path("none.png"), NULL, 0, &error));
	setenv("PATH", programs, 1);
	assert_contains(error.text, "install gnuplot-nox");
	assert_int_equal(access(scratch_path("none.png"), F_OK), -1);
	free(programs);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(text_is_shown_and_not_interpreted),
		cmocka_unit_test(too_few_points_still_make_a_picture),
		cmocka_unit_test(what_cannot_be_drawn_is_refused_at_the_start),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
