#include "config/list.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

/* A word after a number is its unit, so "5 KB 32 KB" is two items, as is "roce arp". */
static void part_at_spaces(char *text)
{
	const char *item = text;

	for (char *c = text; *c; c++) {
		if (!isspace((unsigned char)*c) || !isalnum((unsigned char)c[1]))
			continue;
		if (isdigit((unsigned char)c[1]) || !isdigit((unsigned char)*item)) {
			*c = ',';
			item = c + 1;
		}
	}
}

void sl_list_split(struct sl_list *list, const char *text)
{
	/* Those who part items by semicolons write decimal commas. */
	const char *separator = strchr(text, ';') ? ";" : ",";
	bool bracketed = *text == '[' && text[strlen(text) - 1] == ']';
	char *rest = list->storage;

	snprintf(list->storage, sizeof(list->storage), "%.*s",
		 (int)strlen(text) - (bracketed ? 2 : 0), text + bracketed);
	if (!strpbrk(text, ",;"))
		part_at_spaces(list->storage);
	list->count = 0;
	while (rest) {
		char *item = sl_unquote(strsep(&rest, separator));

		if (*item)
			list->items[list->count++] = item;
	}
}

static bool take_digits(const char **text, uint32_t max, uint32_t *number)
{
	char *end;
	unsigned long value = strtoul(*text, &end, 10);
	bool valid = isdigit((unsigned char)**text) && value <= max;

	*number = (uint32_t)value;
	*text = end;
	return valid;
}

bool sl_parse_range(const char *text, uint32_t max, uint32_t *first, uint32_t *last)
{
	if (!take_digits(&text, max, first))
		return false;
	*last = *first;
	if (*text != '-')
		return !*text;
	text++;
	return take_digits(&text, max, last) && !*text && *first <= *last;
}
