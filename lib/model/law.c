#include "model/law.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "base/suggest.h"
#include "base/units.h"

#define PARAMETER_MIN 1e-12
#define PARAMETER_MAX 1e15
#define DISCRETE_MAX 1e7

/* A table's cells are equally wide in log(F / (1 - F)), and so narrow in both tails. */
#define CELLS 4000
#define LOGIT_LOW (-12.0)
#define LOGIT_HIGH 36.0

static const char *const names[] = { "fixed",	       "uniform",	  "exponential",
				     "pareto",	       "lomax",		  "weibull",
				     "bounded-pareto", "discrete-pareto", NULL };

/* A last parameter that may be left out is 1. */
static const struct form {
	int least, most;
	const char *usage;
} forms[] = {
	[SL_LAW_FIXED] = { 0, 1, "fixed:VALUE" },
	[SL_LAW_UNIFORM] = { 2, 2, "uniform:LOW:HIGH, with LOW below HIGH" },
	[SL_LAW_EXPONENTIAL] = { 0, 1, "exponential:MEAN" },
	[SL_LAW_PARETO] = { 1, 2, "pareto:SHAPE:MEAN, with SHAPE above 1" },
	[SL_LAW_LOMAX] = { 1, 2, "lomax:SHAPE:MEAN, with SHAPE above 1" },
	[SL_LAW_WEIBULL] = { 1, 2, "weibull:SHAPE:MEAN, with SHAPE at least 0.1" },
	[SL_LAW_BOUNDED_PARETO] = { 3, 3, "bounded-pareto:SHAPE:LOW:HIGH, with LOW below HIGH" },
	[SL_LAW_DISCRETE_PARETO] = { 3, 3,
				     "discrete-pareto:SHAPE:LOW:HIGH, with whole bounds up to "
				     "10M" },
};

bool sl_law_parse_value(const char *text, double *value, struct sl_error *error)
{
	uint64_t whole;

	if (sl_parse_bytes(text, &whole, error) && isalpha((unsigned char)text[strlen(text) - 1]))
		*value = (double)whole;
	else if (!sl_parse_number(text, value, error))
		return false;
	return !*value || (*value >= PARAMETER_MIN && *value <= PARAMETER_MAX) ||
	       sl_fail(error, "\"%s\": out of range (keep it between 1e-12 and 1e15)", text);
}

int sl_law_parameters(const char *text, double parameters[SL_LAW_PARAMETERS],
		      struct sl_error *error)
{
	int count = 0;

	for (const char *at = strchr(text, ':'); at; at = strchr(at + 1, ':')) {
		char field[128];

		snprintf(field, sizeof(field), "%.*s", (int)strcspn(at + 1, ":"), at + 1);
		if (count == SL_LAW_PARAMETERS) {
			sl_error_set(error, "\"%s\": too many parameters", text);
			return -1;
		}
		if (!sl_law_parse_value(field, &parameters[count++], error)) {
			sl_error_prepend(error, "\"%s\": ", text);
			return -1;
		}
	}
	return count;
}

static bool find_kind(const char *text, unsigned *kind, struct sl_error *error)
{
	char name[32];

	snprintf(name, sizeof(name), "%.*s", (int)strcspn(text, ":"), text);
	return sl_parse_choice(name, names, kind, error);
}

bool sl_law_is_named(const char *text)
{
	struct sl_error ignored;
	unsigned kind;
	double value;

	return !sl_workload_is_built_in(text) && access(text, F_OK) &&
	       (strchr(text, ':') || find_kind(text, &kind, &ignored) ||
		sl_law_parse_value(text, &value, &ignored));
}

/* The integral of x to the power -SHAPE from 1 to END. */
static double power_integral(double shape, double end)
{
	return shape == 1 ? log(end) : expm1((1 - shape) * log(end)) / (1 - shape);
}

static bool make_discrete_pareto(struct sl_law *law, double shape, double low, double high)
{
	struct sl_workload_builder builder = { 0 };

	if (low < 1 || high < low || high > DISCRETE_MAX || low != floor(low) ||
	    high != floor(high))
		return false;
	for (uint64_t size = (uint64_t)low; size <= (uint64_t)high; size++)
		sl_workload_add(&builder, size, pow((double)size / low, -shape - 1));
	*law = sl_law_of_workload(sl_workload_finish(&builder), 1);
	return true;
}

/* False if the parameters make no such law. */
static bool make(struct sl_law *law, enum sl_law_kind kind, double a, double b, double c)
{
	*law = (struct sl_law){ .kind = kind, .shape = a, .mean = b };
	switch (kind) {
	case SL_LAW_UNIFORM:
		*law = (struct sl_law){ kind, (a + b) / 2, .low = a, .high = b };
		return a < b;
	case SL_LAW_PARETO:
		law->scale = b * (a - 1) / a;
		return a > 1;
	case SL_LAW_LOMAX:
		law->scale = b * (a - 1);
		return a > 1;
	case SL_LAW_WEIBULL:
		law->scale = b / tgamma(1 + 1 / a);
		return a >= 0.1;
	case SL_LAW_BOUNDED_PARETO:
		*law = (struct sl_law){ kind, .shape = a, .low = b, .high = c };
		law->scale = pow(b / c, a); /* the share that the bound cuts off */
		law->mean = b * power_integral(a, c / b) / power_integral(a + 1, c / b);
		return a > 0 && b > 0 && b < c;
	case SL_LAW_DISCRETE_PARETO:
		return make_discrete_pareto(law, a, b, c);
	default:
		law->mean = a;
		return true;
	}
}

bool sl_law_parse(const char *text, struct sl_law *law, struct sl_error *error)
{
	double values[SL_LAW_PARAMETERS] = { 1, 1, 1 };
	unsigned kind = SL_LAW_FIXED;
	bool named = isalpha((unsigned char)*text);

	if (named ? !find_kind(text, &kind, error) : !sl_law_parse_value(text, values, error))
		return false;

	int count = sl_law_parameters(text, values, error);

	if (count < 0)
		return false;
	if (count < forms[kind].least || count > forms[kind].most ||
	    !make(law, kind, values[0], values[1], values[2]))
		return sl_fail(error, "\"%s\": write %s", text, forms[kind].usage);
	return law->mean > 0 || sl_fail(error, "\"%s\": the mean must be above 0", text);
}

struct sl_law sl_law_of_workload(struct sl_workload *workload, uint64_t unit_bytes)
{
	return (struct sl_law){ SL_LAW_WORKLOAD, workload->mean_bytes / (double)unit_bytes,
				.scale = (double)unit_bytes, .workload = workload };
}

void sl_law_free(struct sl_law *law)
{
	sl_workload_destroy(law->workload);
	law->workload = NULL;
}

/* The value that the share ABOVE of all values exceeds. */
static double quantile(const struct sl_law *law, double above)
{
	switch (law->kind) {
	case SL_LAW_UNIFORM:
		return law->low + (law->high - law->low) * (1 - above);
	case SL_LAW_EXPONENTIAL:
		return law->mean * -log(above);
	case SL_LAW_PARETO:
		return law->scale * pow(above, -1 / law->shape);
	case SL_LAW_LOMAX:
		return law->scale * expm1(-log(above) / law->shape);
	case SL_LAW_WEIBULL:
		return law->scale * pow(-log(above), 1 / law->shape);
	case SL_LAW_BOUNDED_PARETO:
		return law->low * pow(law->scale + above * (1 - law->scale), -1 / law->shape);
	default:
		return law->mean;
	}
}

double sl_law_sample(const struct sl_law *law, struct sl_random *random)
{
	if (law->workload)
		return (double)sl_workload_sample(law->workload, random) / law->scale;
	return quantile(law, sl_random_unit(random));
}

bool sl_law_has_variance(const struct sl_law *law)
{
	return (law->kind != SL_LAW_PARETO && law->kind != SL_LAW_LOMAX) || law->shape > 2;
}

bool sl_law_has_mean_inverse(const struct sl_law *law)
{
	return law->kind != SL_LAW_EXPONENTIAL && law->kind != SL_LAW_LOMAX &&
	       (law->kind != SL_LAW_WEIBULL || law->shape > 1) &&
	       (law->kind != SL_LAW_UNIFORM || law->low > 0);
}

static double share_above(double cell)
{
	return 1 / (1 + exp(LOGIT_LOW + (LOGIT_HIGH - LOGIT_LOW) * cell / CELLS));
}

static void tabulate_continuous(const struct sl_law *law, double unit, double weight,
				struct sl_workload_builder *builder)
{
	const double max_bytes = (double)SL_WORKLOAD_MAX_BYTES;
	double mean_left = law->mean * unit;

	for (unsigned cell = 0; cell < CELLS; cell++) {
		double share = (cell ? share_above(cell) : 1) - share_above(cell + 1);
		double bytes = quantile(law, share_above(cell + 0.5)) * unit;

		if (bytes > max_bytes) { /* a heavy tail has few messages, but must keep its load */
			sl_workload_add(builder, SL_WORKLOAD_MAX_BYTES,
					weight * mean_left / max_bytes);
			return;
		}
		sl_workload_add(builder, (uint64_t)llround(bytes), weight * share);
		mean_left -= share * bytes;
	}
}

void sl_law_tabulate(const struct sl_law *law, double unit, double weight,
		     struct sl_workload_builder *builder)
{
	const struct sl_workload *workload = law->workload;

	if (!workload)
		tabulate_continuous(law, unit, weight, builder);
	for (size_t i = 0; workload && i < workload->count; i++)
		sl_workload_add(
			builder,
			(uint64_t)llround((double)workload->sizes[i].bytes / law->scale * unit),
			weight * workload->sizes[i].share);
}
