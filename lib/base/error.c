#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* Errors quote their input, which must not be able to drive the terminal. */
static void format_visibly(struct sl_error *error, const char *format, va_list arguments)
	SL_PRINTF(2, 0);

static void format_visibly(struct sl_error *error, const char *format, va_list arguments)
{
	vsnprintf(error->text, sizeof(error->text), format, arguments);
	for (char *c = error->text; *c; c++) {
		if (((unsigned char)*c < ' ' && *c != '\n' && *c != '\t') || *c == 0x7f)
			*c = '?';
	}
}

void sl_error_set(struct sl_error *error, const char *format, ...)
{
	struct sl_error fresh; /* an argument may be the old text */
	va_list arguments;

	va_start(arguments, format);
	format_visibly(&fresh, format, arguments);
	va_end(arguments);
	*error = fresh;
}

void sl_error_prepend(struct sl_error *error, const char *format, ...)
{
	struct sl_error prefix;
	va_list arguments;

	va_start(arguments, format);
	format_visibly(&prefix, format, arguments);
	va_end(arguments);
	sl_error_set(error, "%s%s", prefix.text, error->text);
}

void sl_warn(const char *format, ...)
{
	struct sl_error warning;
	va_list arguments;

	va_start(arguments, format);
	format_visibly(&warning, format, arguments);
	va_end(arguments);
	fprintf(stderr, "warning: %s\n", warning.text);
}
