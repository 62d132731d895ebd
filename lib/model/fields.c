#include "model/fields.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "base/units.h"

#define DIGITS "0123456789"
#define FIELD_MAX_BYTES 64

char *sl_fields_comment(char *line)
{
	char *mark = strchrnul(line, '#');
	size_t capitals = *mark ? strspn(mark + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") : 0;

	return capitals && strspn(mark + 1 + capitals, "!?/") ? strchr(mark, '\0') : mark;
}

bool sl_fields_are_blank(const char *line)
{
	return !line[strspn(line, "\"` \t,;")];
}

bool sl_fields_are_heading(const char *line)
{
	const char *start = line + strspn(line, "\"' \t,;+-.");
	const char *rest = start + strspn(start, DIGITS ".\"");
	const char *last = strchr(line, '\0');
	size_t letters = 0, longest_word = 0;

	for (const char *at = line; *at; at++) {
		letters = isalpha((unsigned char)*at) ? letters + 1 : 0;
		longest_word = SL_MAX(longest_word, letters);
	}
	while (last > line && strchr(DIGITS ".%\"", last[-1]))
		last--;
	if (rest > start && (strpbrk(rest, DIGITS) || strspn(rest, ",;\t")))
		return false;
	if (last > line && strchr(",;\t", last[-1]) && strpbrk(last, DIGITS))
		return false;
	return longest_word >= 4 || !strpbrk(line, DIGITS) ||
	       (rest == start && !strpbrk(line, ".,"));
}

/* Whether the space at AT stands before a unit, as in "15 %" and "10 KB". */
static bool precedes_unit(const char *at)
{
	return at[1] == '%' || (at[1] && strchr("kKmMgGbB", at[1]));
}

bool sl_fields_need_commas(const char *line)
{
	bool quoted = false, has_comma = false;

	for (const char *at = line; *at; at++) {
		quoted ^= *at == '"';
		if (quoted)
			continue;
		if (*at == ',' && (at == line || !isdigit((unsigned char)at[-1]) ||
				   !isdigit((unsigned char)at[1])))
			return true;
		if (*at == ';' || *at == '\t' ||
		    (*at == ' ' && !precedes_unit(at) && at[strspn(at, " ")] != ','))
			return false;
		has_comma |= *at == ',';
	}
	return has_comma;
}

static char *field_end(char *at, const char *separators)
{
	for (bool quoted = false; *at; at++) {
		quoted ^= *at == '"';
		if (!quoted && strchr(separators, *at) && !(*at == ' ' && precedes_unit(at)))
			break;
	}
	return at;
}

struct sl_fields sl_fields_split(char *line, bool at_commas)
{
	const char *separators = at_commas ? "," : strpbrk(line, ";\t") ? ";\t" : " ";
	struct sl_fields fields = { 0 };

	for (unsigned column = 0; *line && column < SL_FIELDS_MAX;) {
		char *field = line, *end = field_end(line, separators);

		line = end + (*end != '\0');
		*end = '\0';
		field = sl_trim(sl_unquote(field));
		if (*field || *separators != ' ')
			fields.text[column++] = field;
		if (*field)
			fields.count = column;
	}
	return fields;
}

void sl_fields_drop_empty(struct sl_fields *fields)
{
	unsigned kept = 0;

	for (unsigned i = 0; i < fields->count; i++)
		if (*fields->text[i])
			fields->text[kept++] = fields->text[i];
	fields->count = kept;
}

int sl_fields_find(const struct sl_fields *headings, const char *const *words)
{
	int found = -1;

	for (int i = 0; i < (int)headings->count; i++) {
		for (const char *const *word = words; *word && found != i; word++) {
			if (!strcasestr(headings->text[i], *word))
				continue;
			if (found >= 0)
				return -1;
			found = i;
		}
	}
	return found;
}

bool sl_field_fraction(char *field, double *number, struct sl_error *error)
{
	char *comma = strchr(field, ',');

	if (comma)
		*comma = '.';
	return sl_parse_number(field, number, error);
}

/* The character that stands between groups of three digits in FIELD, or 0. */
static char grouping_mark(const char *field)
{
	size_t first = strspn(field, DIGITS);
	const char *at = field + first;
	char mark = *at;

	if (!first || first > 3 || *field == '0' || !mark || !strchr(",.' ", mark))
		return 0;
	for (; *at == mark && isdigit((unsigned char)at[1]); at += 4)
		if (strspn(at + 1, DIGITS) != 3)
			return 0;
	return at == field + first || tolower((unsigned char)*at) == 'e' ? 0 : mark;
}

char sl_field_decimal_mark(const char *field)
{
	const char *mark = strpbrk(field, ".,");

	if (mark && *mark == grouping_mark(field))
		mark = strchr(mark, *mark == '.' ? ',' : '.');
	return mark ? *mark : 0;
}

/* Copies FIELD without its grouping, and with a decimal point. */
static bool make_plain(const char *field, char decimal_mark, char plain[FIELD_MAX_BYTES],
		       struct sl_error *error)
{
	char mark = grouping_mark(field);
	bool may_be_decimal =
		(mark == ',' || mark == '.') && strchr(field, mark) == strrchr(field, mark);

	if (strlen(field) >= FIELD_MAX_BYTES)
		return sl_fail(error, "\"%.40s...\": too long for a number (try 1500)", field);
	if (may_be_decimal && !decimal_mark)
		return sl_fail(
			error,
			"\"%s\": \"%c\" may mark thousands or a fraction (write plain digits)",
			field, mark);
	if (may_be_decimal && mark == decimal_mark)
		mark = 0;
	for (const char *at = field; *at; at++)
		if (*at != mark)
			*plain++ = *at == ',' ? '.' : *at;
	*plain = '\0';
	return true;
}

bool sl_field_time(const char *field, char decimal_mark, long double *time, struct sl_error *error)
{
	char plain[FIELD_MAX_BYTES], *end;

	if (!make_plain(field, decimal_mark, plain, error))
		return false;
	*time = strtold(plain, &end);
	return (end > plain && !*end && isfinite((double)*time)) ||
	       sl_fail(error, "\"%s\": not a number (try 1.5, without a unit)", field);
}

bool sl_field_size(const char *field, char decimal_mark, double *size, struct sl_error *error)
{
	char plain[FIELD_MAX_BYTES];
	uint64_t bytes;

	if (!make_plain(field, decimal_mark, plain, error))
		return false;
	if (!strchr(plain, '%') && sl_parse_number(plain, size, error))
		return true;
	if (!sl_parse_bytes(plain, &bytes, error))
		return sl_fail(error, "\"%s\": not a size (try 1500 or 32K)", field);
	*size = (double)bytes;
	return true;
}
