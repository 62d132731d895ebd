#include "base/suggest.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#define WORD_MAX 48

static bool same(char a, char b)
{
	return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Insertions, deletions, changes and swaps of neighbours that turn one word into the other. */
static unsigned edit_distance(const char *a, size_t a_length, const char *b, size_t b_length)
{
	unsigned cost[WORD_MAX + 1][WORD_MAX + 1];

	for (size_t i = 0; i <= a_length; i++) {
		for (size_t j = 0; j <= b_length; j++) {
			if (!i || !j) {
				cost[i][j] = i + j;
				continue;
			}

			unsigned best = SL_MIN(cost[i - 1][j], cost[i][j - 1]) + 1;

			best = SL_MIN(best, cost[i - 1][j - 1] + !same(a[i - 1], b[j - 1]));
			if (i > 1 && j > 1 && same(a[i - 1], b[j - 2]) && same(a[i - 2], b[j - 1]))
				best = SL_MIN(best, cost[i - 2][j - 2] + 1);
			cost[i][j] = best;
		}
	}
	return cost[a_length][b_length];
}

void sl_suggest(struct sl_suggestion *suggestion, const char *known)
{
	size_t typed_length = strlen(suggestion->typed), known_length = strlen(known);

	if (typed_length > WORD_MAX || known_length > WORD_MAX)
		return;

	unsigned distance = edit_distance(suggestion->typed, typed_length, known, known_length);
	bool near = distance <= (known_length + 2) / 3 ||
		    (typed_length >= 3 && !strncasecmp(known, suggestion->typed, typed_length));

	if (near && (!suggestion->best || distance < suggestion->distance)) {
		suggestion->best = known;
		suggestion->distance = distance;
	}
}

bool sl_parse_choice(const char *text, const char *const *names, unsigned *index,
		     struct sl_error *error)
{
	struct sl_suggestion suggestion = { .typed = text };
	char list[512] = "";

	for (unsigned i = 0; names[i]; i++) {
		size_t used = strlen(list);

		if (!strcasecmp(text, names[i])) {
			*index = i;
			return true;
		}
		sl_suggest(&suggestion, names[i]);
		snprintf(list + used, sizeof(list) - used, "%s%s", i ? ", " : "", names[i]);
	}
	if (suggestion.best)
		return sl_fail(error, "\"%s\": not one of %s (did you mean %s?)", text, list,
			       suggestion.best);
	return sl_fail(error, "\"%s\": write one of %s", text, list);
}
