/* Lines of numbers as people and spreadsheets write them. A comma may part two fields, mark a
 * fraction or group thousands, and only the rest of the file can say which. */
#pragma once

#include "base/error.h"

#define SL_FIELDS_MAX 32

struct sl_fields {
	char *text[SL_FIELDS_MAX]; /* without quotes */
	unsigned count;		   /* up to the last that is not empty, and at most SL_FIELDS_MAX */
};

/* Where the line's comment starts, or its end. A spreadsheet's #DIV/0! or #N/A starts none. */
char *sl_fields_comment(char *line);

/* Whether a line has nothing but separators, as a spreadsheet's empty row has. */
bool sl_fields_are_blank(const char *line);
/* Whether it is a title or a row of headings. A row with a slip in it must not pass for one. */
bool sl_fields_are_heading(const char *line);

/* Whether nothing but commas parts the line's fields. */
bool sl_fields_need_commas(const char *line);

/* Cuts the line in place, at tabs or semicolons if it has any, and else at spaces. */
struct sl_fields sl_fields_split(char *line, bool at_commas);
void sl_fields_drop_empty(struct sl_fields *fields);

/* The one heading that contains any of WORDS, which end with NULL. -1 if none does, or several. */
int sl_fields_find(const struct sl_fields *headings, const char *const *words);

/* A number below 1000, whose comma can only mark a fraction. It may end in a percent sign. */
bool sl_field_fraction(char *field, double *number, struct sl_error *error);

/* The decimal mark that a number shows beyond doubt, or 0. */
char sl_field_decimal_mark(const char *field);

/* A number whose digits may be grouped, and that may have a unit such as KB. DECIMAL_MARK is the
 * file's, or 0 if it shows none. */
bool sl_field_size(const char *field, char decimal_mark, double *size, struct sl_error *error);
/* The same without a unit, and with room for the nanoseconds since 1970. */
bool sl_field_time(const char *field, char decimal_mark, long double *time, struct sl_error *error);
