#include "lab/completions.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "base/histogram.h"
#include "base/memory.h"
#include "base/table.h"
#include "base/units.h"

#define SLOWDOWN_SCALE 1024 /* so that slowdowns near 1 have buckets as fine as the others */

/* A histogram that also knows where in each bucket its values lie. */
struct series {
	double sum;
	struct bucket {
		uint64_t count;
		double min, max;
	} buckets[SL_HISTOGRAM_BUCKETS];
};

struct band {
	uint64_t messages;
	double bytes;
	struct series completion_ns, slowdown;
};

struct sl_completions {
	struct band bands[SL_COMPLETION_BANDS], all;
};

static const uint64_t band_max_bytes[SL_COMPLETION_BANDS] = {
	100,	   300,	      1000,	  3000,	      10000,	 30000,
	100000,	   300000,    1000000,	  3000000,    10000000,	 30000000,
	100000000, 300000000, 1000000000, 3000000000, INT64_MAX,
};

struct sl_completions *sl_completions_create(void)
{
	return sl_alloc(1, sizeof(struct sl_completions));
}

void sl_completions_destroy(struct sl_completions *completions)
{
	free(completions);
}

static void add_value(struct series *series, double value, double scale)
{
	struct bucket *bucket =
		&series->buckets[sl_histogram_bucket((uint64_t)SL_MIN(value * scale, 0x1p62))];

	if (!bucket->count++ || value < bucket->min)
		bucket->min = value;
	bucket->max = SL_MAX(bucket->max, value);
	series->sum += value;
}

static void add_message(struct band *band, uint64_t bytes, double completion_ns, double slowdown)
{
	band->messages++;
	band->bytes += (double)bytes;
	add_value(&band->completion_ns, completion_ns, 1);
	add_value(&band->slowdown, slowdown, SLOWDOWN_SCALE);
}

void sl_completions_add(struct sl_completions *completions, uint64_t message_bytes,
			double completion_ns, double alone_ns)
{
	double taken_ns = SL_MAX(completion_ns, 0);
	double slowdown = alone_ns > 0 ? taken_ns / alone_ns : 1;
	unsigned band = 0;

	while (band + 1 < SL_COMPLETION_BANDS && message_bytes > band_max_bytes[band])
		band++;
	add_message(&completions->bands[band], message_bytes, taken_ns, slowdown);
	add_message(&completions->all, message_bytes, taken_ns, slowdown);
}

/* The least value that PERCENT of the COUNT values do not exceed. */
static double percentile(const struct series *series, uint64_t count, unsigned percent)
{
	uint64_t below = (count * percent + 99) / 100 - 1;
	const struct bucket *bucket = series->buckets;

	for (; below >= bucket->count; bucket++)
		below -= bucket->count;
	return bucket->min +
	       (bucket->max - bucket->min) * (double)below / (double)SL_MAX(bucket->count - 1, 1);
}

static struct sl_spread spread_of(const struct series *series, uint64_t count)
{
	if (!count)
		return (struct sl_spread){ NAN, NAN, NAN, NAN };
	return (struct sl_spread){
		.mean = series->sum / (double)count,
		.median = percentile(series, count, 50),
		.p99 = percentile(series, count, 99),
		.max = percentile(series, count, 100),
	};
}

static struct sl_completion_row row_of(const struct band *band, uint64_t min_bytes,
				       uint64_t max_bytes)
{
	return (struct sl_completion_row){
		.min_bytes = min_bytes,
		.max_bytes = max_bytes,
		.messages = band->messages,
		.mean_bytes = band->messages ? band->bytes / (double)band->messages : NAN,
		.completion_ns = spread_of(&band->completion_ns, band->messages),
		.slowdown = spread_of(&band->slowdown, band->messages),
	};
}

struct sl_completion_row sl_completions_band(const struct sl_completions *completions,
					     unsigned band)
{
	return row_of(&completions->bands[band], band ? band_max_bytes[band - 1] + 1 : 0,
		      band_max_bytes[band]);
}

struct sl_completion_row sl_completions_total(const struct sl_completions *completions)
{
	return row_of(&completions->all, 0, INT64_MAX);
}

struct sl_band_name sl_completion_row_name(const struct sl_completion_row *row)
{
	struct sl_band_name name = { "all" };
	struct sl_shown low = sl_show_exact(row->min_bytes ? row->min_bytes - 1 : 0);

	if (row->max_bytes != INT64_MAX)
		snprintf(name.text, sizeof(name.text), "%.8s - %.8s", low.text,
			 sl_show_exact(row->max_bytes).text);
	else if (row->min_bytes)
		snprintf(name.text, sizeof(name.text), "over %.8s", low.text);
	return name;
}

static void add_cells(struct sl_table *table, struct sl_completion_row row)
{
	if (!row.messages)
		return;
	sl_table_cell(table, "%s", sl_completion_row_name(&row).text);
	sl_table_cell(table, "%" PRIu64, row.messages);
	sl_table_cell(table, "%s", sl_show_time(row.completion_ns.mean).text);
	sl_table_cell(table, "%s", sl_show_time(row.completion_ns.median).text);
	sl_table_cell(table, "%s", sl_show_time(row.completion_ns.p99).text);
	sl_table_cell(table, "%.2f", row.slowdown.mean);
	sl_table_cell(table, "%.2f", row.slowdown.median);
	sl_table_cell(table, "%.2f", row.slowdown.p99);
}

void sl_completions_print(const struct sl_completions *completions, FILE *file)
{
	struct sl_table *table = sl_table_create(
		"<size (bytes)|messages|mean time|median|99th|mean slowdown|median|99th");

	for (unsigned band = 0; band < SL_COMPLETION_BANDS; band++)
		add_cells(table, sl_completions_band(completions, band));
	add_cells(table, sl_completions_total(completions));
	sl_table_print(table, file);
	sl_table_destroy(table);
}

static void set_figures(json_t *object, struct sl_completion_row row)
{
	const struct {
		const char *key;
		double value;
	} figures[] = {
		{ "mean_bytes", row.mean_bytes },
		{ "mean_completion_ns", row.completion_ns.mean },
		{ "median_completion_ns", row.completion_ns.median },
		{ "p99_completion_ns", row.completion_ns.p99 },
		{ "max_completion_ns", row.completion_ns.max },
		{ "mean_slowdown", row.slowdown.mean },
		{ "median_slowdown", row.slowdown.median },
		{ "p99_slowdown", row.slowdown.p99 },
		{ "max_slowdown", row.slowdown.max },
	};

	json_object_set_new(object, "messages", json_integer((json_int_t)row.messages));
	for (size_t i = 0; i < SL_COUNT(figures); i++)
		json_object_set_new(object, figures[i].key, sl_json_number(figures[i].value));
}

void sl_completions_to_json(const struct sl_completions *completions, json_t *object)
{
	json_t *sizes = json_array();

	for (unsigned band = 0; band < SL_COMPLETION_BANDS; band++) {
		struct sl_completion_row row = sl_completions_band(completions, band);

		if (!row.messages)
			continue;

		json_t *entry = json_pack("{sIsI}", "min_bytes", (json_int_t)row.min_bytes,
					  "max_bytes", (json_int_t)row.max_bytes);

		set_figures(entry, row);
		json_array_append_new(sizes, entry);
	}
	set_figures(object, sl_completions_total(completions));
	json_object_set_new(object, "sizes", sizes);
}
