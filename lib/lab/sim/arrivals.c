#include "lab/sim/arrivals.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "lab/unzip.h"
#include "model/fields.h"

#define FORM "write the headings arrival,size and then rows such as 0.5,12"
#define SIZE_MIN 1e-12
#define NUMBER_MAX 1e19
#define TICKS_MAX 1e9
#define WHOLE_MAX 0x1p44 /* above this, a double has too few bits left to show that it is whole */

enum {
	TIME,
	SIZE,
	BATCH,
	COLUMNS
};

struct row {
	const char *text[COLUMNS];
	unsigned line;
};

struct reader {
	struct sl_text text;
	int columns[COLUMNS]; /* -1 for none */
	unsigned column_count;
	bool at_commas;
	char decimal_mark;
	struct row *rows;
	size_t count, capacity;
};

#define fail_at(reader, line, error, ...)                                                          \
	(sl_error_set(error, __VA_ARGS__),                                                         \
	 sl_error_prefix(error, "%s:%u: ", (reader)->text.name, line))

/* The column named by the first of WORDS that names exactly one. */
static int find_column(const struct sl_fields *headings, const char *const *words)
{
	int column = -1;

	for (; *words && column < 0; words++)
		column = sl_fields_find(headings, (const char *[]){ *words, NULL });
	return column;
}

/* Takes the columns from LINE if it names them, among at most MAX_COUNT. */
static void take_headings(struct reader *reader, const char *line, unsigned max_count)
{
	static const char *const words[COLUMNS][4] = {
		[TIME] = { "arriv", "start", "time" },
		[SIZE] = { "size", "byte", "length" },
		[BATCH] = { "batch", "coflow" },
	};
	bool at_commas = strchr(line, ',') && !strpbrk(line, ";\t");
	char *copy = sl_strdup(line);
	struct sl_fields headings = sl_fields_split(copy, at_commas);
	int columns[COLUMNS];

	for (int i = 0; i < COLUMNS; i++)
		columns[i] = find_column(&headings, words[i]);
	free(copy);
	if (columns[TIME] < 0 || columns[SIZE] < 0 || columns[TIME] == columns[SIZE] ||
	    headings.count > max_count)
		return;
	memcpy(reader->columns, columns, sizeof(columns));
	reader->column_count = headings.count;
	reader->at_commas = at_commas;
}

static char *next_line(struct reader *reader)
{
	char *line;

	while ((line = sl_text_next_line(&reader->text))) {
		if (sl_fields_comment(line) != line && !sl_fields_are_blank(line))
			break;
		if (*line == '#' && !reader->count &&
		    !reader->column_count) /* as NumPy writes them */
			take_headings(reader, line + 1, COLUMNS);
	}
	return line;
}

/* Returns the first row, or NULL. A file without any heading has the time and then the size. */
static char *skip_headings(struct reader *reader, struct sl_error *error)
{
	unsigned heading_line = 0;
	char *line;

	while ((line = next_line(reader)) && sl_fields_are_heading(line)) {
		heading_line = reader->text.line;
		take_headings(reader, line, SL_FIELDS_MAX);
	}
	if (!line) {
		sl_error_set(error, "%s: no rows (" FORM ")", reader->text.name);
	} else if (heading_line && !reader->column_count) {
		(void)fail_at(reader, heading_line, error,
			      "no headings name one arrival and one size column (" FORM ")");
		return NULL;
	} else if (!reader->column_count) {
		reader->column_count = 2;
		reader->at_commas = sl_fields_need_commas(line);
	}
	return line;
}

static bool add_row(struct reader *reader, char *line, struct sl_error *error)
{
	struct sl_fields fields = sl_fields_split(line, reader->at_commas);
	struct row row = { .line = reader->text.line };

	if (fields.count > reader->column_count)
		return fail_at(reader, row.line, error, "%u columns, not %u (" FORM ")",
			       fields.count, reader->column_count);
	for (int i = 0; i < COLUMNS; i++) {
		unsigned column = reader->columns[i];

		row.text[i] = column < fields.count ? fields.text[column] : "";
		if (i != BATCH && !*row.text[i])
			return fail_at(reader, row.line, error, "no %s (" FORM ")",
				       i == TIME ? "arrival" : "size");
		if (i != BATCH && !reader->decimal_mark)
			reader->decimal_mark = sl_field_decimal_mark(row.text[i]);
	}
	if (reader->count == SL_ARRIVALS_MAX_ROWS)
		return fail_at(reader, row.line, error, "more than %d rows (split the file)",
			       SL_ARRIVALS_MAX_ROWS);
	if (reader->count == reader->capacity) {
		reader->capacity = SL_MAX(64, 2 * reader->capacity);
		reader->rows = sl_realloc(reader->rows, reader->capacity, sizeof(row));
	}
	reader->rows[reader->count++] = row;
	return true;
}

/* Numbers wait until all rows have had their chance to show the decimal mark. */
static bool gather_rows(struct reader *reader, struct sl_error *error)
{
	char *line = skip_headings(reader, error);
	bool may_be_european = line && strchr(line, ';'), has_commas = false;

	if (!line)
		return false;
	for (; line; line = next_line(reader))
		if (!add_row(reader, line, error))
			return false;
	for (size_t i = 0; i < reader->count && !reader->decimal_mark; i++)
		has_commas |= strchr(reader->rows[i].text[TIME], ',') ||
			      strchr(reader->rows[i].text[SIZE], ',');
	if (!reader->decimal_mark && !may_be_european && !has_commas)
		reader->decimal_mark = '.';
	return true;
}

static bool read_numbers(const struct reader *reader, const struct row *row, long double *time,
			 double *size, struct sl_error *error)
{
	if (!sl_field_time(row->text[TIME], reader->decimal_mark, time, error))
		return sl_error_prefix(error, "%s:%u: arrival ", reader->text.name, row->line);
	if (!sl_field_size(row->text[SIZE], reader->decimal_mark, size, error))
		return sl_error_prefix(error, "%s:%u: size ", reader->text.name, row->line);
	if (*time < 0 || *time > NUMBER_MAX)
		return fail_at(reader, row->line, error,
			       "arrival %s is out of range (keep it from 0 to 1e19)",
			       row->text[TIME]);
	if (*size < SIZE_MIN || *size > NUMBER_MAX)
		return fail_at(reader, row->line, error,
			       "size %s is out of range (keep it above 0, from 1e-12 to 1e19)",
			       row->text[SIZE]);
	return true;
}

static bool convert_rows(const struct reader *reader, struct sl_arrivals *arrivals,
			 struct sl_error *error)
{
	long double first = 0, time;

	for (size_t i = 0; i < reader->count; i++) {
		const struct row *row = &reader->rows[i];
		struct sl_arrival *arrival = &arrivals->rows[i];

		if (!read_numbers(reader, row, &time, &arrival->size, error))
			return false;
		first = i ? first : time;
		arrival->time = (double)(time - first);
		arrival->line = row->line;
		arrival->continues =
			i && *row->text[BATCH] && !strcmp(row->text[BATCH], row[-1].text[BATCH]);
		if (arrival->continues && arrival->time != arrival[-1].time)
			return fail_at(
				reader, row->line, error,
				"batch %s has two arrival times (give its rows the same one)",
				row->text[BATCH]);
		arrivals->has_batches |= arrival->continues;
		arrivals->mean_size += arrival->size / (double)reader->count;
		arrivals->max_size = fmax(arrivals->max_size, arrival->size);
	}
	return true;
}

static bool is_whole(double number)
{
	return fabs(number) < WHOLE_MAX && fabs(number - round(number)) <= fabs(number) * 0x1p-50;
}

static bool whole_in_ticks(const struct sl_arrivals *arrivals, double ticks)
{
	for (size_t i = 0; i < arrivals->count; i++)
		if (!is_whole(arrivals->rows[i].time * ticks) ||
		    !is_whole(arrivals->rows[i].size * ticks))
			return false;
	return true;
}

static void count_in_ticks(struct sl_arrivals *arrivals)
{
	double ticks = 1;

	while (ticks <= TICKS_MAX && !whole_in_ticks(arrivals, ticks))
		ticks *= 10;
	arrivals->ticks = ticks <= TICKS_MAX ? ticks : 1;
	for (size_t i = 0; i < arrivals->count && ticks <= TICKS_MAX; i++) {
		arrivals->rows[i].time = round(arrivals->rows[i].time * ticks);
		arrivals->rows[i].size = round(arrivals->rows[i].size * ticks);
	}
}

static int compare_arrivals(const void *left, const void *right)
{
	const struct sl_arrival *a = left, *b = right;

	return a->time != b->time ? (a->time > b->time) - (a->time < b->time)
				  : (a->line > b->line) - (a->line < b->line);
}

static struct sl_arrivals *make_arrivals(const struct reader *reader, struct sl_error *error)
{
	struct sl_arrivals *arrivals = sl_alloc(1, sizeof(*arrivals));
	size_t count = reader->count;

	arrivals->count = count;
	arrivals->rows = sl_pages_alloc(count * sizeof(*arrivals->rows), error);
	if (!arrivals->rows || !convert_rows(reader, arrivals, error)) {
		sl_arrivals_destroy(arrivals);
		return NULL;
	}
	qsort(arrivals->rows, count, sizeof(*arrivals->rows), compare_arrivals);
	arrivals->load = arrivals->mean_size * (double)count /
			 (arrivals->rows[count - 1].time - arrivals->rows->time);
	count_in_ticks(arrivals);
	return arrivals;
}

struct sl_arrivals *sl_arrivals_read(const char *path, struct sl_error *error)
{
	struct reader reader = { .columns = { 0, 1, -1 } };
	struct sl_arrivals *arrivals = NULL;
	FILE *file = sl_unzip_open(path, error);

	if (!file)
		return NULL;
	if (sl_text_read_file(&reader.text, file, path, SL_ARRIVALS_MAX_BYTES, error) &&
	    gather_rows(&reader, error))
		arrivals = make_arrivals(&reader, error);
	free(reader.rows);
	sl_text_free(&reader.text);
	fclose(file);
	return arrivals;
}

void sl_arrivals_destroy(struct sl_arrivals *arrivals)
{
	if (!arrivals)
		return;
	sl_pages_free(arrivals->rows);
	free(arrivals);
}
