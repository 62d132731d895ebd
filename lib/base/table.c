#include "base/table.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

#define COLUMNS_MAX 64

struct sl_table {
	size_t columns;
	bool left[COLUMNS_MAX];
	size_t width[COLUMNS_MAX];
	char **cells; /* the headings first */
	size_t count, room;
};

static size_t characters(const char *utf8)
{
	size_t count = 0;

	for (; *utf8; utf8++)
		count += (*utf8 & 0xc0) != 0x80;
	return count;
}

struct sl_table *sl_table_create(const char *headings)
{
	struct sl_table *table = sl_alloc(1, sizeof(*table));
	char *copy = sl_strdup(headings), *rest = copy;

	while (rest && table->columns < COLUMNS_MAX) {
		const char *heading = strsep(&rest, "|");
		bool left = *heading == '<';

		table->left[table->columns++] = left;
		sl_table_cell(table, "%s", heading + left);
	}
	free(copy);
	return table;
}

void sl_table_destroy(struct sl_table *table)
{
	if (!table)
		return;
	for (size_t i = 0; i < table->count; i++)
		free(table->cells[i]);
	free(table->cells);
	free(table);
}

void sl_table_cell(struct sl_table *table, const char *format, ...)
{
	size_t *width = &table->width[table->count % table->columns];
	char text[1024];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	for (char *c = text; *c; c++) {
		if ((unsigned char)*c < ' ' || *c == 0x7f)
			*c = '?';
	}
	if (table->count == table->room) {
		table->room = table->room * 2 + COLUMNS_MAX;
		table->cells = sl_realloc(table->cells, table->room, sizeof(*table->cells));
	}
	table->cells[table->count++] = sl_strdup(text);
	*width = SL_MAX(*width, characters(text));
}

static bool ends_row(const struct sl_table *table, size_t cell)
{
	return (cell + 1) % table->columns == 0 || cell + 1 == table->count;
}

void sl_table_print(const struct sl_table *table, FILE *file)
{
	int owed = 0; /* spaces, printed only if text follows them */

	for (size_t i = 0; i < table->count; i++) {
		size_t column = i % table->columns;
		const char *cell = table->cells[i];
		int padding = (int)(table->width[column] - characters(cell));

		owed += table->left[column] ? 0 : padding;
		if (*cell) {
			fprintf(file, "%*s%s", owed, "", cell);
			owed = 0;
		}
		owed += 2 + (table->left[column] ? padding : 0);
		if (ends_row(table, i)) {
			fputc('\n', file);
			owed = 0;
		}
	}
}

static void print_csv_cell(const char *cell, FILE *file)
{
	char *end;

	(void)strtod(cell, &end);

	bool formula = *end && strchr("=+-@", *cell);

	if (!formula && !strpbrk(cell, ",\"")) {
		fputs(cell, file);
		return;
	}
	fputs(formula ? "\"'" : "\"", file);
	for (; *cell; cell++) {
		if (*cell == '"')
			fputc('"', file);
		fputc(*cell, file);
	}
	fputc('"', file);
}

void sl_table_print_csv(const struct sl_table *table, bool with_headings, FILE *file)
{
	for (size_t i = with_headings ? 0 : table->columns; i < table->count; i++) {
		print_csv_cell(table->cells[i], file);
		fputc(ends_row(table, i) ? '\n' : ',', file);
	}
}
