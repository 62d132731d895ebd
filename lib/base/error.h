/* The one error convention.
 *
 * A function that can fail takes a struct sl_error last, and returns false or NULL after filling
 * it in. The text says what is wrong and how to mend it; each caller that knows more about where
 * puts that in front:
 *
 *	if (!sl_parse_rate(value, &rate_bps, error))
 *		return sl_error_prefix(error, "%s:%u: rate ", path, line);
 *
 * gives `lab.conf:12: rate "10Q": unknown unit (try 10G)`. Only app/ prints errors. */
#pragma once

#include "base/common.h"

struct sl_error {
	char text[1024];
};

void sl_error_set(struct sl_error *error, const char *format, ...) SL_PRINTF(2, 3);
void sl_error_prepend(struct sl_error *error, const char *format, ...) SL_PRINTF(2, 3);

/* The same as expressions that are false, for return statements. */
#define sl_fail(...) (sl_error_set(__VA_ARGS__), sl_false())
#define sl_error_prefix(...) (sl_error_prepend(__VA_ARGS__), sl_false())

static inline bool sl_false(void)
{
	return false;
}

/* Tells the operator, on standard error, of something that does not stop the program. */
void sl_warn(const char *format, ...) SL_PRINTF(1, 2);
