#include "options.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/suggest.h"
#include "base/table.h"
#include "base/units.h"

static const char *command_name;

bool app_take_flag(const struct app_option *option, SL_UNUSED const char *text,
		   SL_UNUSED struct sl_error *error)
{
	*(bool *)option->target = true;
	return true;
}

bool app_take_text(const struct app_option *option, const char *text,
		   SL_UNUSED struct sl_error *error)
{
	*(const char **)option->target = text;
	return true;
}

bool app_take_number(const struct app_option *option, const char *text, struct sl_error *error)
{
	return sl_parse_number(text, option->target, error);
}

bool app_take_count(const struct app_option *option, const char *text, struct sl_error *error)
{
	return sl_parse_count(text, option->target, error);
}

bool app_take_bytes(const struct app_option *option, const char *text, struct sl_error *error)
{
	return sl_parse_bytes(text, option->target, error);
}

bool app_take_rate(const struct app_option *option, const char *text, struct sl_error *error)
{
	return sl_parse_rate(text, option->target, error);
}

bool app_take_duration(const struct app_option *option, const char *text, struct sl_error *error)
{
	return sl_parse_duration(text, option->target, error);
}

void app_usage_error(const char *format, ...)
{
	va_list arguments;

	fprintf(stderr, "shortlane %s: ", command_name);
	va_start(arguments, format);
	vfprintf(stderr, format, arguments);
	va_end(arguments);
	fprintf(stderr, "\nSee \"shortlane %s --help\".\n", command_name);
	exit(APP_USAGE);
}

int app_fail(const struct sl_error *error)
{
	fprintf(stderr, "%s\n", error->text);
	return APP_FAILED;
}

static bool has_letter(const struct app_option *option)
{
	return option->name[1] == '|';
}

static const char *long_name(const struct app_option *option)
{
	return option->name + (has_letter(option) ? 2 : 0);
}

static _Noreturn void print_help(const struct app_command_line *line)
{
	struct sl_table *table = sl_table_create("<Options:|<");

	printf("Usage: shortlane %s %s\n\n%s\n\n", command_name, line->synopsis, line->about);
	for (const struct app_option *option = line->options; option->name; option++) {
		char letter[] = { '-', option->name[0], ',', ' ', '\0' };

		sl_table_cell(table, "  %s--%s %s", has_letter(option) ? letter : "",
			      long_name(option), option->value ? option->value : "");
		sl_table_cell(table, "%s", option->help);
	}
	sl_table_print(table, stdout);
	sl_table_destroy(table);
	exit(APP_DONE);
}

/* WORD is "--name" or "-n". */
static const struct app_option *find_option(const struct app_command_line *line, const char *word)
{
	struct sl_suggestion suggestion = { .typed = word + strspn(word, "-") };

	if (!strcmp(word, "--help") || !strcmp(word, "-h"))
		print_help(line);
	for (const struct app_option *option = line->options; option->name; option++) {
		if (word[1] == '-' ? !strcmp(word + 2, long_name(option))
				   : has_letter(option) && word[1] == option->name[0] && !word[2])
			return option;
		sl_suggest(&suggestion, long_name(option));
	}
	if (suggestion.best)
		app_usage_error("unknown option %s (did you mean --%s?)", word, suggestion.best);
	app_usage_error("unknown option %s", word);
}

/* Takes the option at WORDS[0], and returns how many further words were its value. */
static int take_option(const struct app_command_line *line, char **words)
{
	const char *equals = strchrnul(words[0], '=');
	const char *text = *equals ? equals + 1 : NULL;
	struct sl_error error;
	char name[64];

	snprintf(name, sizeof(name), "%.*s", (int)(equals - words[0]), words[0]);

	const struct app_option *option = find_option(line, name);
	bool value_follows = option->value && !text;

	if (value_follows && !(text = words[1]))
		app_usage_error("%s needs a value: %s %s", name, name, option->value);
	if (!option->value && text)
		app_usage_error("%s takes no value", name);
	if (!option->take(option, text, &error))
		app_usage_error("%s %s", name, error.text);
	return value_follows;
}

void app_parse(struct app_command_line *line, int argc, char **argv)
{
	bool options_ended = false;

	command_name = argv[0];
	line->operands = argv + 1; /* gathered in place, behind the word being read */
	for (int i = 1; i < argc; i++) {
		if (options_ended || argv[i][0] != '-' || !argv[i][1]) {
			line->operands[line->operand_count++] = argv[i];
		} else if (strcmp(argv[i], "--") != 0) {
			i += take_option(line, argv + i);
		} else if (line->passes_on) {
			line->passed_on = argv + i + 1;
			line->passed_on_count = argc - i - 1;
			break;
		} else {
			options_ended = true;
		}
	}
	if (line->operand_count < line->min_operands)
		app_usage_error("an argument is missing: shortlane %s %s", argv[0], line->synopsis);
	if (line->operand_count > line->max_operands)
		app_usage_error("unexpected argument \"%s\"", line->operands[line->max_operands]);
}
