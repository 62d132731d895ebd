#include "model/cdf.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/units.h"
#include "model/fields.h"

#define MESSAGES_COMMENT "# messages:"
#define MESSAGES_MAX UINT64_C(1000000000000000)
#define END_TOLERANCE 2e-6 /* the rounding of six decimals */
#define MEAN_TOLERANCE 0.1
#define ROW_FORM "write a size, then the share of messages up to it: 1500 0.25"

struct row {
	char *text; /* the line, and once that is split, its size */
	char *middle;
	unsigned line;
	uint64_t bytes;
	double cumulative;
};

struct cdf {
	const char *name;
	struct row *rows;
	size_t count;
	char *heading;	    /* the last line before the rows, or NULL */
	unsigned mean_line; /* 0 unless it opens with a lone mean */
	double stated_mean;
	char decimal_mark;
	uint64_t messages;
};

#define fail_at(cdf, row, error, ...)                                                              \
	(sl_error_set(error, __VA_ARGS__),                                                         \
	 sl_error_prefix(error, "%s:%u: ", (cdf)->name, (row)->line))

static bool read_comment(struct cdf *cdf, char *comment, struct sl_error *error)
{
	size_t length = strlen(MESSAGES_COMMENT);

	if (strncasecmp(comment, MESSAGES_COMMENT, length) != 0)
		return true;
	comment += length + strspn(comment + length, " \t,;");
	comment[strcspn(comment, "\t;\"")] = '\0';
	for (char *end = strchr(comment, '\0'); end > comment && end[-1] == ',';)
		*--end = '\0';
	if (!sl_parse_count(comment, &cdf->messages, error))
		return false;
	return cdf->messages <= MESSAGES_MAX || sl_fail(error, "\"%s\": above 1e15", comment);
}

/* Keeps the lines that should hold numbers. */
static bool gather_rows(struct cdf *cdf, struct sl_text *text, struct sl_error *error)
{
	size_t capacity = 0;

	for (char *line; (line = sl_text_next_line(text));) {
		char *comment = sl_fields_comment(line);

		if (!read_comment(cdf, comment, error))
			return sl_error_prefix(error, "%s:%u: messages ", cdf->name, text->line);
		*comment = '\0';
		if (sl_fields_are_blank(line))
			continue;
		if (!cdf->count && sl_fields_are_heading(line)) {
			cdf->heading = line;
			continue;
		}
		if (cdf->count == SL_CDF_MAX_ROWS)
			return sl_fail(error, "%s:%u: more than %d rows (keep every tenth)",
				       cdf->name, text->line, SL_CDF_MAX_ROWS);
		if (cdf->count == capacity) {
			capacity = SL_MAX(64, 2 * capacity);
			cdf->rows = sl_realloc(cdf->rows, capacity, sizeof(*cdf->rows));
		}
		cdf->rows[cdf->count++] = (struct row){ .text = sl_trim(line), .line = text->line };
	}
	return cdf->count || sl_fail(error, "%s: no rows (" ROW_FORM ")", cdf->name);
}

static bool take_share(struct cdf *cdf, struct row *row, char *field, struct sl_error *error)
{
	const char *mark = strpbrk(field, ".,");

	if (mark)
		cdf->decimal_mark = *mark;
	if (!sl_field_fraction(field, &row->cumulative, error))
		return sl_error_prefix(error, "%s:%u: share ", cdf->name, row->line);
	return row->cumulative >= 0 || fail_at(cdf, row, error, "a share cannot be negative");
}

/* Where the headings put the size and the share. COUNT is 0 unless they name both. */
struct columns {
	int size, share;
	unsigned count;
};

static struct columns name_columns(char *line, bool at_commas)
{
	static const char *const size_words[] = { "size", "byte", "length", NULL };
	static const char *const share_words[] = { "cdf", "cumul", NULL };
	struct sl_fields headings = sl_fields_split(line, at_commas);

	sl_fields_drop_empty(&headings);

	int size = sl_fields_find(&headings, size_words);
	int share = sl_fields_find(&headings, share_words);

	return (struct columns){ size, share,
				 size < 0 || share < 0 || size == share ? 0 : headings.count };
}

/* Splits each row and reads its share. Sizes wait until the shares have shown the decimal mark. */
static bool split_rows(struct cdf *cdf, struct sl_error *error)
{
	bool at_commas = sl_fields_need_commas(cdf->rows[cdf->count - 1].text);
	struct columns named =
		cdf->heading ? name_columns(cdf->heading, at_commas) : (struct columns){ 0 };
	unsigned columns = 0;
	size_t kept = 0;

	for (size_t i = 0; i < cdf->count; i++) {
		struct row row = cdf->rows[i];
		struct sl_fields fields = sl_fields_split(row.text, at_commas);

		sl_fields_drop_empty(&fields);
		if (!i && cdf->count > 1 && fields.count == 1 && !named.count &&
		    sl_field_size(fields.text[0], '.', &cdf->stated_mean, error)) {
			cdf->mean_line = row.line;
			continue;
		}

		bool by_name = named.count && fields.count == named.count;

		if (fields.count < 2 || (fields.count > 3 && !by_name))
			return fail_at(cdf, &row, error, "too %s columns (" ROW_FORM ")",
				       fields.count < 2 ? "few" : "many");
		if (columns && fields.count != columns)
			return fail_at(cdf, &row, error,
				       "%u columns after rows of %u (" ROW_FORM ")", fields.count,
				       columns);
		columns = fields.count;
		row.text = fields.text[by_name ? named.size : 0];
		row.middle = columns == 3 && !by_name ? fields.text[1] : NULL;
		if (!take_share(cdf, &row,
				fields.text[by_name ? (unsigned)named.share : columns - 1], error))
			return false;
		cdf->rows[kept++] = row;
	}
	cdf->count = kept;
	return true;
}

/* ns-2's files have a middle column that means nothing. It must not be the size, behind a row
 * number, nor the size's last three digits. */
static bool check_middle_column(const struct cdf *cdf, struct sl_error *error)
{
	const struct row *first = cdf->rows;
	bool numbered = true, varies = false, grouped = false;

	if (!first->middle)
		return true;
	for (size_t i = 0; i < cdf->count; i++) {
		const struct row *row = &cdf->rows[i];

		numbered &= strtod(row->text, NULL) == strtod(first->text, NULL) + (double)i;
		varies |= strcmp(row->middle, first->middle) != 0;
		grouped |= row->middle[0] == '0' && isdigit((unsigned char)row->middle[1]);
	}
	if (grouped || (numbered && varies))
		return fail_at(cdf, first, error,
			       "three columns, and the first may not be the size (" ROW_FORM ")");
	return true;
}

static bool take_size(const struct cdf *cdf, struct row *row, uint64_t unit_bytes,
		      struct sl_error *error)
{
	double size;

	if (!sl_field_size(row->text, cdf->decimal_mark, &size, error))
		return sl_error_prefix(error, "%s:%u: size ", cdf->name, row->line);
	size *= (double)unit_bytes;
	if (size < 0)
		return fail_at(cdf, row, error, "a size cannot be negative");
	if (size > (double)SL_WORKLOAD_MAX_BYTES)
		return fail_at(cdf, row, error, "size %s is above 1 TiB (check it, and --unit)",
			       row->text);
	if (fabs(size - round(size)) > size / 100)
		return fail_at(
			cdf, row, error,
			"size %s is not whole bytes (put sizes first, and give their --unit)",
			row->text);
	row->bytes = (uint64_t)llround(size);
	return true;
}

static bool check_order(const struct cdf *cdf, const struct row *row, struct sl_error *error)
{
	if (row->bytes < row[-1].bytes)
		return fail_at(cdf, row, error,
			       "the size falls from %s to %s (sort the rows by rising size)",
			       row[-1].text, row->text);
	if (row->cumulative < row[-1].cumulative)
		return fail_at(cdf, row, error,
			       "the CDF falls from %.15g to %.15g (a row's share includes all "
			       "smaller sizes)",
			       row[-1].cumulative, row->cumulative);
	return true;
}

static bool check_rows(struct cdf *cdf, uint64_t unit_bytes, struct sl_error *error)
{
	const struct row *last = &cdf->rows[cdf->count - 1];
	double end = last->cumulative;

	for (size_t i = 0; i < cdf->count; i++)
		if (!take_size(cdf, &cdf->rows[i], unit_bytes, error) ||
		    (i && !check_order(cdf, &cdf->rows[i], error)))
			return false;
	if (fabs(end - 1) > END_TOLERANCE && fabs(end / 100 - 1) > END_TOLERANCE)
		return fail_at(cdf, last, error, "the CDF ends at %.15g, not at 1 or 100%% (%s)",
			       end, end < 100 ? "add the missing rows" : ROW_FORM);
	return last->bytes || fail_at(cdf, last, error, "every size is 0 (" ROW_FORM ")");
}

/* A first row that has lost its share looks like a lone mean. */
static void check_mean(const struct cdf *cdf, uint64_t unit_bytes)
{
	double mean = 0;

	for (size_t i = 0; i < cdf->count; i++)
		mean += (double)cdf->rows[i].bytes / (double)unit_bytes *
			(cdf->rows[i].cumulative - (i ? cdf->rows[i - 1].cumulative : 0));
	mean /= cdf->rows[cdf->count - 1].cumulative;
	if (cdf->mean_line && fabs(cdf->stated_mean - mean) > MEAN_TOLERANCE * mean)
		sl_warn("%s:%u: %g is read as the mean, but the rows give %g (if it is a size, add "
			"its share)",
			cdf->name, cdf->mean_line, cdf->stated_mean, mean);
}

static struct sl_workload *build(const struct cdf *cdf, enum sl_cdf_reading reading)
{
	bool steps = reading == SL_CDF_AUTO ? cdf->mean_line > 0 : reading == SL_CDF_STEPS;
	struct sl_workload_builder builder = { 0 };

	sl_workload_add(&builder, cdf->rows->bytes, cdf->rows->cumulative);
	for (const struct row *row = cdf->rows + 1; row < cdf->rows + cdf->count; row++)
		sl_workload_add_range(&builder, steps ? row->bytes : row[-1].bytes, row->bytes,
				      row->cumulative - row[-1].cumulative);

	struct sl_workload *workload = sl_workload_finish(&builder);

	workload->messages = cdf->messages;
	return workload;
}

struct sl_workload *sl_cdf_parse(struct sl_text *text, const struct sl_workload_options *options,
				 struct sl_error *error)
{
	struct sl_workload_options chosen = options ? *options : (struct sl_workload_options){ 0 };
	struct cdf cdf = { .name = text->name };
	struct sl_workload *workload = NULL;

	if (gather_rows(&cdf, text, error) && split_rows(&cdf, error) &&
	    check_middle_column(&cdf, error) &&
	    check_rows(&cdf, SL_MAX(chosen.unit_bytes, 1), error)) {
		check_mean(&cdf, SL_MAX(chosen.unit_bytes, 1));
		workload = build(&cdf, chosen.reading);
	}
	free(cdf.rows);
	return workload;
}

void sl_workload_write(const struct sl_workload *workload, FILE *file)
{
	fputs("# The mean size in bytes, then each size and the share of messages up to it.\n",
	      file);
	if (workload->messages)
		fprintf(file, MESSAGES_COMMENT " %" PRIu64 "\n", workload->messages);
	fprintf(file, "%.12g\n", workload->mean_bytes);
	for (size_t i = 0; i < workload->count; i++)
		fprintf(file, "%" PRIu64 " %.17g\n", workload->sizes[i].bytes,
			workload->cumulative[i]);
}
