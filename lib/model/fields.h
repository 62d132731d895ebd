/* Lines of numbers as people and spreadsheets write them. A comma may part two fields, mark a
 * fraction or group thousands, and only the rest of the file can say which. */
#pragma once

#include "base/error.h"

#define SL_FIELDS_MAX 32

struct sl_fields {
	char *text[SL_FIELDS_MAX]; /* without quotes */
	unsigned count;		   /* up to the last that is not empty, and at most SL_FIELDS_MAX */
};

/* Whether nothing but commas parts the line's fields. */
bool sl_fields_need_commas(const char *line);

/* Cuts the line in place, at tabs or semicolons if it has any, and else at spaces. */
struct sl_fields sl_fields_split(char *line, bool at_commas);
void sl_fields_drop_empty(struct sl_fields *fields);

/* The one heading that contains any of WORDS, which end with NULL. -1 if none does, or several. */
int sl_fields_find(const struct sl_fields *headings, const char *const *words);

/* A number below 1000, whose comma can only mark a fraction. It may end in a percent sign. */
bool sl_field_fraction(char *field, double *number, struct sl_error *error);

/* A number whose digits may be grouped, and that may have a unit such as KB. DECIMAL_MARK is the
 * file's, or 0 if it shows none. */
bool sl_field_size(const char *field, char decimal_mark, double *size, struct sl_error *error);
