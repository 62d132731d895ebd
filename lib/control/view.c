#include "control/view.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/table.h"
#include "base/units.h"
#include "control/rows.h"

void sl_cell_plain(const struct sl_cell *cell, FILE *file)
{
	if (json_is_string(cell->value))
		fputs(json_string_value(cell->value), file);
	else if (json_is_boolean(cell->value))
		fputs(json_is_true(cell->value) ? "yes" : "no", file);
	else if (json_is_integer(cell->value))
		fprintf(file, "%lld", json_integer_value(cell->value));
	else
		fprintf(file, "%.4g", json_real_value(cell->value));
}

void sl_cell_bytes(const struct sl_cell *cell, FILE *file)
{
	fputs(sl_show_bytes(json_number_value(cell->value)).text, file);
}

void sl_cell_rate(const struct sl_cell *cell, FILE *file)
{
	fputs(sl_show_rate(json_number_value(cell->value)).text, file);
}

void sl_cell_time(const struct sl_cell *cell, FILE *file)
{
	fputs(sl_show_time(json_number_value(cell->value)).text, file);
}

void sl_cell_percent(const struct sl_cell *cell, FILE *file)
{
	fprintf(file, "%.1f%%", 100 * json_number_value(cell->value));
}

void sl_cell_share(const struct sl_cell *cell, FILE *file)
{
	fprintf(file, "%.3g%%", 100 * json_number_value(cell->value));
}

void sl_cell_names(const struct sl_cell *cell, FILE *file)
{
	json_t *name;
	size_t i;

	json_array_foreach(cell->value, i, name)
		fprintf(file, "%s%s", i ? "," : "", json_string_value(name) ?: "");
}

void sl_cell_sizes(const struct sl_cell *cell, FILE *file)
{
	json_t *size;
	size_t i;

	json_array_foreach(cell->value, i, size)
		fprintf(file, "%s%s", i ? "," : "", sl_show_exact(json_integer_value(size)).text);
}

static double total(json_t *value)
{
	double sum = json_number_value(value);
	const char *key;
	json_t *part;

	json_object_foreach(value, key, part)
		sum += json_number_value(part);
	return sum;
}

static double per_second(const struct sl_cell *cell)
{
	return (total(cell->value) - total(cell->earlier)) / cell->seconds;
}

void sl_cell_per_second(const struct sl_cell *cell, FILE *file)
{
	fputs(sl_show_count(per_second(cell)).text, file);
}

void sl_cell_throughput(const struct sl_cell *cell, FILE *file)
{
	fputs(sl_show_rate(8 * per_second(cell)).text, file);
}

void sl_cell_busy(const struct sl_cell *cell, FILE *file)
{
	fprintf(file, "%.1f%%", 100 * SL_MIN(per_second(cell) / SL_NS_PER_S, 1));
}

static double rise(json_t *object, json_t *earlier, const char *key)
{
	return total(json_object_get(object, key)) - total(json_object_get(earlier, key));
}

static void print_recent_quantile(const struct sl_cell *cell, double fraction, FILE *file)
{
	json_t *counts = json_object_get(cell->value, "up_to_ns"), *count;
	json_t *earlier_counts = json_object_get(cell->earlier, "up_to_ns");
	double packets = rise(cell->value, cell->earlier, "packets"), limit_ns = 0;
	const char *key;

	if (packets <= 0)
		return;
	json_object_foreach(counts, key, count) {
		limit_ns = strtod(key, NULL);
		if (rise(counts, earlier_counts, key) >= fraction * packets)
			break;
	}
	fprintf(file, "%s %s", key ? "<" : ">", sl_show_time(limit_ns).text);
}

void sl_cell_recent_p50(const struct sl_cell *cell, FILE *file)
{
	print_recent_quantile(cell, 0.5, file);
}

void sl_cell_recent_p99(const struct sl_cell *cell, FILE *file)
{
	print_recent_quantile(cell, 0.99, file);
}

struct printing {
	const struct sl_view *view;
	double seconds;
	uint64_t columns; /* a bit for each that has something to show */
	struct sl_table *table;
};

static const char *label_of(const struct sl_row *row, const struct sl_column *column)
{
	for (unsigned i = 0; i < row->label_count; i++) {
		const char *name = row->labels[i].name;

		if (*column->field == '{' && !strncmp(column->field + 1, name, strlen(name)))
			return row->labels[i].text;
	}
	return NULL;
}

/* The columns that the row fills; none if it is to be left out. */
static uint64_t filled_columns(const struct sl_view *view, const struct sl_row *row)
{
	uint64_t labels = 0, values = 0;
	bool is_zero = !view->keeps_zeros;

	for (unsigned i = 0; i < SL_VIEW_COLUMNS_MAX && view->columns[i].heading; i++) {
		json_t *value = sl_rows_field(row->value, view->columns[i].field);

		labels |= (uint64_t)(label_of(row, &view->columns[i]) != NULL) << i;
		values |= (uint64_t)(value != NULL) << i;
		is_zero &= total(value) == 0;
	}
	return values && !is_zero ? labels | values : 0;
}

static void survey_row(const struct sl_row *row, void *context)
{
	struct printing *printing = context;

	printing->columns |= filled_columns(printing->view, row);
}

static void add_row(const struct sl_row *row, void *context)
{
	struct printing *printing = context;

	if (!filled_columns(printing->view, row))
		return;
	SL_FOR_EACH_BIT(i, printing->columns) {
		const struct sl_column *column = &printing->view->columns[i];
		const struct sl_cell cell = {
			.value = sl_rows_field(row->value, column->field),
			.earlier = sl_rows_field(row->earlier, column->field),
			.seconds = printing->seconds,
		};
		struct sl_memory_file out;
		FILE *file = sl_memory_file_open(&out);

		if (cell.value)
			(column->print ?: sl_cell_plain)(&cell, file);

		char *text = sl_memory_file_close(&out);

		sl_table_cell(printing->table, "%s", label_of(row, column) ?: *text ? text : "-");
		free(text);
	}
}

static struct sl_table *create_table(const struct printing *printing)
{
	struct sl_memory_file out;
	FILE *file = sl_memory_file_open(&out);

	SL_FOR_EACH_BIT(i, printing->columns)
		fprintf(file, "|%s", printing->view->columns[i].heading);

	char *headings = sl_memory_file_close(&out);
	struct sl_table *table = sl_table_create(headings + 1);

	free(headings);
	return table;
}

void sl_view_print(const struct sl_view *view, json_t *status, json_t *earlier, FILE *file)
{
	const struct sl_row root = { .value = status, .earlier = earlier };
	struct printing printing = { .view = view, .seconds = rise(status, earlier, "seconds") };

	sl_rows_visit(&root, view->rows, survey_row, &printing);
	if (!printing.columns)
		return;
	printing.table = create_table(&printing);
	sl_rows_visit(&root, view->rows, add_row, &printing);
	fputc('\n', file);
	sl_table_print(printing.table, file);
	sl_table_destroy(printing.table);
}
