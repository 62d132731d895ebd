#include "dataplane/eal_log.h"

#include <stdio.h>
#include <string.h>

#include <rte_log.h>

/* The stream's lock guards the text. The first lines are kept, since they name the cause. */
static FILE *stream;
static char held[600];

static ssize_t keep(SL_UNUSED void *cookie, const char *bytes, size_t size)
{
	size_t length = strlen(held);

	snprintf(held + length, sizeof(held) - length, "%.*s", (int)size, bytes);
	return (ssize_t)size;
}

void sl_eal_log_hold(void)
{
	if (!stream)
		stream = fopencookie(NULL, "w", (cookie_io_functions_t){ .write = keep });
	rte_openlog_stream(stream);
}

void sl_eal_log_show(void)
{
	rte_openlog_stream(stderr);
}

static void take(char *text)
{
	if (!stream)
		return;
	flockfile(stream);
	memcpy(text, held, sizeof(held));
	held[0] = '\0';
	funlockfile(stream);
}

void sl_eal_log_clear(void)
{
	char text[sizeof(held)];

	take(text);
}

bool sl_eal_log_quote(struct sl_error *error)
{
	char text[sizeof(held)] = "", *rest = text;

	take(text);
	for (char *line; (line = strsep(&rest, "\n"));) {
		size_t length = strlen(error->text);

		if (*line)
			snprintf(error->text + length, sizeof(error->text) - length, "\n  DPDK: %s",
				 line);
	}
	return false;
}
