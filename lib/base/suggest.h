/* "Did you mean": finds the known word nearest to a misspelt one.
 *
 *	struct sl_suggestion suggestion = { .typed = word };
 *	for (each known name)
 *		sl_suggest(&suggestion, name);
 *
 * leaves suggestion.best NULL if nothing is near enough. */
#pragma once

#include "base/error.h"

struct sl_suggestion {
	const char *typed;
	const char *best;
	unsigned distance;
};

void sl_suggest(struct sl_suggestion *suggestion, const char *known);

/* Finds TEXT, in any letter case, among NAMES, which end with NULL. The error starts with the
 * quoted text, and gives the nearest name and the list. */
bool sl_parse_choice(const char *text, const char *const *names, unsigned *index,
		     struct sl_error *error);
