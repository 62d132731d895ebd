/* Command lines: a subcommand lists its options in a table, and gets parsing and --help from it.
 *
 *	double load = 0.9;
 *	const struct app_option options[] = {
 *		{ "load", "FRACTION", "offered load (0.9)", app_take_number, &load },
 *		{ 0 },
 *	};
 *	struct app_command_line line = { .synopsis = "WORKLOAD", .options = options, ... };
 *
 *	app_parse(&line, argc, argv);
 */
#pragma once

#include "base/error.h"

enum {
	APP_DONE = 0,
	APP_FAILED = 1,
	APP_USAGE = 2
};

struct app_option;

/* Stores TEXT at option->target. TEXT is NULL for an option without a value. */
typedef bool app_take_fn(const struct app_option *option, const char *text, struct sl_error *error);

struct app_option {
	const char *name;  /* without the dashes; "o|output" also gives it a letter */
	const char *value; /* what --help calls its value; NULL if it takes none */
	const char *help;
	app_take_fn *take;
	void *target;
};

app_take_fn app_take_flag;     /* bool */
app_take_fn app_take_text;     /* const char * */
app_take_fn app_take_number;   /* double */
app_take_fn app_take_count;    /* uint64_t */
app_take_fn app_take_bytes;    /* uint64_t */
app_take_fn app_take_rate;     /* uint64_t, bit/s */
app_take_fn app_take_duration; /* uint64_t, ns */

struct app_command_line {
	const char *synopsis;		  /* what follows the subcommand's name */
	const char *about;		  /* a paragraph for --help */
	const struct app_option *options; /* ends with a zeroed one */
	int min_operands, max_operands;
	bool passes_on; /* what follows "--" is for someone else, and not more operands */

	/* Results, which point into argv. */
	char **operands, **passed_on;
	int operand_count, passed_on_count;
};

/* Exits after --help, and on wrong usage. */
void app_parse(struct app_command_line *line, int argc, char **argv);

/* Exits with APP_USAGE, for a mistake that the table cannot express. */
_Noreturn void app_usage_error(const char *format, ...) SL_PRINTF(1, 2);

/* Prints the error and returns APP_FAILED. */
int app_fail(const struct sl_error *error);
